#include "engine/integrate/environment.hpp"

#include "engine/integrate/kernels.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// In local tolerances. The iteration must shrink it forty-fold, which it does only if the step is
// short beside the time in which the feedback acts.
constexpr double kGuessOffset = 10;
constexpr size_t kHistorySamples = 512;
// Relative: a sum that moves less has settled to rounding.
constexpr double kSettledSum = 1e-13;
constexpr double kTrendFrom = 0.6;        // on [-1, 1]: where the last fifth of a step begins
constexpr double kTrendSpan = 0.2;        // that fifth, whose growth rate starts the next step
constexpr double kShareOfPeakSum = 1e-3;  // a lesser sum is measured against this
constexpr double kRoundingOfPeak = 16 * kEpsilon;
constexpr double kShareOfPeakState = 1e-60;  // deeper than any trough between two epidemics
// At which Newton's method stops, if the next sweep will go on with it.
constexpr double kRoughCorrection = 1e-2;
// And if not, it ends this far within the tolerance.
constexpr double kCorrectionsInTolerance = 10;
constexpr double kDivergedSize = 1e300;  // any sum of such numbers overflows

}  // namespace

Environment::Environment(const Pass& pass, const Values& saved)
    : pass_(&pass),
      basis_(&pass.resolution.gauss()),
      feeds_back_(pass.model.is_nonlinear()),
      is_taken_(1 + pass.model.environment.size()),
      is_felt_(is_taken_.size()),
      step_{pass.start, pass.start},
      now_(is_taken_.size()),
      peaks_(size()),
      trends_(size()),
      nodes_(size()),
      series_(size()) {
  for (size_t i = 1; i < size(); ++i) {
    const Quantity& quantity = pass_->model.environment[i - 1];
    if (quantity.is_resource) {
      resources_.push_back(i);
      is_felt_[i] = true;
      now_[i] = quantity.initial;
    } else if (quantity.by_environment()) {
      feeds_back_ = true;
    }
  }
  for (const Rate* rate : pass.model.rates()) {
    if (rate->function() == nullptr) continue;
    const bool is_of_resource = std::any_of(resources_.begin(), resources_.end(), [&](size_t i) {
      return rate == &pass.model.environment[i - 1].rate;
    });
    for (const Argument& argument : rate->function()->arguments) {
      if (argument.variable < kTotal) continue;
      is_taken_[argument.variable - kTotal] = true;
      if (!is_of_resource) is_felt_[argument.variable - kTotal] = true;
    }
  }
  ArchiveReader::expect(saved.empty() || saved.size() == size());
  if (!saved.empty()) now_ = saved;
  hold();
}

bool Environment::is_resource(size_t i) const {
  return i > 0 && pass_->model.environment[i - 1].is_resource;
}

bool Environment::is_state_total(size_t i) const {
  return i > 0 && pass_->model.environment[i - 1].is_state_total;
}

void Environment::hold() {
  end_ = now_;
  for (size_t i = 0; i < size(); ++i) {
    nodes_[i].fill(now_[i]);
    series_[i] = Series::constant(now_[i]);
    peaks_[i] = std::max(peaks_[i], std::abs(now_[i]));
  }
}

void Environment::settle(double time, const std::function<Values()>& weigh) {
  constexpr int kMostRounds = 200;
  // The collocation polynomial also passes through the step's ends, which gains an order.
  for (size_t i = 0; step_.width() > 0 && i < size(); ++i) {
    Nodal course{now_[i]};
    std::copy_n(nodes_[i].begin(), basis_->size(), &course[1]);
    course[basis_->size() + 1] = end_[i];
    now_[i] =
        std::max(Basis::gauss_and_ends(basis_->size()).at(step_.fraction(time), course.data()),
                 least_amount(i));
  }
  step_ = {time, time};
  bool nested = false;
  for (size_t i = 1; i < size(); ++i) {
    nested = nested || (!is_resource(i) && pass_->model.environment[i - 1].by_environment());
  }
  for (int round = 0; round < kMostRounds; ++round) {
    hold();
    // Kernels that take a sum must wait for its first value.
    const bool is_early = kernels_ != nullptr && !kernels_->hold(time, round);
    const Values sums = weigh();
    bool moved = is_early;
    for (size_t i = 0; i < size(); ++i) {
      if (is_resource(i)) continue;
      const double value = is_kernel(i) ? kernels_->typical(i) : sums[i];
      moved = moved || (!is_kernel(i) && std::abs(value - now_[i]) > kSettledSum * std::abs(value));
      now_[i] = value;
    }
    if (!nested || !moved) return hold();
  }
  refuse("the weights of the sums depend on those sums in a way that does not settle, at time " +
         show(time));
}

void Environment::open(Interval step, std::optional<double> of_last) {
  step_ = step;
  const std::vector<Series> last = of_last ? series_ : std::vector<Series>{};
  hold();
  for (size_t i = cells_.size(); i < size(); ++i)
    cells_.push_back(is_kernel(i) ? kEverywhere
                                  : cell_at(pass_->finder.environment_breaks(kTotal + i), now_[i]));
  changes_of_cell_.resize(size());
  for (size_t i = 0; i < size(); ++i) {
    const double growth = std::clamp(trends_[i] * step_.width(), -1.0, 1.0);
    const double factor = is_resource(i) || is_kernel(i) ? 1 : guess_factor();
    for (size_t k = 0; k < basis_->size(); ++k) {
      nodes_[i][k] *= factor * std::exp(growth * basis_->node(k));
      if (of_last) nodes_[i][k] = last[i].at(2 * *of_last * basis_->node(k) - 1);
    }
  }
  if (feeds_back_ && !of_last) guess_resources();
  refit();
}

double Environment::distance_from(const Nodal& values, size_t i) const {
  const double size = std::max(scale(i), largest_magnitude(values.data(), basis_->size()));
  if (!(size < kDivergedSize)) return kInfinity;
  double distance = 0;
  for (size_t k = 0; k < basis_->size(); ++k)
    distance = std::max(distance, std::abs(nodes_[i][k] - values[k]) / size);
  return distance;
}

double Environment::guess_factor() const {
  return 1 + (feeds_back_ ? kGuessOffset * pass_->resolution.relative : 0);
}

// A constant that lies on a break has the rate that its function gives there.
void Environment::hold_to_cell(size_t i, Values& values) const {
  if (cells_.empty() || cells_[i] == kEverywhere || step_.width() == 0) return;
  const Interval cell = cells_[i].inside();
  const bool is_level = nodes_[i][basis_->size() - 1] == now_[i];
  for (double& value : values) value = is_level && value == now_[i] ? value : cell.nearest(value);
}

// A polynomial through values that start from zero may dip below it, where a root fails. So may
// the sums of a population that dies out, by less than the rounding of their peak.
double Environment::least_amount(size_t i) const {
  if (i == 0 || is_state_total(i)) return 0;
  const double error = is_resource(i) || is_kernel(i) ? 0 : kRoundingOfPeak * peaks_[i];
  const double least = *std::min_element(nodes_[i].data(), nodes_[i].data() + basis_->size());
  return least >= -error ? 0 : -kInfinity;
}

void Environment::note_local_totals(const Values& values) const {
  pass_->history.ranges.resize(1 + size(), kNowhere);
  for (const double value : values) pass_->history.ranges[0].include(std::max(value, 0.0));
}

void Environment::record() const {
  note_local_totals({});
  pass_->history.samples.resize(size());
  Values times;
  // Where no rate takes it, nothing is searched along it, and no two passes can part.
  const bool is_sampled =
      std::find(is_taken_.begin(), is_taken_.end(), true) != is_taken_.end() || kernels_ != nullptr;
  for (size_t k = pass_->history.samples[0].size(); is_sampled && k < kHistorySamples; ++k) {
    const double time = pass_->start + pass_->horizon * (real(k) + 0.5) / real(kHistorySamples);
    if (time > step_.hi) break;
    times.push_back(step_.nearest(time));
  }
  for (size_t i = 0; i < size(); ++i) {
    Values values(times.size());
    series_[i].at(times.data(), times.size(), step_.middle(), 2 / std::max(step_.width(), kTiny),
                  values.data());
    Interval met{std::min(now_[i], end_[i]), std::max(now_[i], end_[i])};
    for (size_t k = 0; k < basis_->size(); ++k) met.include(nodes_[i][k]);
    if (is_kernel(i)) {
      const Values felt = kernels_->values_met(i);
      for (const double value : felt) met.include(value);
      for (size_t k = 0; k < values.size(); ++k) {
        const double turn = real(pass_->history.samples[i].size() + k);
        values[k] = felt[static_cast<size_t>(std::fmod(kOffRound * turn, 1) * real(felt.size()))];
      }
    }
    // No rate is asked for below zero unless an amount is truly there.
    for (double& value : values) met.include(value = met.lo >= 0 ? std::max(value, 0.0) : value);
    for (const double end : {met.lo, met.hi}) pass_->history.ranges[1 + i].include(end);
    append(pass_->history.samples[i], values);
  }
}

void Environment::close() {
  constexpr double kRegrowth = 2;
  longest_ *= kRegrowth;
  record();
  for (size_t i = 0; i < size(); ++i) {
    const double ratio = end_[i] / series_[i].at(kTrendFrom);
    const double trend = std::log(ratio) / (kTrendSpan * step_.width());
    trends_[i] = std::isfinite(trend) ? trend : 0;
  }
  for (size_t i = 0; i < size(); ++i) {
    if (is_kernel(i)) {
      end_[i] = kernels_->typical(i);
      trends_[i] = 0;
    } else if (cells_[i] == kEverywhere) {
      cells_[i] = cell_at(pass_->finder.environment_breaks(kTotal + i), end_[i]);
    }
    changes_of_cell_[i] = 0;
  }
  now_ = end_;
  step_.lo = step_.hi;
  hold();
}

// A resource or a state that all but vanishes may come back, so it is held to its own size. A sum
// follows the population at once, and its error counts only beside its usual size.
double Environment::scale(size_t i) const {
  const double own = std::max(largest_magnitude(nodes_[i].data(), basis_->size()), kTiny);
  if (is_state_total(i)) return std::max(own, kShareOfPeakState * peaks_[i]);
  return is_resource(i) ? own : std::max(own, kShareOfPeakSum * peaks_[i]);
}

void Environment::refit() {
  for (size_t i = 0; i < size(); ++i) {
    series_[i] = basis_->series(nodes_[i].data());
    if (!is_resource(i)) end_[i] = series_[i].at(1);
  }
}

double Environment::update(const Values& sums, double relative) {
  constexpr int kMostCorrections = 12;
  const std::vector<Nodal> before = nodes_;
  for (size_t i = 0; i < size(); ++i) {
    for (size_t k = 0; !is_resource(i) && !is_kernel(i) && k < basis_->size(); ++k) {
      nodes_[i][k] = sums[k * size() + i];
    }
  }
  // Where the population answers, Newton's method goes on with the next iteration.
  const double enough = feeds_back_ ? kRoughCorrection : relative / kCorrectionsInTolerance;
  for (int round = 0; !resources_.empty(); ++round) {
    const double correction = correct_resources();
    if (correction <= std::max(enough, 64 * kEpsilon)) break;
    if (round == kMostCorrections || correction == kInfinity) return kInfinity;
  }
  refit();
  pass_->history.trial.assign(1 + size(), kNowhere);
  for (size_t i = 0; i < size(); ++i) {
    for (size_t k = 0; k < basis_->size(); ++k) pass_->history.trial[1 + i].include(nodes_[i][k]);
  }
  double change = 0;
  felt_change_ = 0;
  for (size_t i = 0; feeds_back_ && i < size(); ++i) {
    const double own = is_idle(i) ? 0 : distance_from(before[i], i);
    change = std::max(change, own);
    if (is_felt_[i]) felt_change_ = std::max(felt_change_, own);
  }
  return change;
}

double Environment::error(const TruncationError& truncation, const Values& near_ends) const {
  double worst = 0;
  for (size_t i = 0; i < size(); ++i) {
    if (is_idle(i)) continue;
    const double missed =
        is_resource(i) || near_ends.empty()
            ? 0
            : std::max(std::abs(series_[i].at(2 * kNearEnd - 1) - near_ends[i]),
                       std::abs(series_[i].at(1 - 2 * kNearEnd) - near_ends[size() + i]));
    worst = std::max(worst, truncation.error(*basis_, nodes_[i].data(), missed) / scale(i));
  }
  return worst;
}

double Environment::integral(size_t i, double time) const {
  return step_.width() * basis_->integral_to(step_.fraction(time), nodes_[i].data());
}

bool Environment::is_signed(size_t i) const {
  const std::vector<Interval>& met = pass_->history.ranges;
  return least_amount(i) < 0 || (1 + i < met.size() && met[1 + i].lo < 0);
}

Values Environment::at(size_t i, const double* times, size_t count) const {
  const double least = least_amount(i);
  Values own(count);
  for (size_t p = 0; p < count; ++p) own[p] = step_.nearest(times[p]);
  series_[i].at(own.data(), count, step_.middle(), 2 / std::max(step_.width(), kTiny), own.data());
  for (double& value : own) value = std::max(value, least);
  hold_to_cell(i, own);
  return own;
}

void Environment::evaluate(const Rate& rate, Columns columns, size_t count, double* values) const {
  if (!rate.by_environment()) return rate.evaluate(columns.data(), count, values);
  const std::vector<Argument>& arguments = rate.function()->arguments;
  columns.resize(kTotal + size());
  std::vector<Values> found;
  found.reserve(arguments.size());
  for (const Argument& argument : arguments) {
    if (argument.variable < kTotal) continue;
    const size_t i = argument.variable - kTotal;
    found.push_back(is_kernel(i) ? kernels_->at(i, columns, count) : at(i, columns[kTime], count));
    columns[argument.variable] = found.back().data();
  }
  rate.evaluate(columns.data(), count, values);
}

}  // namespace lotka
