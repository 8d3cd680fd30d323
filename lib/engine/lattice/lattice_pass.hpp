#pragma once

#include "engine/integrate/integrator.hpp"
#include "engine/lattice/lattice_group.hpp"

namespace lotka {

// One pass of the fast path for tables, with one of kLatticeNodes per cell. It can be run again
// with other factors, and then allocates nothing. The model, request and lattice must outlive it.
class LatticePass final : OneStepMethod {
 public:
  LatticePass(const Model& model, const Request& request, const Lattice& lattice, size_t nodes,
              KernelSource kernels = lattice_kernels());

  // Returns false if emigration comes close to emptying a cohort. With `factors`, every output must
  // be on a line of the lattice.
  [[nodiscard]] bool run(Work& work, Statistics& statistics, const FactorPath& factors = {});
  // Its `error` holds rounding only.
  Projection& result() { return result_; }

 private:
  StepPlan plan() override;
  Verdict attempt(const Attempt& attempt) override;
  bool read(size_t output) override;
  void accept(double usual_length) override;

  void enter_step();
  // Writes the latest output, from the groups or from their partial steps.
  template <class Groups>
  void record(Groups& groups);

  const Request& request_;
  const Lattice& lattice_;
  CellRuns classes_;
  std::vector<LatticeGroup> groups_;
  Nodal offspring_{};
  size_t nodes_;
  Work* work_ = nullptr;
  const FactorPath* factors_ = nullptr;
  size_t step_ = 0;
  bool has_entered_ = false;         // that step
  std::optional<Interval> attempt_;  // at it, until it is accepted
  size_t output_ = 0;                // the latest one
  Events events_;                    // from it to the step's start
  Projection result_;
};

}  // namespace lotka
