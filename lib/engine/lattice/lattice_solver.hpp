#pragma once

#include "engine/integrate/solve_options.hpp"
#include "engine/lattice/lattice_pass.hpp"

namespace lotka {

constexpr const char* kLatticeRoute = "lattice";

// Passes with more and more nodes, until two agree. They are kept from one solve to the next, so
// that the trajectories of an ensemble share their set-up. The arguments must outlive it.
class LatticeSolver {
 public:
  LatticeSolver(const Model& model, const Request& request, const Lattice& lattice)
      : model_(model), request_(request), lattice_(lattice) {}

  // Null if the lattice does not serve. The answer is the solver's, until the next call.
  Projection* solve(const SolveOptions& options, Statistics& statistics,
                    const FactorPath& factors = {});

 private:
  Projection* raise_degree(const SolveOptions& options, Statistics& statistics,
                           const FactorPath& factors);

  const Model& model_;
  const Request& request_;
  const Lattice& lattice_;
  std::array<std::optional<LatticePass>, kLatticeNodes.size()> passes_;
  double last_error_ = 0;               // of the latest pass
  std::optional<Projection> on_finer_;  // the latest answer that took a shorter step
};

}  // namespace lotka
