#pragma once

#include "engine/integrate/renewal.hpp"

namespace lotka {

// Counts the events that a discretisation does not: deaths at birth, the gross flows, and events in
// each class of age. The last two are integrals over time of the flows that dense output gives.
class EventTally {
 public:
  EventTally(const Pass& pass, const Environment& environment,
             const std::vector<std::unique_ptr<Discretisation>>& groups, Renewal& renewal);

  // Counts on to a time within a solved step. It may move the cohorts that are read.
  void count_until(double time, Interval step);
  // Completes an output whose totals and events are written. `entering` has each group's newborn
  // per unit time who outlive the birth hazard.
  void write(size_t output, const Values& entering, Projection& result);

 private:
  [[nodiscard]] Values at_times(const Rate& rate, const Values& times) const;
  [[nodiscard]] double lost_at_birth(size_t group, Interval during, Interval step) const;
  [[nodiscard]] Values flows_at(size_t group, double time) const;
  [[nodiscard]] Values integrate_flows(size_t group, Interval during, bool with_ageing) const;
  void count_flows(size_t group, Interval during);

  const Pass& pass_;
  const Environment& environment_;
  const std::vector<std::unique_ptr<Discretisation>>& groups_;
  Renewal& renewal_;
  Values edges_;  // the request's, if it wants events by group, and 0 and infinity
  Values kinks_;  // times at which a known jump in the density meets one of those
  double counted_until_;
  Events more_;  // these two since the last output
  std::vector<ClassEvents> by_class_;
};

}  // namespace lotka
