#pragma once

#include "engine/integrate/kernels.hpp"
#include "engine/integrate/population.hpp"
#include "engine/integrate/step_failure.hpp"
#include "numerics/anderson.hpp"

namespace lotka {

// The whole population between two passes.
struct PopulationState {
  std::vector<std::shared_ptr<const GroupState>> groups;  // none before the first
  Values environment;
  Values controller;  // its memory
};

// Solves a step's births, sums, kernels and resources together, by waveform relaxation (Gander and
// Stuart 1998). With B the births and E the environment as polynomials over the step,
//   the groups are carried through (B, E), and weighed;
//   B <- the renewal equation's;   E <- (the sums and kernels, and the resources that collocation
//   gives)
// is repeated until they change by less than the tolerance. With strata or kernels the sweeps are
// accelerated, since a fast transition that a state's total drives, or a long chain of effects,
// would otherwise allow only short steps.
class CoupledStep final : public OneStepMethod {
 public:
  // Unless it `reads_start`, the first output has no counts or densities.
  CoupledStep(const Pass& pass, Discretise discretise, const PopulationState& state,
              const Intervention* intervention, bool reads_start);

  StepPlan plan() override;
  void start(double usual_length) override;
  [[nodiscard]] std::array<double, 2> longest_step() const override;
  std::optional<Schedule> look_ahead(Interval step) override;
  Verdict attempt(const Attempt& attempt) override;
  bool read(size_t output) override;
  void accept(double usual_length) override;

  // After the last step. The result's error holds only what a second pass could not reveal.
  [[nodiscard]] PopulationState state(Values controller);
  [[nodiscard]] Projection result() &&;

 private:
  // Relative, in one sweep. It is infinite if the step is too long.
  struct Change {
    double largest = 0;
    // If births were solved for within the sweep, all that the next can answer to.
    std::optional<double> felt{};
  };

  [[nodiscard]] double tolerance() const;
  [[nodiscard]] size_t learning_sweeps() const;
  [[nodiscard]] Schedule schedule() const;
  Verdict solve_and_judge(const Attempt& attempt);
  // Makes the first guess, and returns how far off it may be.
  double open(Attempt attempt);
  // Returns the number of sweeps, or nothing if they fail to converge. They end early if the step
  // is sure to be rejected.
  std::optional<size_t> iterate(double first_change, const Attempt& attempt);
  [[nodiscard]] Change sweep(double last_change);
  // Of all species, if each can.
  std::optional<Sweep> reweigh();
  // Returns the largest relative change.
  double accelerate(Sums& all, std::vector<Values>& fields);
  [[nodiscard]] double error_of_environment(const Values& near_ends) const;
  [[nodiscard]] double least_error(const Attempt& attempt) const;
  [[nodiscard]] double coupling_error(const Attempt& attempt);
  [[nodiscard]] bool would_cancel(size_t output) const;
  // Holds the environment at the sums of the cohorts that are read.
  void settle(double time);
  void write_environment(size_t output, const Environment& over_step);

  const Pass& pass_;
  bool has_environment_;
  bool is_accelerated_;
  bool reads_start_;
  Environment environment_;
  std::vector<std::unique_ptr<Population>> populations_;  // one for each species
  std::vector<Discretisation*> groups_;                   // of all, in the model's order
  std::optional<Kernels> kernels_;
  StepFailure failure_;
  Values memory_;
  std::optional<Interval> step_;  // of the attempt, until it is accepted
  double last_coupling_ = 1;      // how far the last attempt may be from the next
  bool is_solved_ = false;
  bool is_cut_short_ = false;  // by an event, so that the last sweep solved nothing
  Values integrals_;           // of each entry, from the last output to the step's start
  Anderson anderson_;
  size_t steps_ = 0;
};

}  // namespace lotka
