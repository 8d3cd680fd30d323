#pragma once

#include <map>

#include "engine/transport/context.hpp"

namespace lotka::transport {

// Where a step that has been solved leaves the population, some time after its start.
struct Outcome {
  Patches patches;
  Events events;  // but for births
  // In a model with states, in place of those: each state's, and the transfers along each link.
  std::vector<Events> by_state;
  Values transfers;
  // For a whole step: the sources whose cohorts drew too far apart for their polynomials, and in
  // which direction.
  std::map<size_t, Direction> too_coarse;
  double newborn_error = 0;  // along their ages, which only a shorter step can mend
  double blur = 0;           // the most of any arc that the patches come from
};

// What one attempt at a step starts from. All of it must outlive the attempt.
struct StepStart {
  const Context& context;
  Interval step;
  const Patches& patches;
  const Patches& boundary_cohorts;  // with one birth per unit time
  const Values& births;             // at the step's nodes, state after state
  double error_weight;
  bool has_stalled;  // whether the steps before it have long been far shorter than usual // as in
                     // Attempt
};

// One attempt at a step.
class TransportStep {
 public:
  TransportStep() = default;
  TransportStep(const TransportStep&) = delete;
  TransportStep& operator=(const TransportStep&) = delete;
  virtual ~TransportStep() = default;

  // As those of Discretisation. The sums are those of one state after another.
  virtual std::optional<Sweep> sweep(double last_change) = 0;
  virtual std::optional<Sweep> reweigh() { return std::nullopt; }
  virtual std::optional<Sums> weigh_near_ends() { return std::nullopt; }
  virtual void find_breaking_points(Breaks& found) const = 0;

  // The sources that are carriers, and have met something that their members feel unequally.
  [[nodiscard]] virtual std::map<size_t, Direction> unfit_carriers() const { return {}; }
  // Whether the sums missed something near the ends that may explain this relative error.
  [[nodiscard]] virtual bool meets_hidden_jump(double /*error*/) { return false; }
  // The largest weighted error of the cohorts' courses, where only a shorter step can mend it.
  [[nodiscard]] virtual double error() { return 0; }
  // After that: what it leaves out.
  [[nodiscard]] virtual StageError stage_error() const { return {}; }
  [[nodiscard]] virtual Outcome carry_to(double lapse) = 0;
};

// Where the rates' breaks stay put. Each patch's courses are one polynomial in label and time for
// each zone that it crosses, collocated at the step's Gauss nodes and weighed there.
std::unique_ptr<TransportStep> arc_step(const StepStart& start);

// For a size model whose rates are steep, or have breaks that move. Each cohort's course has a mesh
// of its own, and the sums are found from their Legendre moments, as in Galerkin's method. So a
// cohort that meets a break costs the others nothing, and does not shorten the step.
std::unique_ptr<TransportStep> course_step(const StepStart& start);

}  // namespace lotka::transport
