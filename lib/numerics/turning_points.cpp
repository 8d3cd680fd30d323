#include "numerics/turning_points.hpp"

#include "numerics/roots.hpp"

namespace lotka {

// NOLINTNEXTLINE(misc-no-recursion): each level lowers the degree
Values turning_points(const Series& series) {
  const Series slope = series.derivative();
  if (slope.terms == 1 || !(2 * std::abs(slope.coefficients[0]) < slope.bound())) return {};
  const auto slope_at = [&](double x) { return slope.at(2 * x - 1); };
  Values ends = turning_points(slope);
  ends.push_back(1);
  Values found;
  double from = 0;
  double before = slope_at(from);
  for (const double to : ends) {
    const double after = slope_at(to);
    if ((before < 0) != (after < 0))
      found.push_back(bracketed_root(slope_at, from, to, before, after));
    from = to;
    before = after;
  }
  return found;
}

double least_value(const Series& series) {
  double least = std::min(series.at(-1), series.at(1));
  for (const double x : turning_points(series)) least = std::min(least, series.at(2 * x - 1));
  return least;
}

}  // namespace lotka
