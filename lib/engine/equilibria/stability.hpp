#pragma once

#include "engine/equilibria/relaxation.hpp"

namespace lotka::equilibria {

struct Stability {
  std::optional<bool> is_stable{};  // none if that cannot be told
  // The rightmost first, with both of a complex pair. No other lies to the right of the bound.
  Complexes eigenvalues{};
  double bound = NAN;
  double error = NAN;  // of the worst, relative to its size or to one over a generation
  std::string note{};  // why there is no verdict
};

// From one equilibrium at rising accuracies. The eigenvalues are found at the first, and their
// error is the gap between the last two.
Stability judge_stability(const std::vector<Solution>& levels, const Accuracy& finest,
                          double tolerance, Work& work);

}  // namespace lotka::equilibria
