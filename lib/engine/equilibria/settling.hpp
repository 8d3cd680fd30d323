#pragma once

#include "engine/integrate/solve_options.hpp"
#include "model/projection.hpp"

namespace lotka::equilibria {

// The state at which a projection of a trait or spatial model comes to rest. Refuses if it does
// not.
Projection settle_by_projection(const Model& model, const Request& request,
                                const SolveOptions& options);

}  // namespace lotka::equilibria
