#pragma once

#include "numerics/interval.hpp"

// Extremes of long arrays, in vectors. Every solve of a table model sweeps its rates and counts.
namespace lotka {

// From the least value to the greatest, and taking in 0. Both ends are NaN if a value is not
// finite.
Interval range_with_zero(const double* values, size_t count);

// Raises each of `highest` to the value beside it, if that is greater.
void raise_to(const double* values, size_t count, double* highest);

// Of two lists of finite values.
struct ListGap {
  double gap = 0;   // the largest difference
  double size = 0;  // the largest magnitude in `fine`
};
ListGap compare_lists(const double* rough, const double* fine, size_t count);

}  // namespace lotka
