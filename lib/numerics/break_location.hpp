#pragma once

#include "numerics/series.hpp"

// Where to cut an interval on which a function is not a polynomial.
namespace lotka {

// The number with the fewest decimal digits in [lo, hi]. People put jumps at round numbers, so
// splitting there finds most of them exactly, in a few rounds and not in fifty.
double roundest_between(double lo, double hi);

// Cuts that close in on a break, if the values are all but straight except in one gap between
// nodes. A kink lies where the lines on its two sides meet, to within what their bends leave in
// doubt, which converges quadratically. Any other break is cornered gap by gap.
// The cuts around a kink are one if they would be `narrowest` apart or less.
Values cuts_around_break(const double* x, const double* y, size_t count, double narrowest);

}  // namespace lotka
