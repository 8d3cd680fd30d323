#pragma once

#include <limits>

#include "numerics/floats.hpp"

namespace lotka {

// One way out of a stratum: to another, to a pool of movers, or out of the population.
struct Way {
  static constexpr size_t kLost = std::numeric_limits<size_t>::max();
  static constexpr size_t kPooled = kLost - 1;
  size_t from = 0;
  size_t to = kLost;
};

// The constant hazards under which each way has its probability after a year. The ways are in the
// order of their strata, and the probabilities out of each add up to 1 at most.
Values yearly_hazards(size_t strata, const std::vector<Way>& ways, Values probabilities);

}  // namespace lotka
