#pragma once

#include "engine/equilibria/sampler.hpp"
#include "engine/integrate/solve_options.hpp"

namespace lotka::equilibria {

// Adds the deaths, counts and densities to a trait model's equilibrium, whose populations and
// births are known. Raises its error to theirs.
void add_trait_tables(const Sampler& sampler, const Request& request, const SolveOptions& options,
                      Projection& found);

}  // namespace lotka::equilibria
