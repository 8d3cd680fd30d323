#pragma once

#include "engine/diffusion/slab.hpp"

// The grid and the slabs that a pass starts from.
namespace lotka::diffusion {

// Gives the context a grid that fits the initial density and the rates' breaks. It is fine
// enough for what diffusion has made of any jump after `first_lapse`.
Slabs initial_slabs(Context& context, double first_lapse);

// Moves to a grid with these edges, which include those that it has.
void regrid(Context& context, const SideEdges& edges, Slabs& slabs);

// Adds cuts to sorted edges, but for any that would leave a sliver.
void add_cuts(Values& edges, const Values& cuts);

struct State final : GroupState {
  void write(ArchiveWriter& archive) const override;

  size_t nodes = 0;  // of each slab, in age
  size_t element_nodes = 0;
  double exponent = 0;  // of the LifeSpan under which the slabs were made
  SideEdges edges;
  Slabs slabs;
  // Not saved: their grid, whose modes are costly to find again, if anyone diffused on it.
  std::optional<Grid> grid;
};

// Leaves the context with the grid and life span under which they were made.
Slabs resumed_slabs(Context& context, const State& state);
// Brings slabs that were made under the life span `before` to the context as it now is, and makes
// any intervention. If that moves individuals here, `origin` are the slabs that they leave, on the
// same grid.
void adapt_slabs(Context& context, const LifeSpan& before, const Intervention* intervention,
                 Slabs origin, Slabs& slabs);

}  // namespace lotka::diffusion
