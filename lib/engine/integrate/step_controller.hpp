#pragma once

#include "engine/integrate/breaking_points.hpp"
#include "engine/integrate/step_plan.hpp"

namespace lotka {

// Chooses the steps of every discretisation, by the elementary controller
//   next length = safety * length * excess^(-1 / order),
// where the excess is a step's error over the error allowed, and is infinite if its iteration
// failed. Steps also end at the schedule's stops, and at the sharper breaking points.
class StepController {
 public:
  StepController(const StepPlan& plan, double start);

  // For rates that have been surveyed further.
  void reschedule(Schedule schedule);
  // What a stepper keeps for its next pass.
  [[nodiscard]] Values memory() const;

  // The end of the next step, no later than `limit`. It is no longer than `bound`, and about as
  // long as `advised` at most.
  [[nodiscard]] double propose(double now, double limit, double bound, double advised) const;
  // Returns an earlier end to try. The attempt may have `found` breaking points of its own.
  double reject(Interval step, double excess, Breaks found);
  void accept(Interval step, double excess, bool was_slow);

  // The length of a step that meets no trouble.
  [[nodiscard]] double usual() const { return usual_; }
  // A step much shorter than usual, as at a kink, is judged by the area of its error.
  [[nodiscard]] double error_weight(double length) const;
  [[nodiscard]] double shortest() const { return shortest_; }

 private:
  struct Rejection {
    double length;
    double excess;
  };

  [[nodiscard]] Breaks::const_iterator first_stop_after(double time) const;
  void learn_from_cut(Interval step);
  void pass_stop(double time, int order);

  Schedule schedule_;
  Values recalled_;
  double first_length_;
  double usual_;
  double length_;
  double nodes_;
  double order_;
  double shortest_;
  std::optional<double> grid_origin_;  // of fixed steps
  size_t steps_ = 0;
  // Since the last step that was accepted: the last that failed, and whether one was cut at a
  // breaking point.
  std::optional<Rejection> rejected_;
  bool was_cut_ = false;
  int harmful_order_ = 0;   // of the last such point
  int cautious_steps_ = 0;  // that are yet to end at each one as sharp
  int caution_ = 0;
  BreakingPoints breaking_points_;
};

}  // namespace lotka
