#include "engine/integrate/integrator.hpp"

#include "engine/integrate/step_controller.hpp"

namespace lotka {
namespace {

class TimeLoop {
 public:
  TimeLoop(OneStepMethod& method, const Values& times, Statistics& statistics)
      : method_(method),
        times_(times),
        statistics_(statistics),
        close_(snap_distance(std::abs(times.front()) + (times.back() - times.front()))),
        controller_(method.plan(), times.front()) {}

  Values run(Work& work) {
    const Interval whole{times_.front(), times_.back()};
    method_.start(controller_.usual());
    method_.read(output_++);
    for (double now = whole.lo; output_ < times_.size();) {
      now = take_step({now, whole.hi});
      method_.accept(controller_.usual());
      work.reach(std::min(whole.fraction(now), 1.0), now);
      read_until(now + close_);
    }
    return controller_.memory();
  }

 private:
  // Surveying the rates that a step reaches may bring a nearer end to light.
  double propose(Interval left) {
    const auto next_end = [&] {
      const auto [bound, advised] = method_.longest_step();
      return controller_.propose(left.lo, left.hi, bound, advised);
    };
    const double end = next_end();
    std::optional<Schedule> schedule = method_.look_ahead({left.lo, end});
    if (!schedule) return end;
    controller_.reschedule(std::move(*schedule));
    return std::min(end, next_end());
  }

  // Tries ever shorter steps, and returns the end of the first that passes.
  double take_step(Interval left) {
    for (Interval step{left.lo, propose(left)};; ++statistics_.rejected) {
      const Attempt attempt{step, controller_.error_weight(step.width()), controller_.shortest(),
                            step.hi == left.hi};
      const Verdict verdict = method_.attempt(attempt);
      if (verdict.retry) {
        step.hi = step.at(*verdict.retry);
      } else if (!(verdict.excess <= 1) && !attempt.is_shortest()) {
        step.hi = controller_.reject(step, verdict.excess, verdict.breaking_points);
      } else if (!read_until(std::nextafter(step.hi - close_, -kInfinity))) {
        step.hi = times_[output_];
      } else {
        controller_.accept(step, verdict.excess, verdict.was_slow);
        ++statistics_.steps;
        return step.hi;
      }
    }
  }

  // Returns false if it stopped at an output at which the step must end.
  bool read_until(double time) {
    for (; output_ < times_.size() && times_[output_] <= time; ++output_) {
      if (!method_.read(output_)) return false;
    }
    return true;
  }

  OneStepMethod& method_;
  const Values& times_;
  Statistics& statistics_;
  double close_;  // an output so near a step's end is read there
  StepController controller_;
  size_t output_ = 0;
};

}  // namespace

Values integrate_in_time(OneStepMethod& method, const Values& times, Work& work,
                         Statistics& statistics) {
  return TimeLoop(method, times, statistics).run(work);
}

}  // namespace lotka
