#pragma once

#include "engine/equilibria/history.hpp"

namespace lotka::equilibria {

struct Grown {
  bool is_settled = true;
  std::optional<double> edge{};  // of its cell, if the stretch ends there
};

// Fills in a stretch's sizes from the first, and shortens it to end where they leave its cell.
Grown grow(const Sampler& sampler, const Term& growth, double size, double relative, double least,
           Stretch& stretch);

}  // namespace lotka::equilibria
