#pragma once

#include "numerics/floats.hpp"

namespace lotka {

// Lee and Carter's (1992) model of death rates:
//   log m(x, t) = a(x) + b(x) k(t),   sum of b = 1,   sum of k = 0,
// where k is a random walk with drift.
struct LeeCarter {
  Values ax;
  Values bx;
  Values kt;
  double drift = 0;      // of k, per unit of time
  double sd = 0;         // of its steps over one unit
  double drift_sd = 0;   // the standard error of the drift
  double explained = 0;  // the share of the variance of log m about a(x)
};

// Fits `rates`, which are ages by times, by least squares: the first term of the singular value
// decomposition. A rate that is 0 or NaN has no logarithm, and is left out.
LeeCarter fit_lee_carter(const Values& rates, size_t ages, const Values& times);

}  // namespace lotka
