// An equilibrium with states solves  x = G(x)  for the births into each state and the sums, where G
// follows one cohort, and  change(x) = 0  for the resources. Births and totals are solved for in
// logarithms, so that a state which could invade is not left at zero. The method is
// pseudo-transient continuation (Kelley and Keyes 1998, SIAM Journal on Numerical Analysis 35,
// 508-523): implicit Euler steps from the initial population, which grow until they are Newton's.

#include <numeric>

#include "engine/driver/diagnosis.hpp"
#include "engine/driver/solve.hpp"
#include "engine/integrate/error_norm.hpp"
#include "engine/steady/multistate.hpp"
#include "engine/steady/multistate_life.hpp"
#include "numerics/failure.hpp"
#include "numerics/linear_system.hpp"

namespace lotka::steady {
namespace {

constexpr int kMostPseudoSteps = 400;
constexpr double kOpeningPseudoStep = 0.5;  // in generations
constexpr double kPseudoGrowth = 2;
constexpr double kLongestPseudoStep = 1e12;
constexpr double kLongestLogMove = 2;    // in one step, beyond which slopes say little
constexpr double kSlightMove = 0.01;     // after a lesser one, the step grows in proportion
constexpr double kSlopeStep = 1e-6;      // far above the lives' errors
constexpr double kGoneShare = 1e-14;     // of its largest value: an amount that still falls is gone
constexpr double kUnlimitedSize = 1e40;  // as in the search for a model without states
constexpr double kSettledMove = 30;      // in accuracies
constexpr double kRoughStart = 1e-4;     // the initial population is only a guess

// The unknowns are the births into each state, and then the environment's entries.
class StrataBalance {
 public:
  StrataBalance(MultistateCourse& course, Values start)
      : course_(course),
        model_(course.model()),
        size_(model_.strata.size()),
        now_(std::move(start)),
        peaks_(now_.size()) {
    is_unknown_.assign(size_, true);
    const std::vector<const Rate*> rates = model_.rates();
    for (size_t i = 0; i <= model_.environment.size(); ++i) {
      is_unknown_.push_back(is_resource(size_ + i) ||
                            std::any_of(rates.begin(), rates.end(),
                                        [=](const Rate* rate) { return rate->by(kTotal + i); }));
    }
  }

  [[nodiscard]] Values births() const { return {now_.data(), now_.data() + size_}; }
  [[nodiscard]] Values entries() const { return {now_.data() + size_, now_.data() + now_.size()}; }
  [[nodiscard]] const Lives& lives() const { return lives_; }

  void solve(double relative, double pseudo_step) {
    relative_ = relative;
    Values last;  // the move that was taken
    double reach = kLongestLogMove;
    for (int step = 0; step < kMostPseudoSteps; ++step) {
      Values found = next(now_);
      if (revise(found)) found = next(now_);
      const Values moves = pseudo_move(found, pseudo_step);
      const double longest = largest_magnitude(moves.data(), moves.size());
      if (pseudo_step >= kLongestPseudoStep && longest <= kSettledMove * relative) return;
      // Where a residual levels off, as a fast resource's does, full steps would swing to and fro.
      const bool turns_back = last.size() == moves.size() &&
                              std::inner_product(last.begin(), last.end(), moves.begin(), 0.0) < 0;
      reach = turns_back ? std::max(largest_magnitude(last.data(), last.size()) / 2, kSlightMove)
                         : std::min(kPseudoGrowth * reach, kLongestLogMove);
      last = moves;
      for (size_t j = 0; j < moves.size(); ++j)
        now_[free_[j]] = moved(free_[j], last[j] *= std::min(reach / longest, 1.0));
      if (largest_magnitude(now_.data(), now_.size()) > kUnlimitedSize)
        refuse("there is no equilibrium: the population grows without limit");
      // The less that a step moves, the safer is a longer one.
      const double growth = longest > kLongestLogMove
                                ? 1 / kPseudoGrowth
                                : std::max(kPseudoGrowth * (1 - longest / kLongestLogMove), 1.0) *
                                      std::max(1.0, kSlightMove / (longest + kTiny));
      pseudo_step =
          std::clamp(pseudo_step * growth, kOpeningPseudoStep / kPseudoGrowth, kLongestPseudoStep);
    }
    throw Failure(Cause::kWorkLimit,
                  "no equilibrium was reached from the initial population; project the model for a "
                  "while, and start from there");
  }

 private:
  [[nodiscard]] bool is_resource(size_t i) const {
    return i > size_ && model_.environment[i - size_ - 1].is_resource;
  }
  [[nodiscard]] double unit(size_t i) const {
    return std::max(std::abs(now_[i]), kSlopeStep * peaks_[i]) + kTiny;
  }
  [[nodiscard]] double moved(size_t i, double move) const {
    return is_logged_[i] ? now_[i] * std::exp(move) : now_[i] + move * unit(i);
  }

  // G, with each resource's change over a life in place of its amount.
  Values next(const Values& point) {
    course_.set({point.data() + size_, point.data() + point.size()}, relative_);
    lives_ = course_.follow({point.data(), point.data() + size_}, {0, {0, kInfinity}, true});
    Values found(point.size());
    for (size_t i = 0; i < size_; ++i) {
      found[i] = course_.value_of(course_.rates(i).inflow);
      for (const Parentage& parent : course_.rates(i).parents)
        found[i] += course_.value_of(parent.share) * lives_[parent.stratum].offspring;
      for (size_t entry = 0; entry < lives_[i].sums.size(); ++entry)
        found[size_ + entry] += lives_[i].sums[entry];
    }
    double born = 0;
    for (size_t i = 0; i < size_; ++i) born += point[i];
    if (life_ == 0 && born > 0) life_ = found[size_] / born;
    for (size_t i = size_; i < point.size(); ++i) {
      if (is_resource(i))
        found[i] =
            (life_ > 0 ? life_ : 1) * course_.value_of(model_.environment[i - size_ - 1].rate);
    }
    return found;
  }

  // Chooses what is solved for, and how. Returns whether any amount was changed.
  bool revise(const Values& found) {
    const Values before = now_;
    free_.clear();
    is_logged_.assign(now_.size(), false);
    for (size_t i = 0; i < now_.size(); ++i) {
      peaks_[i] = std::max(peaks_[i], std::abs(now_[i]));
      const double change = is_resource(i) ? found[i] : found[i] - now_[i];
      const bool is_gone = now_[i] > 0 && now_[i] < kGoneShare * peaks_[i] && change < 0;
      if (is_gone || (!is_resource(i) && found[i] == 0)) {
        now_[i] = 0;
      } else if (!is_unknown_[i] || (now_[i] == 0 && change != 0)) {
        now_[i] = is_resource(i) ? kSlopeStep * change : found[i];
      }
      if (!is_unknown_[i] || now_[i] == 0) continue;
      free_.push_back(i);
      is_logged_[i] = now_[i] > 0 && (is_resource(i) ? !is_signed(i) : found[i] > 0);
    }
    for (size_t i = 0; i < now_.size(); ++i) {
      if (is_unknown_[i] && now_[i] != before[i]) return true;
    }
    return false;
  }

  // Whether a resource would go on falling at zero.
  bool is_signed(size_t i) {
    Values entries = this->entries();
    entries[i - size_] = 0;
    course_.set(entries, relative_);
    return course_.value_of(model_.environment[i - size_ - 1].rate) < 0;
  }

  [[nodiscard]] Values residuals(const Values& point, const Values& found) const {
    Values gaps;
    for (const size_t i : free_) {
      const double change = is_resource(i) ? found[i] : found[i] - point[i];
      gaps.push_back(!is_logged_[i]   ? change / unit(i)
                     : is_resource(i) ? std::asinh(change / point[i])
                                      : std::log(std::max(found[i], kTiny) / point[i]));
    }
    return gaps;
  }

  // Solves  (1 / step - slopes) move = residuals.
  Values pseudo_move(const Values& found, double pseudo_step) {
    const size_t n = free_.size();
    const Lives lives = lives_;
    Values moves = residuals(now_, found);
    Values matrix;
    for (size_t j = 0; j < n; ++j) {
      Values point = now_;
      point[free_[j]] = moved(free_[j], kSlopeStep);
      const Values gaps = residuals(point, next(point));
      for (size_t k = 0; k < n; ++k)
        matrix.push_back((j == k ? 1 / pseudo_step : 0) - (gaps[k] - moves[k]) / kSlopeStep);
    }
    lives_ = lives;
    // A step longer than the time in which a disturbance grows would run against the flow.
    Values slopes = matrix;
    for (size_t i = 0; i < slopes.size(); ++i)
      slopes[i] = (i % (n + 1) == 0 ? 1 / pseudo_step : 0) - slopes[i];
    const double growing = largest_magnitude(moves.data(), n) > kNearRoot
                               ? 2 * fastest_growing_mode(n, slopes, false)
                               : 0;
    for (size_t j = 0; j < n; ++j) matrix[j * (n + 1)] += growing;
    // With a singular matrix the residuals themselves are the move.
    static_cast<void>(solve_linear(n, matrix, moves));
    return moves;
  }

  static constexpr double kNearRoot = 0.05;  // within which an unstable one is taken too

  MultistateCourse& course_;
  const Model& model_;
  size_t size_;  // the states
  Values now_;
  Values peaks_;
  std::vector<bool> is_unknown_;  // or else no rate takes it
  std::vector<size_t> free_;      // the unknowns that are not zero
  std::vector<bool> is_logged_;
  double relative_ = 0;
  double life_ = 0;  // its length, when first seen
  Lives lives_;
};

// With nobody there, or no births, one individual stands in.
Values starting_point(const Model& model, double time, SolveOptions options) {
  options.tolerance = std::max(options.tolerance, kRoughStart);
  const Projection start = solve(model, {{time}}, options);
  const double total = start.totals[0].population > 0 ? start.totals[0].population : 1;
  Values point;
  for (size_t i = 0; i < model.groups.size(); ++i) {
    const Totals& own = start.group_totals[i];
    const bool is_present = own.population > 0 || start.totals[0].population == 0;
    const bool may_be_born = !model.groups[i].parents.empty() && is_present;
    point.push_back(own.births > 0 || !may_be_born ? own.births : kRoughStart * total);
  }
  point.push_back(total);
  for (const Values& quantity : start.environment) point.push_back(quantity[0]);
  return point;
}

Equilibrium describe_balance(const MultistateCourse& course, const StrataBalance& balance,
                             const Request& request) {
  const Model& model = course.model();
  const Life all = all_together(balance.lives());
  Equilibrium found{Projection(request, model),
                    all.sums[0] > 0 ? profile_of(model, all) : Profile{}};
  describe_sex(course, 0, balance.lives(), balance.births(), request, found.profile.ages,
               found.state, found.profile.densities);
  for (const Life& life : balance.lives()) found.profile.cohorts.push_back(cohorts_of(life));
  found.state.write_totals(0, std::vector<Totals>(found.state.group_totals));
  for (size_t i = 0; i < model.environment.size(); ++i)
    found.state.environment[i][0] =
        model.environment[i].is_resource ? balance.entries()[i + 1] : all.sums[i + 1];
  return found;
}

}  // namespace

Equilibrium multistate_equilibrium(const Model& model, const Request& request,
                                   const SolveOptions& options) {
  const double time = request.times[0];
  const double accuracy = fine_accuracy(options);
  const size_t size = model.strata.size();
  Work work(options.work_limit, options.progress);
  Values point = starting_point(model, time, options);
  Statistics statistics;
  // The rates are scanned anew in the environment of the first answer.
  const auto solved = [&](double relative, double pseudo_step) {
    MultistateCourse course(model, 0, time, {point.data() + size, point.data() + point.size()},
                            request, work);
    StrataBalance balance(course, point);
    try {
      balance.solve(relative, pseudo_step);
    } catch (const Failure& failure) {
      if (failure.cause() != Cause::kOverflow) throw;
      refuse(
          "there is no equilibrium: some individuals never die, so their number grows without end");
    }
    append(point = balance.births(), balance.entries());
    statistics += course.statistics();
    return describe_balance(course, balance, request);
  };
  const Equilibrium rough = solved(kRougher * accuracy, kOpeningPseudoStep);
  Equilibrium fine = solved(accuracy, kLongestPseudoStep);
  fine.state.error =
      std::max(2 * discrepancy(rough.state, fine.state, {model, request}), kSettledMove * accuracy);
  fine.state.statistics = statistics;
  fine.state.diagnosis = diagnose_held(model, time, fine.state.error, options.tolerance);
  return fine;
}

}  // namespace lotka::steady
