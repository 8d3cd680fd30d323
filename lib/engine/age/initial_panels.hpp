#pragma once

#include "engine/age/panels.hpp"

// The panels that a pass starts from, and those that it leaves.
namespace lotka::age {

// The density by age, as a piecewise Chebyshev series on a scale.
struct State final : GroupState {
  State(Scale own, Piecewise density);
  void write(ArchiveWriter& archive) const override;

  Scale scale;
  Piecewise pieces;
};

// These also give the context the density's breaks.
Panels initial_panels(Context& context);
Panels resumed_panels(Context& context, const State& state, const Intervention* intervention,
                      const State* origin);

State state_of(const Context& context, const Panels& panels, double time);

}  // namespace lotka::age
