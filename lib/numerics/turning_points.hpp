#pragma once

#include "numerics/series.hpp"

namespace lotka {

// Where a series has a minimum or a maximum, in order, as fractions of its interval. It is monotone
// between them, so it has no pair of roots there that samples could miss.
Values turning_points(const Series& series);

double least_value(const Series& series);

}  // namespace lotka
