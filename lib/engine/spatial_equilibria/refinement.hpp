#pragma once

#include "engine/equilibria/equilibria.hpp"
#include "engine/spatial_equilibria/modes.hpp"

namespace lotka::spatial {

struct Refined {
  State state;  // on the rougher of the last two meshes
  equilibria::Found found;
  std::vector<Mode> modes{};  // on that mesh

  // Each group's births, and then the environment's entries.
  [[nodiscard]] Values amounts() const;
};

// Solves for the equilibrium near a state on two meshes, and cuts their elements until they agree
// on the outputs and, if that is wanted, on the rightmost eigenvalue.
Refined refine(State state, const Request& request, double tolerance, bool with_stability);

}  // namespace lotka::spatial
