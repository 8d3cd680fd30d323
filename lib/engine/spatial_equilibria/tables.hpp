#pragma once

#include "engine/spatial_equilibria/mesh.hpp"
#include "model/projection.hpp"

namespace lotka::spatial {

// The outputs of a state. In a group that is `lethal`, those who reach the end of life die there.
Projection tabulate(const State& state, const Request& request, const std::vector<bool>& lethal);

}  // namespace lotka::spatial
