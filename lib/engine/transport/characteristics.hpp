#pragma once

#include "engine/transport/arc.hpp"

namespace lotka::transport {

// Every arc of one step. Each comes after the one whose cohorts it takes on.
class Characteristics {
 public:
  // The `boundary_cohorts` have one birth per unit time. Sources count on through them.
  Characteristics(const Context& context, Interval step, const Patches& patches,
                  const Patches& boundary_cohorts, double newborn_weight);

  [[nodiscard]] const std::vector<Arc>& arcs() const { return arcs_; }

  // Follows every cohort through the environment as it is now, by iteration from their
  // last courses, until traits change by less than `enough`. Returns false if they do not settle.
  [[nodiscard]] bool follow(double enough, bool newborn_only = false);
  // The largest weighted change in their last round.
  [[nodiscard]] double residual() const { return residual_; }
  // In a model with states, before that: each state's births, at the step's nodes.
  void set_births(const Values& births);

  // The largest weighted error of the courses. Rates are tried close to the arcs' ends as well,
  // where a jump could hide from Gauss's nodes.
  double error();
  // In a model with states, that leaves this out.
  [[nodiscard]] StageError stage_error() const { return stage_error_; }
  // The density may be discontinuous at the edge of any patch. In a size model, adds the times at
  // which such an edge meets a break of some rate.
  void find_breaking_points(Breaks& found) const;

 private:
  [[nodiscard]] std::vector<Arc*> arcs_from(size_t first);
  void add_first_arcs(const Patch& patch, size_t source, bool newborn);
  [[nodiscard]] Arc in_stage(Arc arc, size_t stage) const;
  void find_slopes(std::vector<Arc*> arcs) const;
  [[nodiscard]] bool grow(std::vector<Arc*> arcs, double enough);
  void expose(const std::vector<Arc*>& arcs) const;
  void find_open_faces(const std::vector<Arc*>& arcs) const;
  void hand_on(const Arc& arc, std::vector<Arc>& next) const;
  [[nodiscard]] double overshoot(const Arc& arc) const;
  [[nodiscard]] double leap(const Arc& arc) const;

  const Context& context_;
  Interval step_;
  double close_;
  Values nodes_;
  Values cuts_;
  std::vector<Arc> arcs_;
  size_t first_arcs_ = 0;
  Patches unit_births_;  // with states: the cohorts of the first arcs of the newborn
  StageError stage_error_;
  double residual_ = 0;
  bool followed_ = false;
};

}  // namespace lotka::transport
