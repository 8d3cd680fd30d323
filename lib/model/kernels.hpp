#pragma once

#include "model/model.hpp"

namespace lotka {

// Brings a model's kernels from the form in which they were given:
// - A table has the other individual's classes in the place of periods, and becomes a function.
// - `by_group` gets every group's K.
// - `rate` becomes a sum of the K over some pairs. It has their breaks in time and along the
//   environment, and no axis, so the break finder searches it as it does a resource's change.
void finish_kernels(Model& model);

// The values of a group's age, size or trait.
Interval range_of(const Model& model, size_t group, size_t axis);

}  // namespace lotka
