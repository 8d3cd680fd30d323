#include "demography/mortality_graduation.hpp"

#include "demography/graduation.hpp"
#include "model/limits.hpp"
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
constexpr double kSteepestLogit = 0.25;

Values graduated_edges(const Values& edges) {
  Values fine = single_year_edges(edges);
  const double open = edges[edges.size() - 2];
  if (open >= kOldEnoughToBeOpen || edges.size() == 2) return fine;
  fine.pop_back();
  while (fine.back() < kLastSplitAge) fine.push_back(fine.back() + 1);
  fine.push_back(kInfinity);
  return fine;
}

// One period's hazard, in the fine cells.
class Schedule {
 public:
  Schedule(const Values& edges, const Values& fine, const double* rates)
      : fine_(fine), rates_(rates), hazards_(fine.size() - 1) {
    for (const double edge : edges) first_cells_.push_back(count_up_to(fine, edge) - 1);
    for (size_t group = 0; group + 1 < edges.size(); ++group) {
      if (rates[group] == 0) continue;
      groups_.push_back(group);
      // Deaths over person-years is the hazard at about the mean age of the living.
      const double half_width = (edges[group + 1] - edges[group]) / 2;
      knots_.push_back(edges[group] + std::min({half_width, 1 / rates[group] + 0.5,
                                                half_width < kInfinity ? kInfinity : 10}));
      levels_.push_back(std::log(rates[group]));
    }
  }

  Values graduate() && {
    // Single years need no curve, if the law of old age serves the open group.
    if (const size_t closed = first_cells_.size() - 2; first_cells_[closed] == closed) {
      std::copy_n(rates_, closed, hazards_.begin());
      if (extend_open_group()) return std::move(hazards_);
    }
    constexpr int kRounds = 6;
    for (int round = 0; round < kRounds; ++round) {
      draw_curve();
      for (size_t knot = 0; knot < groups_.size(); ++knot) {
        const double miss = std::log(rates_[groups_[knot]] / central_rate(groups_[knot], 1));
        levels_[knot] += std::clamp(miss, -0.5, 0.5);
      }
    }
    for (const size_t group : groups_) match_exactly(group);
    extend_open_group();
    return std::move(hazards_);
  }

 private:
  void draw_curve() {
    if (groups_.size() < 2) {
      for (const size_t group : groups_) {
        std::fill(&hazards_[first_cells_[group]], hazards_.data() + first_cells_[group + 1],
                  rates_[group]);
      }
      return;
    }
    const MonotoneCubic curve(knots_, levels_);
    const double ageing = std::clamp(curve.slopes().back(), 0.0, kSteepestAgeing);
    for (const size_t group : groups_) {
      for (size_t cell = first_cells_[group]; cell < first_cells_[group + 1]; ++cell) {
        const double age = middle(cell);
        const double beyond = std::max(age - knots_.back(), 0.0);
        hazards_[cell] = std::exp(curve.at(age - beyond) + ageing * beyond);
      }
    }
  }

  // Kannisto's law (Thatcher, Kannisto and Vaupel 1998), which the Human Mortality Database uses:
  //   logit hazard(age) = level + slope (age - anchor).
  // It passes through the last closed years, with the slope that keeps the open group's rate.
  // Returns whether the law applies.
  bool extend_open_group() {
    const size_t group = first_cells_.size() - 2;
    const size_t first = first_cells_[group];
    if (first + 1 == hazards_.size() || first < kAnchorYears || fine_[first] < kYoungestOldAge)
      return false;
    double level = 0;
    double anchor = 0;
    for (size_t cell = first - kAnchorYears; cell < first; ++cell) {
      level += std::log(hazards_[cell] / (1 - hazards_[cell])) / kAnchorYears;
      anchor += (fine_[cell] + fine_[cell + 1]) / 2 / kAnchorYears;
    }
    if (!std::isfinite(level) || !(rates_[group] > 0 && rates_[group] < 1)) return false;
    const auto excess = [&](double slope) {
      for (size_t cell = first; cell < hazards_.size(); ++cell)
        hazards_[cell] = 1 / (1 + std::exp(-level - slope * (middle(cell) - anchor)));
      return central_rate(group, 1) - rates_[group];
    };
    excess(bracketed_root(excess, 0, kSteepestLogit));
    match_exactly(group);
    return true;
  }

  [[nodiscard]] double middle(size_t cell) const {
    return fine_[cell] + std::min((fine_[cell + 1] - fine_[cell]) / 2, 1.0);
  }

  // Deaths over person-years in the group's life table, with its hazards times `factor`.
  [[nodiscard]] double central_rate(size_t group, double factor) const {
    double alive = 1;
    double deaths = 0;
    double lived = 0;
    for (size_t cell = first_cells_[group]; cell < first_cells_[group + 1]; ++cell) {
      const double hazard = std::max(factor * hazards_[cell], kTiny);
      const double dying = -alive * std::expm1(-hazard * (fine_[cell + 1] - fine_[cell]));
      deaths += dying;
      lived += dying / hazard;
      alive -= dying;
    }
    return deaths / lived;
  }

  // The central rate is a mean of the cells' hazards, so their extremes bracket the factor.
  void match_exactly(size_t group) {
    double* first = &hazards_[first_cells_[group]];
    double* end = hazards_.data() + first_cells_[group + 1];
    const auto [low, high] = std::minmax_element(first, end);
    const double rate = rates_[group];
    if (!(*high > *low && *low > kTiny && *high < kInfinity)) {
      std::fill(first, end, rate);
      return;
    }
    const double factor = bracketed_root([&](double f) { return central_rate(group, f) - rate; },
                                         rate / *high, rate / *low);
    std::for_each(first, end, [factor](double& hazard) { hazard *= factor; });
  }

  const Values& fine_;
  const double* rates_;
  Values hazards_;
  std::vector<size_t> first_cells_;
  // The groups with any deaths, each with a knot of the log-hazard.
  std::vector<size_t> groups_;
  Values knots_;
  Values levels_;
};

}  // namespace

bool is_abridged(const Table& table) {
  return graduated_edges(table.edges()).size() > table.edges().size();
}

Table graduate_mortality(const std::string& name, const Table& table) {
  const Values fine = graduated_edges(table.edges());
  require_at_most(real((fine.size() - 1) * table.periods()), kMostTableValues,
                  "values in " + name + " by single years of age");
  Values values;
  for (size_t period = 0; period < table.periods(); ++period) {
    append(values, Schedule(table.edges(), fine, table.row(period)).graduate());
  }
  return {name, fine, table.period_starts(), std::move(values), Sign::kNonNegative};
}

}  // namespace lotka
