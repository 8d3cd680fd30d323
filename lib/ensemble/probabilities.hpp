#pragma once

#include "ensemble/quantiles.hpp"

#include <optional>

namespace lotka {

enum class Relation { kBelow, kAtMost, kAbove, kAtLeast };

// That a value stands in a relation to a bound. With a `base`, the bound is the level times the
// trajectory's own value at that time.
struct Threshold {
  Relation relation;
  double level;
  std::optional<size_t> base;
};

// For each row, the share of the trajectories in which the event holds, of those whose `errors` are
// numbers. It is NaN if the value is undefined in one of them. Each time has `rows_per_time`.
Values probabilities(const Sample& sample, const Values& errors, size_t rows_per_time,
                     const Threshold& event);

}  // namespace lotka
