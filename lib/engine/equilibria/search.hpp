#pragma once

#include "engine/equilibria/start.hpp"

namespace lotka::equilibria {

// These equilibria and all that can be reached from them, by rising total.
std::vector<State> search_from(const std::shared_ptr<Community>& community,
                               const std::vector<State>& known, const SolveOptions& options);

}  // namespace lotka::equilibria
