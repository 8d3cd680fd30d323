#include "numerics/monotone_cubic.hpp"

namespace lotka {

MonotoneCubic::MonotoneCubic(const Values& x, const Values& y) {
  place(x);
  fit(y);
}

// Continuous curvature gives a tridiagonal system. The end intervals are parabolas.
void MonotoneCubic::place(const Values& x) {
  const size_t last = x.size() - 1;
  knots_.resize(x.size());
  slopes_.resize(x.size());
  for (size_t i = 0; i <= last; ++i) {
    Knot& knot = knots_[i];
    knot.x = x[i];
    if (i == last) break;
    const double after = x[i + 1] - x[i];
    knot.per_width = 1 / after;
    const double before = i == 0 ? 0 : x[i] - x[i - 1];
    const double per_pivot = i == 0 ? 0 : 1 / (2 * (before + after) - after * knots_[i - 1].above);
    knot.below = after * per_pivot;
    knot.above = i == 0 ? 1 : before * per_pivot;
  }
}

void MonotoneCubic::fit(const Values& y) {
  const size_t last = knots_.size() - 1;
  for (size_t i = 0; i <= last; ++i) {
    knots_[i].y = y[i];
    knots_[i].secant = i < last ? (y[i + 1] - y[i]) * knots_[i].per_width : knots_[i - 1].secant;
  }
  solve_for_slopes();
  limit_slopes();
}

void MonotoneCubic::solve_for_slopes() {
  const size_t last = knots_.size() - 1;
  if (last == 1) {
    std::fill(slopes_.begin(), slopes_.end(), knots_[0].secant);
    return;
  }
  double slope = slopes_[0] = 2 * knots_[0].secant;
  for (size_t i = 1; i < last; ++i) {
    const Knot& knot = knots_[i];
    slopes_[i] = slope =
        3 * (knot.below * knots_[i - 1].secant + knot.above * knot.secant) - knot.below * slope;
  }
  slopes_[last] = slope = (2 * knots_[last].secant - slope) / (1 - knots_[last - 1].above);
  for (size_t i = last; i-- > 0;) slopes_[i] = slope = slopes_[i] - knots_[i].above * slope;
}

void MonotoneCubic::limit_slopes() {
  for (size_t i = 0; i < knots_.size(); ++i) {
    const double before = knots_[i == 0 ? 0 : i - 1].secant;
    const double after = knots_[i].secant;
    const double least = std::min(3 * std::max(before, after), 0.0);
    const double most = std::max(3 * std::min(before, after), 0.0);
    slopes_[i] = std::min(std::max(slopes_[i], least), most);
  }
}

double MonotoneCubic::at(double x) const {
  double value = 0;
  along(&x, 1, slopes_.back(), &value);
  return value;
}

void MonotoneCubic::along(const double* x, size_t count, double last_slope, double* values) const {
  const double* end = x + count;
  for (; x != end && *x < knots_[0].x; ++x)
    *values++ = knots_[0].y + slopes_[0] * (*x - knots_[0].x);
  for (size_t i = 0; x != end && i + 1 < knots_.size(); ++i) {
    if (*x >= knots_[i + 1].x) continue;
    const Knot knot = knots_[i];
    const double at_start = slopes_[i] - knot.secant;
    const double at_end = slopes_[i + 1] - knot.secant;
    const double square = -(2 * at_start + at_end) * knot.per_width;
    const double cube = (at_start + at_end) * knot.per_width * knot.per_width;
    for (const double slope = slopes_[i], next = knots_[i + 1].x; x != end && *x < next; ++x) {
      const double past = *x - knot.x;
      *values++ = knot.y + past * (slope + past * (square + past * cube));
    }
  }
  for (; x != end; ++x) *values++ = knots_.back().y + last_slope * (*x - knots_.back().x);
}

}  // namespace lotka
