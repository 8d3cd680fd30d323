#pragma once

#include "numerics/adaptive_integral.hpp"

// A density's integrals with the Chebyshev polynomials of a cell.
namespace lotka {

// From the first channel of values[channel * points + i], at these fractions of their cells.
inline void multiply_out_chebyshev(const Values& fractions, size_t count, double* values) {
  const size_t points = fractions.size();
  for (size_t i = 0; i < points; ++i) values[points + i] = (2 * fractions[i] - 1) * values[i];
  for (size_t j = 2; j < count; ++j) {
    double* own = values + j * points;
    const double* last = own - points;
    const double* before = last - points;
    for (size_t i = 0; i < points; ++i) own[i] = (4 * fractions[i] - 2) * last[i] - before[i];
  }
}

// Only the density is resolved. A rule with more nodes than there are moments then holds the rest.
inline IntegralGoal goal_for_moments(double relative, size_t cells, size_t count, double floor) {
  IntegralGoal goal{relative, cells, count, Values(count, kInfinity)};
  goal.floors[0] = floor;
  return goal;
}

}  // namespace lotka
