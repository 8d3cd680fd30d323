#pragma once

#include "engine/driver/stepper.hpp"

namespace lotka::test {

// Moves it on, and returns its outputs there.
inline Projection advance_stepper(Stepper& stepper, const Model& model, double time,
                                  const Request& request) {
  auto [moved, now] = stepper.advanced(model, time, request);
  stepper = std::move(moved);
  return std::move(now);
}

}  // namespace lotka::test
