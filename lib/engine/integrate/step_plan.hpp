#pragma once

#include "engine/integrate/pass.hpp"

namespace lotka {

// The order of a stop at which the rates are smooth, and only their polynomials change.
constexpr int kSmooth = 1000;

// Where a model's rates and its first density are not smooth. Each list is sorted.
struct Schedule {
  Breaks stops;  // times that no step may pass, with the order of the break in births
  Breaks lags;   // ages at which a discontinuity breaks births, with the order that each adds
  // Ages at which survival breaks. A jump in time leaves a discontinuity in those then passing.
  Breaks survival_ages;
  Breaks discontinuities;  // of the first density, by time of birth
};

// What the step controller is told before the first step.
struct StepPlan {
  double first_length = 0;
  double shortest = 0;    // times that differ by less are the same
  bool is_fixed = false;  // every step has the first length, though the last may overshoot
  size_t nodes = 0;       // in each step
  Schedule schedule{};
  Values memory{};  // as StepController::memory() left it, if the run is resumed
};

}  // namespace lotka
