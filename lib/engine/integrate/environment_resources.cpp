// The collocation of the resources' equations over one step.

#include "engine/integrate/environment.hpp"
#include "numerics/linear_system.hpp"

namespace lotka {
namespace {

// For slopes by differences: the square root of rounding.
constexpr double kResourceNudge = 1e-8;
constexpr double kWildGuess = 0.3;  // relative: one step of Newton's method is no good that far

}  // namespace

// Their own equations, with the trends of the sums, foretell them better than their own trends do.
void Environment::guess_resources() {
  if (resources_.empty()) return;
  const std::vector<Nodal> by_trends = nodes_;
  const Values ends = end_;
  const auto turns_negative = [&](size_t i) { return now_[i] >= 0 && least_amount(i) < 0; };
  if (correct_resources() < kWildGuess &&
      std::none_of(resources_.begin(), resources_.end(), turns_negative))
    return;
  nodes_ = by_trends;
  end_ = ends;
}

// One step of Newton's method on  R = R(start) + the integral of change(R), so that a fast resource
// does not force short steps. The slopes come from the same call as the values.
double Environment::correct_resources() {
  const size_t n = basis_->size();
  const size_t count = resources_.size();
  const size_t points = n * (count + 1);
  std::vector<Values> inputs(size(), Values(points));
  Values times(points);
  Values nudges(count);
  for (size_t p = 0; p < points; ++p) {
    times[p] = step_.inside().nearest(step_.at(basis_->node(p % n)));
    for (size_t i = 0; i < size(); ++i) inputs[i][p] = nodes_[i][p % n];
  }
  for (size_t r = 0; r < count; ++r) {
    const double size = scale(resources_[r]);
    nudges[r] = kResourceNudge * (size > kTiny ? size : 1);
    for (size_t k = 0; k < n; ++k) inputs[resources_[r]][n * (r + 1) + k] += nudges[r];
  }
  for (size_t i = 0; i < size(); ++i) hold_to_cell(i, inputs[i]);
  Columns columns(kTotal);
  columns[kTime] = times.data();
  for (const Values& input : inputs) columns.push_back(input.data());

  const size_t order = n * count;
  jacobian_.resize(count * count);
  Values matrix(order * order);
  Values correction(order);
  std::vector<Values> changes(count, Values(points));
  for (size_t r = 0; r < count; ++r) {
    const size_t i = resources_[r];
    Values& change = changes[r];
    pass_->model.environment[i - 1].rate.evaluate(columns.data(), points, change.data());
    for (size_t p = n; p < points; ++p) change[p] = (change[p] - change[p % n]) / nudges[p / n - 1];
    // One that is absent has no disturbance to grow.
    for (size_t other = 0; other < count; ++other)
      jacobian_[r + count * other] = scale(i) > kTiny ? change[n * (other + 1) + n / 2] : 0;
    const Nodal gained = basis_->running_integral(change.data());
    for (size_t k = 0; k < n; ++k) {
      const size_t row = r * n + k;
      correction[row] = now_[i] + step_.width() * gained[k] - nodes_[i][k];
      for (size_t column = 0; column < order; ++column) {
        matrix[row + order * column] =
            (row == column ? 1 : 0) -
            step_.width() * basis_->partial_weight(k, column % n) * change[n + column];
      }
    }
  }
  if (!solve_linear(order, matrix, correction)) return kInfinity;

  double largest = 0;
  for (size_t r = 0; r < count; ++r) {
    const size_t i = resources_[r];
    Values& change = changes[r];
    for (size_t column = 0; column < order; ++column) {
      change[column % n] += change[n + column] * correction[column];
    }
    end_[i] = now_[i] + step_.width() * basis_->integral(change.data());
    for (size_t k = 0; k < n; ++k) nodes_[i][k] += correction[r * n + k];
    if (!std::isfinite(end_[i])) return kInfinity;
    largest = std::max(largest, largest_magnitude(&correction[r * n], n) / scale(i));
  }
  return largest;
}

}  // namespace lotka
