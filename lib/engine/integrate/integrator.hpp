#pragma once

#include "engine/integrate/step_plan.hpp"

namespace lotka {

// One try at a step.
struct Attempt {
  Interval step;
  double error_weight = 1;  // how much an error in so short a step counts
  double shortest = 0;      // a step no longer than this is accepted whatever its error
  bool is_last = false;
  // If the first guess is to come from a solved attempt at this step, the share of that to cover.
  std::optional<double> of_last{};

  [[nodiscard]] bool is_shortest() const { return step.width() <= shortest; }
};

// What became of an attempt.
struct Verdict {
  std::optional<double> retry{};  // a fraction of it to try instead
  double excess = kInfinity;      // or else its local error over the tolerance
  bool was_slow = false;          // to converge, so that a longer step would not pay
  Breaks breaking_points{};       // within it, if they depend on the solution
};

// A way to take the whole population over one step. The time loop calls the functions in the order
// in which they stand here.
class OneStepMethod {
 public:
  OneStepMethod() = default;
  OneStepMethod(const OneStepMethod&) = delete;
  OneStepMethod& operator=(const OneStepMethod&) = delete;
  virtual ~OneStepMethod() = default;

  [[nodiscard]] virtual StepPlan plan() = 0;
  // `usual_length` is that of a step that meets no trouble.
  virtual void start(double /*usual_length*/) {}

  // The length that the next step must not exceed, and one that is not worth exceeding.
  [[nodiscard]] virtual std::array<double, 2> longest_step() const {
    return {kInfinity, kInfinity};
  }
  // Surveys the rates as far as the step needs. Returns a new schedule if that took any work.
  virtual std::optional<Schedule> look_ahead(Interval /*step*/) { return std::nullopt; }
  // Discards the last attempt. Throws if the shortest cannot be solved.
  virtual Verdict attempt(const Attempt& attempt) = 0;
  // Writes one output: within the attempt that has passed, or else at the present time. Returns
  // false instead if the attempt must be made again, to end there.
  virtual bool read(size_t output) = 0;
  virtual void accept(double usual_length) = 0;
};

// The time loop of every pass, from the first of the output `times` to the last. Outputs are read
// from within steps. Returns the step controller's memory.
Values integrate_in_time(OneStepMethod& method, const Values& times, Work& work,
                         Statistics& statistics);

}  // namespace lotka
