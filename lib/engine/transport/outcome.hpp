#pragma once

#include <map>

#include "engine/transport/transport_step.hpp"
#include "model/projection.hpp"

namespace lotka::transport {

// Where a step that has been solved leaves the population, `lapse` after its start.
struct Outcome {
  Outcome(const Context& context, const TransportStep& step, double lapse, const Patches& before);

  Patches patches;
  Events events;  // but for births
  // For a whole step: the sources whose cohorts drew too far apart for their polynomials, and in
  // which direction.
  std::map<size_t, Direction> too_coarse;
  double newborn_error = 0;  // along their ages, which only a shorter step can mend
};

}  // namespace lotka::transport
