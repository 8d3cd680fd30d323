#pragma once

#include "engine/transport/context.hpp"

// The patches that a pass starts from.
namespace lotka::transport {

Patches initial_patches(const Context& context);
// The greatest age in a size model that starts from a steady population, or else 0.
double oldest_cohort(const Context& context);

// One birth per unit time, spread over the traits of the newborn.
Patches boundary_cohorts(const Context& context);

struct State final : GroupState {
  void write(ArchiveWriter& archive) const override;

  size_t nodes = 0;     // of each patch, along each label
  double exponent = 0;  // of the LifeSpan under which they were made
  Patches patches;
};

// Leaves the context with the life span under which they were made.
Patches resumed_patches(Context& context, const State& state);
// For patches made under another exponent of survival than the context now has.
void change_exponent(const Context& context, double exponent, Patches& patches);

void intervene(const Context& context, const Intervention& intervention, Patches& patches);

}  // namespace lotka::transport
