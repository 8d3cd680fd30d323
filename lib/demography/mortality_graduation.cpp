#include "demography/mortality_graduation.hpp"

#include "demography/graduation.hpp"
#include "model/limits.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/interval.hpp"
#include "numerics/monotone_cubic.hpp"
#include "numerics/roots.hpp"

namespace lotka {
namespace {

constexpr double kOldEnoughToBeOpen = 100;
constexpr double kLastSplitAge = 110;
// No human population's death rate climbs much faster with age, per year.
constexpr double kSteepestAgeing = 0.12;
// Kannisto's law is one of old age, and starts from the mean of so many years before the open
// group.
constexpr double kYoungestOldAge = 60;
constexpr size_t kAnchorYears = 5;
// Of its logit, per year. The Estonian and US life tables since 1970 have from 0.09 to 0.15.
constexpr Interval kUsualLogit{0.09, 0.12};
constexpr double kSteepestLogit = 0.25;
// A curve that misses a group's rate by more says nothing of the shape within it.
constexpr double kMostMiss = 1e8;

Values graduated_edges(const Values& edges) {
  Values fine = single_year_edges(edges);
  const double open = edges[edges.size() - 2];
  if (open >= kOldEnoughToBeOpen || edges.size() == 2) return fine;
  fine.pop_back();
  while (fine.back() < kLastSplitAge) fine.push_back(fine.back() + 1);
  fine.push_back(kInfinity);
  return fine;
}

// One period's hazard after another, in the fine cells. An ensemble may have 100,000 periods.
class Schedule {
 public:
  Schedule(const Values& edges, const Values& fine)
      : edges_(edges), fine_(fine), survival_(fine.size() - 1), central_(edges.size() - 1) {
    first_cells_.reserve(edges.size());
    for (size_t cell = 0; cell < fine.size(); ++cell) {
      if (fine[cell] == edges[first_cells_.size()]) first_cells_.push_back(cell);
      if (cell + 1 == fine.size()) break;
      widths_.push_back(fine[cell + 1] - fine[cell]);
      middles_.push_back(fine[cell] + std::min(widths_.back() / 2, 1.0));
    }
  }

  void graduate(const double* rates, double* hazards) {
    rates_ = rates;
    hazards_ = hazards;
    // Single years need no curve, if the law of old age serves the open group.
    if (first_cells_[open_group()] == open_group()) {
      std::copy_n(rates, open_group(), hazards);
      if (extend_open_group()) return;
    }
    place_knots();
    if (knots_.size() < 2) {
      for (size_t group = 0; group <= open_group(); ++group) make_level(group);
    } else {
      fit_curve();
      match_rates(0, open_group() + 1);
    }
    extend_open_group();
  }

 private:
  [[nodiscard]] size_t open_group() const { return edges_.size() - 2; }

  void make_level(size_t group) {
    std::fill(hazards_ + first_cells_[group], hazards_ + first_cells_[group + 1], rates_[group]);
  }

  void place_knots() {
    groups_.clear();
    knots_.clear();
    levels_.clear();
    for (size_t group = 0; group <= open_group(); ++group) {
      if (rates_[group] == 0) continue;
      groups_.push_back(group);
      // Deaths over person-years is the hazard at about the mean age of the living.
      const double half_width = (edges_[group + 1] - edges_[group]) / 2;
      knots_.push_back(edges_[group] + std::min({half_width, 1 / rates_[group] + 0.5,
                                                 half_width < kInfinity ? kInfinity : 10}));
      levels_.push_back(std::log(rates_[group]));
    }
  }

  void fit_curve() {
    constexpr int kCorrections = 5;
    curve_.place(knots_);
    draw_curve();
    for (int round = 0; round < kCorrections; ++round) {
      find_central_rates(0, open_group() + 1);
      for (size_t knot = 0; knot < groups_.size(); ++knot) {
        const double miss = std::log(rates_[groups_[knot]] / central_[groups_[knot]]);
        levels_[knot] += std::clamp(miss, -0.5, 0.5);
      }
      draw_curve();
    }
  }

  void draw_curve() {
    curve_.fit(levels_);
    curve_.along(middles_.data(), middles_.size(),
                 std::clamp(curve_.slopes().back(), 0.0, kSteepestAgeing), hazards_);
    exponentiate(hazards_, middles_.size());
    for (size_t group = 0; groups_.size() <= open_group() && group <= open_group(); ++group) {
      if (rates_[group] == 0) make_level(group);
    }
  }

  // Kannisto's law (Thatcher, Kannisto and Vaupel 1998), which the Human Mortality Database uses:
  //   logit hazard(age) = level + slope (age - anchor).
  // It passes through the last closed years, with the slope that keeps the open group's rate.
  // Returns whether the law applies.
  bool extend_open_group() {
    const size_t group = open_group();
    const size_t first = first_cells_[group];
    const size_t end = middles_.size();
    if (first + 1 == end || first < kAnchorYears || fine_[first] < kYoungestOldAge) return false;
    double odds = 1;
    double anchor = 0;
    for (size_t cell = first - kAnchorYears; cell < first; ++cell) {
      odds *= hazards_[cell] / std::max(1 - hazards_[cell], 0.0);
      anchor += middles_[cell] / kAnchorYears;
    }
    const double level = std::log(odds) / kAnchorYears;
    if (!std::isfinite(level) || !(rates_[group] > 0 && rates_[group] < 1)) return false;
    // The middles are a year apart, and that of the last cell half a year more.
    const auto set_slope = [&](double slope) {
      const double half_year = std::exp(-slope / 2);
      double against = std::exp(-level - slope * (middles_[first] - anchor));
      for (size_t cell = first; cell + 1 < end; ++cell, against *= half_year * half_year)
        hazards_[cell] = 1 / (1 + against);
      hazards_[end - 1] = 1 / (1 + against * half_year);
    };
    const auto excess = [&](double slope) {
      set_slope(slope);
      find_central_rates(group, group + 1);
      return central_[group] - rates_[group];
    };
    const double slope = secant_root(excess, kUsualLogit.lo, kUsualLogit.hi, 0, kSteepestLogit);
    set_slope(slope);
    if (slope == 0 || slope == kSteepestLogit) match_rates(group, group + 1);
    return true;
  }

  // Deaths over person-years in the life table of each of these groups.
  void find_central_rates(size_t first_group, size_t end_group) {
    const size_t last = middles_.size() - 1;  // which never ends
    const size_t first = first_cells_[first_group];
    const size_t end = std::min(first_cells_[end_group], last);
    for (size_t cell = first; cell < end; ++cell) survival_[cell] = hazards_[cell] * widths_[cell];
    to_mean_survival(survival_.data() + first, end - first);
    for (size_t group = first_group, cell = first; group < end_group; ++group) {
      double alive = 1;
      double deaths = 0;
      double lived = 0;
      for (const size_t next = std::min(first_cells_[group + 1], last); cell < next; ++cell) {
        const double time = widths_[cell] * survival_[cell];
        const double dying = std::min(time * hazards_[cell], 1.0);
        lived += alive * time;
        deaths += alive * dying;
        alive *= 1 - dying;
      }
      central_[group] = group < open_group()
                            ? deaths / lived
                            : 1 / (lived + alive / std::max(hazards_[last], kTiny));
    }
  }

  // Multiplies each group's hazards by the factor that gives it its rate. That is nearly in
  // proportion to the factor, and the secant method serves all groups at once.
  void match_rates(size_t first_group, size_t end_group) {
    constexpr int kMostIterations = 100;
    constexpr double kMostStep = 0.5;       // of a factor: the secant is only a local guide
    constexpr double kMostGain = 1e3;       // of a step over its miss
    constexpr double kLeastSecant = 1e-10;  // a shorter step's is mostly rounding
    searches_.assign(end_group, {});
    bool is_settled = false;
    for (int round = 0; round < kMostIterations && !is_settled; ++round) {
      find_central_rates(first_group, end_group);
      is_settled = true;
      for (size_t group = first_group; group < end_group; ++group) {
        Search& last = searches_[group];
        const double miss = rates_[group] / central_[group] - 1;
        if (first_cells_[group] + 1 == first_cells_[group + 1] ||
            !(miss < kMostMiss && miss + 1 > 1 / kMostMiss)) {
          make_level(group);
          continue;
        }
        if (round > 0 && std::abs(last.step) > kLeastSecant)
          last.step_per_miss =
              std::clamp(last.step * (1 + miss) / (last.miss - miss), 1 / kMostGain, kMostGain);
        const double step = std::clamp(miss * last.step_per_miss, -kMostStep, kMostStep);
        // The error that is left is at most about the product of the last two steps.
        if (std::abs(step) * std::abs(last.step) > 8 * kEpsilon) is_settled = false;
        last = {miss, step, last.step_per_miss};
        for (size_t cell = first_cells_[group]; cell < first_cells_[group + 1]; ++cell)
          hazards_[cell] *= 1 + step;
      }
    }
  }

  struct Search {
    double miss = 0;
    double step = 1;
    double step_per_miss = 1;
  };

  const Values& edges_;
  const Values& fine_;
  std::vector<size_t> first_cells_;
  Values widths_;
  Values middles_;
  const double* rates_ = nullptr;
  double* hazards_ = nullptr;
  Values survival_;  // the mean over each cell, of those who enter it
  Values central_;
  std::vector<Search> searches_;
  // The groups with any deaths, each with a knot of the log-hazard.
  std::vector<size_t> groups_;
  Values knots_;
  Values levels_;
  MonotoneCubic curve_;
};

}  // namespace

bool is_abridged(const Table& table) {
  return graduated_edges(table.edges()).size() > table.edges().size();
}

Table graduate_mortality(const std::string& name, const Table& table) {
  const Values fine = graduated_edges(table.edges());
  require_at_most(real((fine.size() - 1) * table.periods()), kMostTableValues,
                  "values in " + name + " by single years of age");
  Values values((fine.size() - 1) * table.periods());
  Schedule schedule(table.edges(), fine);
  for (size_t period = 0; period < table.periods(); ++period)
    schedule.graduate(table.row(period), &values[period * (fine.size() - 1)]);
  return {name, fine, table.period_starts(), std::move(values), Sign::kNonNegative};
}

}  // namespace lotka
