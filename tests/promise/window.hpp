#pragma once

#include "numerics/interval.hpp"

// Nobody dies, births were 1 before time 0, and from then on each individual spreads a number of
// `offspring` evenly over the `fertile` ages.
namespace lotka::test {

// The births at a time or, if `integrals` is 1, their integral from time 0.
double window_births(Interval fertile, double offspring, double time, int integrals);

// The times at which they are not smooth.
Values window_creases(Interval fertile, double horizon);

}  // namespace lotka::test
