#pragma once

#include "engine/equilibria/history.hpp"

namespace lotka::equilibria {

// What the population of a state gives back. It is an equilibrium if `found` is each amount again,
// and zero for each resource.
struct Outcome {
  std::vector<History> histories;  // of each species in turn; many each in a trait model
  Values found;                    // for each slot; a resource's change
  Values magnitudes;               // the sums with the absolute value of each weight
  Values probed;                   // at the kernels' nodes: their values for the probes
  std::string flaw{};              // why it has no derivative, if so

  // Of each species.
  [[nodiscard]] Values oldest() const;
};

// `of_nobody` leaves out the population, even if some would come.
Outcome evaluate(const Sampler& sampler, const Accuracy& accuracy, bool of_nobody = false);

// Of a kernel's peak: smaller values are measured against this much.
constexpr double kLeastKernelShare = 1e-4;
// In accuracies: the tail on a panel is far above the error of a rate's integral over it.
constexpr double kPanelSlack = 30;

// Meshes that resolve the outcome's kernels, unless the state's own do to within `slack` times the
// accuracy.
std::optional<std::vector<Mesh>> better_meshes(const Sampler& sampler, const Outcome& outcome,
                                               const Accuracy& accuracy, double slack = 1);
// The same panels, with as many nodes as suit the accuracy.
State with_nodes_for(const State& state, const Accuracy& accuracy);

}  // namespace lotka::equilibria
