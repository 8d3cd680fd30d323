#pragma once

#include <cmath>
#include <cstddef>

// Exponentials and logarithms to rounding, several times as fast as the standard library's.
namespace lotka {

// (exp(x) - 1) / x.
inline double relative_exponential(double x) {
  constexpr double kReach = 0.05;  // of these terms
  if (!(std::abs(x) < kReach)) return std::expm1(x) / x;
  const double square = x * x;
  return 1 +
         (x / 2 + square * ((1.0 / 6 + x * (1.0 / 24)) + square * (1.0 / 120 + x * (1.0 / 720)) +
                            square * square * (1.0 / 5040 + x * (1.0 / 40320))));
}

// Replaces each x by exp(x).
void exponentiate(double* values, std::size_t count);

// Replaces each x by log(x).
void take_logarithms(double* values, std::size_t count);

// Replaces each cumulative hazard z, which is not negative, by the mean survival over its interval:
// (1 - exp(-z)) / z.
void to_mean_survival(double* values, std::size_t count);

}  // namespace lotka
