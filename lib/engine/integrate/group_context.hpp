#pragma once

#include "engine/integrate/environment.hpp"
#include "engine/integrate/step_plan.hpp"
#include "engine/rates/scanner.hpp"

namespace lotka {

// What one pass knows of one group's rates, in every family.
struct GroupContext {
  GroupContext(const Pass& given, const Environment& shared, size_t index);

  // With no maximum age, it looks as far as `oldest`.
  [[nodiscard]] Scanner scanner(double oldest = 0) const;
  // Finds the rates' breaks in age and time, in the environment as it is now.
  void survey_ages_and_times(const Scanner& lines);
  // Along age, size or trait. It notes the mortality's `moving_rise`.
  RateBreaks scan_mortality(const Scanner& lines, size_t axis);
  // Fertility, and the weights of the sums.
  [[nodiscard]] std::vector<const Rate*> weights() const;

  // For births and the environment. A pass that must be right at once heeds the worst error of a
  // polynomial, and not its usual one.
  [[nodiscard]] TruncationError truncation_in_time() const {
    return pass.resolution.is_final ? truncation.at_worst() : truncation;
  }

  // A density at an age shows the births of one moment, and so in full any kink that the rates'
  // breaks have left in them, too faint to be tracked.
  [[nodiscard]] TruncationError truncation_in_births() const {
    const bool may_kink = !life_ages.breaks.empty() || !weighed_ages.breaks.empty();
    return may_kink && !pass.request.points[kAge].empty() ? truncation.at_worst()
                                                          : truncation_in_time();
  }

  // Adds its breaks.
  void add_to(Schedule& schedule) const;
  // That no pulse of a rate that moves can slip through, nor one of births if those are known only
  // at the step's nodes.
  [[nodiscard]] double longest_step(bool collocates = true) const;

  const Pass& pass;
  const Model& model;
  size_t group;
  const Group& rates;
  const Environment& environment;
  const Basis& basis;  // in time
  double relative;
  TruncationError truncation = TruncationError::for_values();
  // Births that have exact moments, and are seen only in integrals, may be so much rougher.
  double slack_in_births = 1;
  // Where `relative` is less than the pass's for the sake of the cohorts alone, the ratio.
  double slack_in_time = 1;

  RateBreaks life_ages;       // of the rates that act on a cohort
  Values edges_of_survival;   // among those, unsorted: of the functions other than migration
  RateBreaks weighed_ages;    // of the weights
  RateBreaks times;           // of every rate
  Values grid;                // other times at which steps had best end
  Values jumps_in_births;     // among those times
  double jumps_per_head = 0;  // the sizes of those in mortality and fertility, added up
  double moving_rise = 0;     // of mortality, as in RateBreaks
  Breaks initial_breaks;      // the ages at which the density is not smooth at the start
};

}  // namespace lotka
