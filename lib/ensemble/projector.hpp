#pragma once

#include "engine/lattice/lattice_solver.hpp"
#include "engine/rates/break_finder.hpp"

namespace lotka {

// Projects one model under one path of factors after another, for one thread.
class Projector {
 public:
  // The model must be valid, and the request must outlive this.
  Projector(Model model, const Request& request);
  Projector(const Projector&) = delete;
  Projector& operator=(const Projector&) = delete;
  ~Projector() = default;

  // The answer is the projector's, until the next call.
  const Projection& project(const FactorPath& factors, const SolveOptions& options);

 private:
  Model model_;
  const Request& request_;
  std::optional<Lattice> lattice_;
  std::optional<LatticeSolver> on_lattice_;
  std::optional<Projection> off_lattice_;
  std::optional<BreakFinder> finder_;
};

}  // namespace lotka
