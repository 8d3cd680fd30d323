#include "engine/integrate/integrator.hpp"

#include "engine/integrate/step_controller.hpp"

namespace lotka {
namespace {

// Surveying the rates that a step reaches may bring a nearer end to light.
double propose(OneStepMethod& method, StepController& controller, Interval left) {
  const auto next_end = [&] {
    const auto [bound, advised] = method.longest_step();
    return controller.propose(left.lo, left.hi, bound, advised);
  };
  const double end = next_end();
  std::optional<Schedule> schedule = method.look_ahead({left.lo, end});
  if (!schedule) return end;
  controller.reschedule(std::move(*schedule));
  return std::min(end, next_end());
}

// Tries ever shorter steps, and returns the first that passes.
Interval take_step(OneStepMethod& method, StepController& controller, Interval left,
                   Statistics& statistics) {
  for (Interval step{left.lo, propose(method, controller, left)};; ++statistics.rejected) {
    const Attempt attempt{step, controller.error_weight(step.width()), controller.shortest(),
                          step.hi == left.hi};
    const Verdict verdict = method.attempt(attempt);
    if (verdict.retry) {
      step.hi = step.at(*verdict.retry);
    } else if (verdict.excess <= 1 || attempt.is_shortest()) {
      controller.accept(step, verdict.excess, verdict.was_slow);
      ++statistics.steps;
      return step;
    } else {
      step.hi = controller.reject(step, verdict.excess, verdict.breaking_points);
    }
  }
}

}  // namespace

Values integrate_in_time(OneStepMethod& method, const Values& times, Work& work,
                         Statistics& statistics) {
  const Interval run{times.front(), times.back()};
  const double close = snap_distance(std::abs(run.lo) + run.width());
  StepController controller(method.plan(), run.lo);
  method.start(controller.usual());
  method.read(0);
  size_t output = 1;
  const auto read_until = [&](double time) {
    while (output < times.size() && times[output] <= time) method.read(output++);
  };
  for (double now = run.lo; output < times.size();) {
    now = take_step(method, controller, {now, run.hi}, statistics).hi;
    read_until(now - close);
    method.accept(controller.usual());
    work.reach(std::min(run.fraction(now), 1.0), now);
    read_until(now + close);
  }
  return controller.memory();
}

}  // namespace lotka
