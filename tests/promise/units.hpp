#pragma once

#include "promise/problem.hpp"

namespace lotka::test {

// What one old unit measures in the new ones, and where the old zeros fall.
struct Units {
  double time = 1;
  double length = 1;  // of size, trait and place
  double heads = 1;
  double start = 0;
  double origin = 0;
};

Units random_units(Random& random);

// The same problem and answer in other units. Sums and resources keep their values.
Problem restated(const Problem& problem, const Units& units);

}  // namespace lotka::test
