#pragma once

#include "engine/equilibria/outcome.hpp"

namespace lotka::equilibria {

// Adds the lives of a trait model's species, at the nodes of a quadrature over the trait at birth.
void follow_offspring(const Sampler& sampler, size_t species, const Accuracy& accuracy,
                      Outcome& outcome);

}  // namespace lotka::equilibria
