#pragma once

#include "engine/integrate/event_tally.hpp"
#include "engine/integrate/renewal.hpp"
#include "engine/integrate/step_failure.hpp"
#include "numerics/anderson.hpp"

namespace lotka {

// The whole population between two passes.
struct PopulationState {
  std::vector<std::shared_ptr<const GroupState>> groups;  // none before the first
  Values environment;
  Values controller;  // its memory
};

// Solves a step's births, sums and resources together, by waveform relaxation (Gander and Stuart
// 1998). With B the births and E the environment as polynomials over the step,
//   the groups are carried through (B, E), and weighed;
//   B <- the renewal equation's;   E <- (the sums, and the resources that collocation gives)
// is repeated until they change by less than the tolerance. With strata the sweeps are accelerated,
// since a fast transition that a state's total drives would otherwise allow only short steps.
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
  [[nodiscard]] Schedule schedule() const;
  Verdict solve_and_judge(const Attempt& attempt);
  // Returns the number of sweeps, or nothing if they fail to converge.
  std::optional<size_t> iterate();
  [[nodiscard]] double sweep(double last_change);
  // Returns the largest relative change.
  double accelerate(Sums& all, Renewal::Offspring& offspring);
  void add_offspring(size_t group, const Values& own, Renewal::Offspring& all) const;
  // Moves the groups, as Discretisation::move_to() does or, given a usual length, as accept() does.
  // Returns the events of all since the step's start, and adds those of each to `by_stratum`.
  Events move(double time, Interval step, std::optional<double> usual_length,
              StrataEvents& by_stratum);
  [[nodiscard]] StrataEvents no_events() const;
  [[nodiscard]] double coupling_error(const Attempt& attempt);
  [[nodiscard]] bool would_cancel(size_t output, const Events& so_far, double population) const;
  // Holds the environment at the sums of the cohorts that are read. Returns their local totals.
  Values settle(double time);

  const Pass& pass_;
  bool has_environment_;
  bool has_strata_;
  bool reads_start_;
  Environment environment_;
  std::vector<std::unique_ptr<Discretisation>> groups_;
  Renewal renewal_;
  EventTally tally_;
  StepFailure failure_;
  Values memory_;
  std::optional<Interval> step_;  // of the attempt, until it is accepted
  std::vector<Sums> sums_;        // of each group, in the last sweep
  Values local_totals_;
  Events events_;               // from the last output to the step's start
  StrataEvents strata_events_;  // likewise
  Anderson anderson_;
  size_t steps_ = 0;
  Projection result_;
};

}  // namespace lotka
