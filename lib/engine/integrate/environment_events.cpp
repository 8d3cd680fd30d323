// Where the environment makes a solved step end early: at a break of some rate, within a pulse, or
// before a disturbance outgrows the polynomials.

#include "engine/integrate/crossings.hpp"
#include "engine/integrate/environment.hpp"
#include "numerics/linear_system.hpp"

namespace lotka {
namespace {

// Collocation follows exp(z) to 0.2% up to this |z|, at the lowest degree. Far beyond it, what
// should grow keeps its size.
constexpr double kMostGrowthInStep = 3;

}  // namespace

// An entry that turns straight back is sliding along the break, which only short steps can follow.
void Environment::change_cell(size_t i, bool upward) {
  const int direction = upward ? 1 : -1;
  const double beyond = upward ? cells_[i].hi : std::nextafter(cells_[i].lo, -kInfinity);
  cells_[i] = changes_of_cell_[i] == -direction
                  ? kEverywhere
                  : cell_at(pass_->finder.environment_breaks(kTotal + i), beyond);
  changes_of_cell_[i] = direction;
}

std::optional<double> Environment::retry_fraction(double shortest, double own) {
  constexpr double kMargin = 0.8;  // so that the shorter step passes
  // In local tolerances, the share of a step by which a root may be missed: a short event's rate
  // can be many thousands over the step's length.
  constexpr double kRootSlack = 1e-5;
  constexpr double kResolvedTail = 1e-3;  // of the course's spread
  constexpr double kShorter = 0.25;
  const double relative = pass_->resolution.relative;
  const double close = std::max(
      std::max(shortest, snap_distance(std::abs(step_.hi))) / step_.width(), kRootSlack * relative);
  double fraction = 1;
  const auto limit_to = [&](double limit) {
    if (limit > close && limit < 1 - close) fraction = std::min(fraction, limit);
  };
  limit_to(own);
  const double growth = step_.width() * fastest_growing_mode(resources_.size(), jacobian_);
  if (growth > kMostGrowthInStep) limit_to(kMargin * kMostGrowthInStep / growth);
  for (size_t i = 0; i < size() && !is_kernel(i); ++i) {
    const std::optional<Exit> exit = first_exit(now_[i], series_[i], cells_[i]);
    if (exit && exit->fraction <= close) {
      // A polynomial that does not resolve its course may set off in the wrong direction.
      const double spread = series_[i].bound() - std::abs(series_[i].coefficients[0]);
      const double tail = basis_->tail(nodes_[i].data());
      if (tail > std::max(kResolvedTail * spread, relative * scale(i)) && kShorter > close)
        return kShorter;
      change_cell(i, exit->upward);
      return 1;
    }
    if (exit) limit_to(exit->fraction);
    const double before =
        before_second_cut(series_[i], pass_->finder.environment_cuts(kTotal + i), relative);
    limit_to(before);
    if (!exit && fraction == before && before < 1) longest_ = before * step_.width();
  }
  if (fraction == 1 && close < kShorter) limit_to(step_.fraction(first_pulse()));
  return fraction < 1 ? std::optional(fraction) : std::nullopt;
}

// Or the step's end. The mean density stands in for the local total.
double Environment::first_pulse() const {
  const auto at_times = [&](size_t variable, const Values& times) {
    const size_t i = std::max<size_t>(variable, kTotal) - kTotal;
    Values values(times.size());
    series_[i].at(times.data(), times.size(), step_.middle(), 2 / step_.width(), values.data());
    const double least = least_amount(i);
    for (double& value : values) value = std::max(value, least);
    hold_to_cell(i, values);
    for (size_t j = 0; variable == kLocalTotal && j < values.size(); ++j)
      values[j] /= pass_->model.space.area();
    return values;
  };
  const Course course{step_, *basis_, at_times};
  const double relative = pass_->resolution.relative;
  double first = step_.hi;
  for (const Rate* rate : pass_->model.rates()) {
    // A resource's change is all rounding where its terms cancel.
    double least = 0;
    for (const size_t i : resources_) {
      if (rate == &pass_->model.environment[i - 1].rate)
        least = relative * scale(i) / pass_->horizon;
    }
    const auto time = pass_->finder.find_pulse(*rate, course, relative, least, pass_->work);
    first = std::min(first, time.value_or(first));
  }
  return first;
}

}  // namespace lotka
