// Follows the newborn of one species through a constant environment:
//   size' = growth,   n' = -M n + migration,
// where n holds the numbers in each state, and M their mortality and transfers. The method is
// collocation at Lobatto's nodes, which is implicit, so fast transfers do not keep stretches short.
// A stretch that fails is searched for a jump or a kink, which then ends a stretch of this life.
// So a break may move with the environment or a parameter.

#include "engine/equilibria/history.hpp"

#include <numeric>

#include "engine/equilibria/break_search.hpp"
#include "engine/equilibria/growth_step.hpp"
#include "engine/steady/life_course.hpp"
#include "numerics/failure.hpp"
#include "numerics/lu_factors.hpp"

namespace lotka::equilibria {
namespace {

constexpr double kEndlessAge = 1e15;  // thirty million years, even in seconds
// What is left of every output when a life ends; and the same for eigenvalues left of the axis.
constexpr double kSpentOverAccuracy = 1e-4;
constexpr double kDeeplySpent = 1e-30;
constexpr double kShortOfLastAge = 1e-13;  // relative: mortality may be infinite there
constexpr double kLateInLife = 0.99;       // of the maximum age
constexpr double kStairsOfPole = 1e-9;     // likewise: a break any nearer to it changes nothing
constexpr double kLoosestStretch = 1e-5;   // where few are left; beyond it a jump could hide
constexpr double kStretchGrowth = 3;       // keeps a node within any window of a quarter of the age
constexpr double kLengthSafety = 0.85;
constexpr Interval kRetryShares{0.25, 0.7};
constexpr double kBriefStretch = 1e-3;  // of the age: a shorter one is judged by its error's area
// A state's error is measured against this much of the largest share that it has had, at least.
constexpr double kFadedState = 1e-3;
constexpr double kFaintState = 1e-20;     // of the cohort: likewise
constexpr double kSmallestSize = 1e-9;    // of the range, for a life that starts at size zero
constexpr double kRoundingsOfRate = 200;  // in a difference of two of its values
constexpr size_t kMostAttempts = 5000;    // an ordinary life takes a few dozen
constexpr size_t kAttemptsPerStop = 10;
constexpr int kCutsInARow = 3;

double peak_of(const Nodal& values) { return largest_magnitude(values.data(), kNodes); }

class Walker {
 public:
  Walker(const Sampler& sampler, const Newborn& newborn, const Accuracy& accuracy)
      : sampler_(sampler),
        community_(sampler.community()),
        own_(community_.species()[newborn.species]),
        states_(own_.groups.size()),
        accuracy_(accuracy),
        traced_(with_traces(community_, sampler.state())),
        tracer_(community_, traced_, sampler.work()),
        stops_(community_.stops(newborn.species)),
        size_(newborn.size),
        probes_(states_, 1),
        shares_(2 * states_),
        history_{newborn} {
    for (size_t i = 0; i < states_; ++i)
      numbers_.push_back(newborn.shares[i] * sampler.state().amounts[own_.groups[i]]);
    for (const Mesh& mesh : sampler.state().meshes) {
      for (const Panel& panel : mesh.panels) stops_[mesh.axis].push_back(panel.span.hi);
      sort_unique(stops_[mesh.axis]);
    }
    // A size starts at the end of its range, but a trait may pass through zero.
    if (!own_.offspring.empty()) trial_.inset = 4 * kEpsilon * own_.range.width();
    history_.outputs = history_.magnitudes = history_.probed = Values(own_.terms.size());
    for (const Term& term : own_.terms) {
      if (term.role != Role::kMigration) continue;
      const Table* table = term.rate.table();
      migrants_until_ =
          std::max(migrants_until_, table != nullptr ? table->reach() : steady::kLongLife);
    }
    const bool is_present = migrants_until_ > 0 || largest_magnitude(numbers_.data(), states_) > 0;
    for (const Term& term : own_.terms) {
      const auto is_absent = [&](size_t entry) {
        return tracer_.felt(entry, 0, size_) != sampler.felt(entry, 0, size_);
      };
      watched_.push_back(is_present && (term.by_age || term.by_size) &&
                         std::any_of(term.entries.begin(), term.entries.end(), is_absent));
    }
  }

  History run() && {
    const size_t most =
        kMostAttempts + kAttemptsPerStop * (stops_[kAge].size() + stops_[kTrait].size());
    double length = history_.unit = first_length();
    int cuts = 0;
    for (size_t attempts = 0; !has_ended(); ++attempts) {
      if (attempts > most)
        throw Failure(Cause::kOverflow, "the rates are too rough to follow through a whole life");
      const double stop = cell_at(stops_[kAge], age_).hi;
      const double excess = attempt(std::min(age_ + length, stop));
      const double taken = trial_.ages.width();
      const double factor = kLengthSafety * std::pow(excess + kTiny, -1 / real(kNodes));
      if (excess > 1 && taken > snap_distance(age_)) {
        ++history_.rejected;
        const bool is_cut = add_stop();
        // A break along both axes, or one of many in a row, need not be what made it fail.
        if (!is_cut || (culprit_->by_age && culprit_->by_size) || ++cuts > kCutsInARow)
          length = taken * kRetryShares.nearest(factor);
        continue;
      }
      accept();
      cuts = 0;
      const bool was_cut = grown_.edge || trial_.ages.hi == stop;
      length = std::max(was_cut ? length : 0, taken * std::min(factor, kStretchGrowth));
      length = std::min(length, (kStretchGrowth - 1) * std::max(age_, history_.unit));
    }
    return std::move(history_);
  }

 private:
  // What befalls the last of a finite life counts for little, whatever the eigenvalue.
  [[nodiscard]] bool is_near_last_age() const { return age_ > kLateInLife * own_.max_age; }
  [[nodiscard]] double least_size() const { return kSmallestSize * own_.range.width(); }

  [[nodiscard]] double at_start(const Term& term, Interval cell) const {
    Stretch instant{{age_, age_ + snap_distance(age_) + kTiny}, cell};
    instant.inset = trial_.inset;
    double value = 0;
    sampler_.evaluate(term, {{instant.age_at(0)}, {instant.inner().nearest(size_)}}, &value);
    return value;
  }

  [[nodiscard]] double first_length() const {
    double rate = 4 / own_.max_age;
    for (const Term& term : own_.terms) {
      if (term.role == Role::kMortality || term.role == Role::kTransfer)
        rate = std::max(rate, at_start(term, own_.range));
      if (term.role == Role::kGrowth && community_.is_sized())
        rate = std::max(rate, std::abs(at_start(term, own_.range)) / own_.range.width());
    }
    return rate > 1 / kEndlessAge ? 1 / rate : 1;
  }

  bool has_ended() {
    const double least = accuracy_.is_deep && !is_near_last_age()
                             ? kDeeplySpent
                             : kSpentOverAccuracy * accuracy_.relative;
    if (age_ >= own_.max_age * (1 - kShortOfLastAge)) return true;
    history_.end = History::End::kSpent;
    // An output that has not begun is awaited for as long as anyone is left to speak of.
    const bool is_spent = (survival_ <= kDeeplySpent ? history_.remainder : importance_) <= least;
    if (is_spent && age_ >= migrants_until_) return true;
    history_.end = History::End::kEndless;
    if (age_ >= kEndlessAge) return true;
    history_.end = History::End::kExit;
    if (community_.is_sized() && !choose_cell()) return true;
    history_.end = History::End::kLastAge;
    return false;
  }

  // At a stop in size, takes the cell that growth leads into. Returns false if that is outside.
  bool choose_cell() {
    const Term& growth = own_.terms[0];
    trial_.is_held = false;
    trial_.cell = cell_at(stops_[kTrait], size_);
    if (size_ != trial_.cell.lo) return true;
    if (size_ < own_.range.hi && at_start(growth, trial_.cell) >= 0) return true;
    if (size_ == own_.range.lo) return false;
    trial_.cell = cell_at(stops_[kTrait], std::nextafter(size_, -kInfinity));
    if (at_start(growth, trial_.cell) <= 0) return true;
    if (size_ == own_.range.hi) return false;
    if (growth.by_age)
      refuse("growth depends on age, and jumps to below zero at size " + show(size_));
    return trial_.is_held = true;
  }

  // Solves the stretch up to `end`, or to a stop in size. Returns its error over that allowed.
  double attempt(double end) {
    trial_.ages = {age_, end};
    trial_.sizes.fill(size_);
    const bool is_strict =
        (accuracy_.is_deep || !sampler_.state().meshes.empty()) && !is_near_last_age();
    trial_.allowance = std::min(accuracy_.relative / (is_strict ? 1 : importance_),
                                std::max(kLoosestStretch, accuracy_.relative));
    culprit_ = own_.terms.data();
    is_in_trace_ = false;
    grown_ = {};
    if (community_.is_sized() && !trial_.is_held) {
      grown_ = grow(sampler_, own_.terms[0], size_, accuracy_.relative, least_size(), trial_);
      if (!grown_.is_settled) return kInfinity;
      if (!(trial_.ages.width() > 0)) return 0;
    }
    places_.ages.clear();
    places_.sizes.clear();
    places_.foci.clear();
    trial_.add_nodes(places_);
    trial_.rates.resize(own_.terms.size());
    for (size_t t = 0; t < own_.terms.size(); ++t)
      sampler_.evaluate(own_.terms[t], places_, trial_.rates[t].data());
    if (trial_.is_held) trial_.rates[0].fill(0);
    solve_numbers();
    const double error = std::max(error_of_terms(), error_of_numbers());
    return std::isnan(error) ? kInfinity : error / trial_.allowance;
  }

  void solve_numbers() {
    const Basis& basis = lobatto();
    const size_t order = states_ * (kNodes - 1);
    const double length = trial_.ages.width();
    Values matrix(order * order);
    std::array<Values, 2> sides{Values(order), Values(order)};
    const auto index = [&](size_t state, size_t k) { return (k - 1) * states_ + state; };
    const auto add_flow = [&](size_t from, size_t to, const Nodal& rate, double sign) {
      for (size_t k = 1; k < kNodes; ++k) {
        const double first = sign * length * basis.partial_weight(k, 0) * rate[0];
        sides[0][index(to, k)] += first * numbers_[from];
        sides[1][index(to, k)] += first * probes_[from];
        for (size_t j = 1; j < kNodes; ++j)
          matrix[index(to, k) * order + index(from, j)] -=
              sign * length * basis.partial_weight(k, j) * rate[j];
      }
    };
    for (size_t row = 0; row < order; ++row) {
      matrix[row * order + row] = 1;
      sides[0][row] = numbers_[row % states_];
      sides[1][row] = probes_[row % states_];
    }
    std::vector<bool> is_reached;
    for (const double number : numbers_) is_reached.push_back(number != 0);
    for (size_t t = 1; t < own_.terms.size(); ++t) {
      const Term& term = own_.terms[t];
      const Nodal& rate = trial_.rates[t];
      if (term.role == Role::kMortality || term.role == Role::kTransfer)
        add_flow(term.state, term.state, rate, -1);
      if (term.role == Role::kTransfer) add_flow(term.state, term.target, rate, 1);
      if (term.role != Role::kMigration || peak_of(rate) == 0) continue;
      is_reached[term.state] = true;
      const Nodal arrived = basis.running_integral(rate.data());
      for (size_t k = 1; k < kNodes; ++k) sides[0][index(term.state, k)] += length * arrived[k];
    }
    spread_along_transfers(is_reached);
    const LuFactors factors(order, matrix);
    Values residuals = sides[0];
    for (Values& side : sides) factors.solve(side);
    // One refinement keeps the rounding of a full state out of one that holds a mere trace.
    for (size_t row = 0; states_ > 1 && row < order; ++row)
      residuals[row] -=
          std::inner_product(sides[0].begin(), sides[0].end(), &matrix[row * order], 0.0);
    if (states_ > 1) factors.solve(residuals);
    for (size_t row = 0; states_ > 1 && row < order; ++row) sides[0][row] += residuals[row];
    trial_.numbers.resize(states_);
    trial_.probes.resize(states_);
    for (size_t i = 0; i < states_; ++i) {
      trial_.numbers[i][0] = numbers_[i];
      trial_.probes[i][0] = probes_[i];
      for (size_t k = 1; k < kNodes; ++k) {
        trial_.numbers[i][k] = is_reached[i] ? sides[0][index(i, k)] : 0;
        trial_.probes[i][k] = sides[1][index(i, k)];
      }
    }
  }

  // A state that nobody reaches must stay exactly empty, whatever the rounding of the solution.
  void spread_along_transfers(std::vector<bool>& is_reached) const {
    for (size_t round = 1; round < states_; ++round) {
      for (size_t t = 1; t < own_.terms.size(); ++t) {
        const Term& term = own_.terms[t];
        if (term.role == Role::kTransfer && is_reached[term.state] && peak_of(trial_.rates[t]) > 0)
          is_reached[term.target] = true;
      }
    }
  }

  [[nodiscard]] double brevity() const {
    return std::min(trial_.ages.width() / (kBriefStretch * std::max(age_, history_.unit)), 1.0);
  }

  // Also names the term that is resolved the worst.
  double error_of_terms() {
    const Basis& basis = lobatto();
    const double length = trial_.ages.width();
    const double largest_size = std::max(peak_of(trial_.sizes), least_size());
    double worst = 0;
    const auto note = [&](double error, const Term& term, bool is_in_trace) {
      if (!(error > worst)) return;
      worst = error;
      culprit_ = &term;
      is_in_trace_ = is_in_trace;
    };
    for (size_t t = 0; t < own_.terms.size(); ++t) {
      const Term& term = own_.terms[t];
      if (!term.by_age && !term.by_size) continue;
      const Nodal& rate = trial_.rates[t];
      const double peak = peak_of(rate);
      // A weight that has fallen to nothing, as where growth ends, has the rounding of its past.
      const double past = history_.probed[t] / (time_lived_ + kTiny);
      // However slight a transfer is, it may be all that fills a state.
      const double scale = term.role == Role::kGrowth      ? largest_size / length
                           : term.role == Role::kMortality ? std::max(peak, 1 / length)
                                                           : (peak + past) / brevity();
      note(basis.tail(rate.data()) / (scale + kTiny), term, false);
      if (!watched_[t]) continue;
      Values added = tracer_.probe(term, places_);
      for (size_t k = 0; k < kNodes; ++k) added[k] -= rate[k];
      note(brevity() * (basis.tail(added.data()) - kRoundingsOfRate * kEpsilon * peak) /
               (largest_magnitude(added.data(), kNodes) + kTiny),
           term, true);
    }
    term_error_ = worst;
    return community_.is_sized() ? std::max(worst, basis.tail(trial_.sizes.data()) / largest_size)
                                 : worst;
  }

  [[nodiscard]] double error_of_numbers() const {
    double worst = 0;
    for (size_t side = 0; side < 2; ++side) {
      const std::vector<Nodal>& cohort = side == 0 ? trial_.numbers : trial_.probes;
      double all = kTiny;
      for (const Nodal& own : cohort) all += peak_of(own);
      // Between waves of migrants, a cohort's last few count for nothing.
      if (migrants_until_ > 0) all += side == 0 ? kFadedState * most_numbers_ : kDeeplySpent;
      for (size_t i = 0; i < states_; ++i) {
        const double least = all * std::max(kFadedState * shares_[side * states_ + i], kFaintState);
        const double error = lobatto().tail(cohort[i].data()) / (peak_of(cohort[i]) + least);
        if (!(error * brevity() <= worst)) worst = error * brevity();
      }
    }
    return worst;
  }

  // Looks for a break in the term that failed. Returns whether there is a new stop.
  bool add_stop() {
    if (grown_.is_settled && term_error_ <= trial_.allowance) return false;
    for (const size_t axis : {kTrait, kAge}) {
      if (!(axis == kAge ? culprit_->by_age : culprit_->by_size)) continue;
      const Interval cell = axis == kAge ? trial_.ages.inside() : trial_.inner();
      Interval span = axis == kAge ? Interval{trial_.age_at(0), cell.hi} : kNowhere;
      for (size_t k = 0; axis == kTrait && k < kNodes; ++k) {
        if (std::isfinite(trial_.sizes[k])) span.include(cell.nearest(trial_.sizes[k]));
      }
      const auto trace = [&](const Values& positions) {
        Places line{Values(positions.size(), trial_.age_at(0)),
                    Values(positions.size(), trial_.inner().nearest(size_))};
        (axis == kAge ? line.ages : line.sizes) = positions;
        return (is_in_trace_ ? tracer_ : sampler_).probe(*culprit_, line);
      };
      const std::optional<Interval> found =
          span.width() > 0 ? find_break(trace, span) : std::nullopt;
      if (!found || found->lo <= std::min(span.lo, cell.lo + kTiny) || found->hi >= cell.hi ||
          (axis == kAge && found->lo <= span.lo))
        continue;
      // Rounding makes stairs of a pole.
      if (axis == kAge && found->hi > own_.max_age * (1 - kStairsOfPole)) continue;
      stops_[axis].push_back(found->middle());
      sort_unique(stops_[axis]);
      return true;
    }
    return false;
  }

  void accept() {
    const double last = trial_.sizes[kNodes - 1];
    // A size that only tends to an edge stays inside it.
    if (grown_.edge || last != size_) size_ = grown_.edge.value_or(trial_.inner().nearest(last));
    if (!(trial_.ages.width() > 0)) return;
    age_ = trial_.ages.hi;
    for (size_t side = 0; side < 2; ++side) {
      const std::vector<Nodal>& cohort = side == 0 ? trial_.numbers : trial_.probes;
      double all = kTiny;
      for (const Nodal& own : cohort) all += peak_of(own);
      if (side == 0) most_numbers_ = std::max(most_numbers_, all);
      for (size_t i = 0; i < states_; ++i) {
        double& share = shares_[side * states_ + i];
        share = std::max(share, peak_of(cohort[i]) / all);
        const double left = cohort[i][kNodes - 1];
        if (side == 0 && migrants_until_ > 0 && left < -kLoosestStretch * most_numbers_)
          refuse("emigration empties a cohort by age " + show(age_, 4));
        (side == 0 ? numbers_ : probes_)[i] = left > kTiny ? left : 0;
      }
    }
    add_outputs();
    history_.stretches.push_back(trial_);
  }

  void add_outputs() {
    const Basis& basis = lobatto();
    const double length = trial_.ages.width();
    const double ahead = std::min(age_, own_.max_age - age_);
    survival_ = 0;
    double alive = 0;
    for (size_t i = 0; i < states_; ++i) {
      time_lived_ += length * basis.integral(trial_.probes[i].data());
      survival_ += probes_[i];
      alive += numbers_[i];
    }
    // Migrants may come when the newborn are long dead.
    history_.remainder = migrants_until_ > 0 ? alive / most_numbers_ : 0;
    bool is_awaited = age_ < migrants_until_;
    for (size_t t = 0; t < own_.terms.size(); ++t) {
      const Term& term = own_.terms[t];
      if (term.role == Role::kGrowth || term.role == Role::kMortality) continue;
      double weight = 0;
      for (size_t k = 0; k < kNodes; ++k) {
        weight = term.factor * trial_.rates[t][k] *
                 (community_.model().trait.advective ? std::abs(trial_.rates[0][k]) : 1);
        const double part = length * basis.weight(k) * weight;
        history_.outputs[t] += part * trial_.numbers[term.state][k];
        history_.magnitudes[t] += std::abs(part * trial_.numbers[term.state][k]);
        history_.probed[t] += std::abs(part * trial_.probes[term.state][k]);
      }
      if (term.role != Role::kOutput) continue;
      is_awaited = is_awaited || history_.probed[t] == 0;
      history_.remainder = std::max(history_.remainder, std::abs(weight) * probes_[term.state] *
                                                            ahead / (history_.probed[t] + kTiny));
    }
    importance_ = is_awaited ? 1 : std::clamp(history_.remainder, kTiny, 1.0);
  }

  const Sampler& sampler_;
  const Community& community_;
  const Population& own_;
  size_t states_;
  Accuracy accuracy_;
  // A term in proportion to what is absent is zero, but its slope must be resolved too.
  State traced_;
  Sampler tracer_;
  std::vector<bool> watched_;  // by term
  AxisLists stops_;
  double migrants_until_ = 0;

  double age_ = 0;
  double size_;
  Values numbers_;
  Values probes_;
  Values shares_;  // the largest that each state has had of the numbers, and then of the probes
  double most_numbers_ = 0;
  double time_lived_ = 0;  // by the probes
  double survival_ = 1;
  double importance_ = 1;  // the share of any output that may be still to come

  Stretch trial_;
  Places places_;
  Grown grown_;
  const Term* culprit_ = nullptr;
  bool is_in_trace_ = false;
  double term_error_ = 0;
  History history_;
};

}  // namespace

Interval Stretch::inner() const {
  const Interval usual = cell.inside();
  const double most = std::min(inset, cell.width() / 2);
  return {std::max(usual.lo, cell.lo + most), std::min(usual.hi, cell.hi - most)};
}

double Stretch::age_at(double fraction) const {
  return std::max(ages.inside().nearest(ages.at(fraction)), kTiny);
}

double Stretch::size_at(double fraction) const {
  return inner().nearest(lobatto().at(fraction, sizes.data()));
}

void Stretch::add_nodes(Places& places) const {
  const Interval inside = inner();
  for (size_t k = 0; k < kNodes; ++k)
    places.add(age_at(lobatto().node(k)), inside.nearest(sizes[k]));
}

History follow_history(const Sampler& sampler, const Newborn& newborn, const Accuracy& accuracy) {
  return Walker(sampler, newborn, accuracy).run();
}

}  // namespace lotka::equilibria
