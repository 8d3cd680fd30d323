#pragma once

#include "engine/integrate/discretisation.hpp"
#include "engine/transport/characteristics.hpp"
#include "engine/transport/quick_tally.hpp"

namespace lotka::transport {

// One attempt at a step: every cohort's course is collocated at the step's Gauss nodes, and
// weighed there.
class TransportStep {
 public:
  TransportStep(const Context& context, const Attempt& attempt, const Patches& patches,
                const Patches& boundary_cohorts, const Values& births);

  // As those of Discretisation.
  std::optional<Sweep> sweep(double last_change);
  Sums weigh_near_ends();

  // Whether QuickTally misses something near the ends that may explain this relative error.
  [[nodiscard]] bool meets_hidden_jump(double error);
  // The fraction of the step at which growth at birth first changes sign, or 1.
  [[nodiscard]] double reversal_at_birth() const;

  [[nodiscard]] double length() const { return step_.width(); }
  [[nodiscard]] Characteristics& characteristics() { return characteristics_; }
  [[nodiscard]] const Characteristics& characteristics() const { return characteristics_; }
  [[nodiscard]] const Values& births() const { return births_; }
  // Multiplies a patch of this step's newborn by the births. `lapse` is the time of its ages.
  void multiply_by_births(Patch& patch, double lapse) const;

 private:
  // The population at some fractions of the step.
  struct StepSnapshots {
    std::vector<const Arc*> whole;  // read as they stand
    Snapshots elders;
    Snapshots newborn;
  };

  [[nodiscard]] StepSnapshots snapshots_at(const Values& fractions) const;
  [[nodiscard]] Snapshots with_births(Snapshots newborn, const Values& fractions) const;
  [[nodiscard]] Values weigh(const StepSnapshots& seen_now, const Values& fractions);

  const Context& context_;
  Interval step_;
  size_t channels_;
  Characteristics characteristics_;
  QuickTally quick_;
  const Values& births_;
  Values fractions_;  // the basis's nodes
  StepSnapshots seen_now_;
  Values known_;  // the part of each channel that no sweep changes
  Values near_ends_;
};

}  // namespace lotka::transport
