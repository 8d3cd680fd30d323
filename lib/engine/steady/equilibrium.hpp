#pragma once

#include "engine/integrate/solve_options.hpp"
#include "engine/steady/profile.hpp"
#include "model/projection.hpp"

namespace lotka::steady {

struct Equilibrium {
  Projection state;  // at one time; its population is zero if only extinction exists
  Profile profile;
};

// The steady state of a valid age or size model of one group and no kernels, with its rates as at
// the first time asked for, if there is one. Of several, it is the smallest at which a larger
// population would shrink.
Equilibrium find_equilibrium(const Model& model, const Request& asked, const SolveOptions& options);

}  // namespace lotka::steady
