#pragma once

#include <functional>

#include "numerics/interval.hpp"

// The exact answers' own integrals, which share no code with the solver's.
namespace lotka::test {

using Curve = std::function<double(double)>;

// To about 14 digits, if `breaks` holds every jump, kink and narrow feature, in any order.
double integral(const Curve& curve, Interval range, Values breaks = {});

// The integral, or the value itself where the range is one point.
inline double over(const Curve& curve, Interval range, const Values& breaks) {
  return range.width() == 0 ? curve(range.lo) : integral(curve, range, breaks);
}

// One Gauss rule, for a curve that is close to a polynomial.
double gauss_rule(const Curve& curve, Interval range);

inline Values joined(Values first, const Values& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

// Every first + sign * second, sorted, and without those that differ only by rounding.
Values combined(const Values& first, double sign, const Values& second);

}  // namespace lotka::test
