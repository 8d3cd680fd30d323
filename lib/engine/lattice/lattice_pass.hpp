#pragma once

#include <deque>

#include "engine/integrate/integrator.hpp"
#include "engine/lattice/lattice_group.hpp"

namespace lotka {

// One pass of the fast path for tables, with one of kLatticeNodes per cell. It can be run again
// with other factors, and then allocates nothing. The model, request and lattice must outlive it.
class LatticePass final : OneStepMethod {
 public:
  LatticePass(const Model& model, const Request& request, const Lattice& lattice, size_t nodes,
              KernelSource kernels = lattice_kernels());

  // With `factors`, every output must be on a line of the lattice.
  // With a `finer` answer, the result has only the gaps of its counts from those.
  void run(Work& work, Statistics& statistics, const FactorPath& factors = {},
           const Projection* finer = nullptr);
  // Its `error` holds rounding only.
  Projection& result() { return result_; }
  // False if cohorts of parents have emptied, so that the error falls only as a power of the nodes.
  [[nodiscard]] bool is_smooth() const { return is_smooth_; }

 private:
  StepPlan plan() override;
  Verdict attempt(const Attempt& attempt) override;
  bool read(size_t output) override;
  void accept(double usual_length) override;

  void enter_step();
  [[nodiscard]] LatticeGroup::Tally tally(Events& events, std::vector<ClassEvents>& by_cell,
                                          size_t group) const;
  void write_class_events(const std::vector<ClassEvents>& within_step);
  void write_counts(size_t group, const double* people);
  // Writes the latest output, from the groups or from their partial steps.
  template <class Groups>
  void record(Groups& groups);

  const Request& request_;
  const Lattice& lattice_;
  CellRuns classes_;
  std::deque<LatticeGroup> groups_;
  Nodal offspring_{};
  size_t nodes_;
  Work* work_ = nullptr;
  const FactorPath* factors_ = nullptr;
  const Projection* finer_ = nullptr;
  Values counts_;  // of one group, to be compared with that
  bool is_smooth_ = true;
  size_t step_ = 0;
  bool has_entered_ = false;          // that step
  std::optional<Interval> attempt_;   // at it, until it is accepted
  size_t output_ = 0;                 // the latest one
  Events events_;                     // from it to the step's start
  std::vector<ClassEvents> by_cell_;  // likewise for each group, if they are asked for
  ClassEvents by_class_;              // of one group, on their way to the result
  Projection result_;
};

}  // namespace lotka
