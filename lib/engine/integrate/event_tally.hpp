#pragma once

#include "engine/integrate/renewal.hpp"

namespace lotka {

// Counts the events that a discretisation does not: deaths at birth, the gross flows, and events in
// each class of age. The last two are integrals over time of the flows that dense output gives,
// unless the model has strata, whose discretisations count them.
class EventTally {
 public:
  EventTally(const Pass& pass, const Environment& environment,
             const std::vector<std::unique_ptr<Discretisation>>& groups, Renewal& renewal);

  // Counts on to a time within a solved step. It may move the cohorts that are read.
  void count_until(double time, Interval step);
  // Completes an output whose events are written.
  void write(size_t output, Projection& result);
  // From a group's totals, with only those births that outlive the birth hazard, and with its
  // emigrants among the deaths.
  [[nodiscard]] Totals complete(size_t group, double time, Totals own) const;
  [[nodiscard]] double lost_at_birth(size_t group, Interval during, Interval step) const;

 private:
  [[nodiscard]] Values at_times(const Rate& rate, const Values& times) const;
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
