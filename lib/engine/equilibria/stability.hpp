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

// Of a complex pair, the upper one.
struct Eigenvalue {
  Complex value;
  double error = kInfinity;  // which it stays if it did not converge
  bool may_fold = false;     // at a fold it would have only half the digits of the equilibrium
};

// An eigenvalue that moves further than this when refined was an artefact. It is relative.
constexpr double kSameEigenvalue = 0.02;

// From all the eigenvalues to the right of `bound`, the rightmost first. `rate` is one over a
// generation, and `accuracy` that of the equilibrium.
Stability judge_eigenvalues(std::vector<Eigenvalue> roots, double bound, double rate,
                            double accuracy, double tolerance);

// From one equilibrium at rising accuracies. The eigenvalues are found at the first, and their
// error is the gap between the last two.
Stability judge_stability(const std::vector<Solution>& levels, const Accuracy& finest,
                          double tolerance, Work& work);

}  // namespace lotka::equilibria
