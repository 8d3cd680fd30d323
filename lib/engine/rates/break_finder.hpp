#pragma once

#include <map>

#include "engine/rates/course_scan.hpp"
#include "engine/rates/kernel_fit.hpp"
#include "engine/rates/line_search.hpp"
#include "engine/rates/survey_memory.hpp"
#include "model/model.hpp"
#include "model/projection.hpp"
#include "numerics/outline.hpp"

namespace lotka {

// Beyond its rounding.
inline bool has_width(Interval range) {
  return range.width() > 64 * kEpsilon * std::max(-range.lo, range.hi) + kTiny;
}

// The caller's functions that a rate is made of.
std::vector<const Rate*> functions_in(const Rate& rate);

// What a solver must know to fit a rate along one variable, and miss nothing.
struct Guide {
  Values cuts;  // sorted; no polynomial may straddle one
  Values jumps;
  std::vector<LinePair> lines;  // on which the rate has features that other lines may lack
  // Whether the fit must scan for pulses itself: along a short axis, which is cheaper than a search
  // first, or where they move.
  bool must_scan = false;
  // Whether one line is all there is of the rate. Its fit then needs only to sample each feature.
  bool is_curve = false;

  [[nodiscard]] const Values& edges_to_keep() const { return is_curve ? jumps : cuts; }
  // `alone` says that the rate needs only this one line.
  [[nodiscard]] OutlineGoal goal(double relative, bool alone) const;
};

// Finds the jumps, kinks and pulses of every function of a model, along every variable that it
// takes, for one run. Each is searched once, whichever passes and discretisations ask.
class BreakFinder {
 public:
  BreakFinder(const Model& model, Interval times, double youngest = 0);
  // For one call of a stepper. The memory must outlive it.
  BreakFinder(const Model& model, Interval times, const SurveyMemory& memory);
  // For the next call.
  [[nodiscard]] SurveyMemory memory() const;
  // What a stepper knows of a function up to this age, to be added to. It is blank if the function
  // has changed, and null if nothing of it can be kept.
  SurveyMemory::Entry* recall(const Rate& function, double oldest);

  // The total, sums and resources at the start. Until follow(), functions are searched there.
  void start_in(const Values& environment);
  // Later searches take in the ages up to this one.
  void cover(double oldest);
  // For individuals up to the age `oldest`.
  Guide guide(const Rate& rate, size_t axis, double oldest, const Work& work);
  // Searches the model's rates in the environments that a pass met, and along those. Returns
  // whether that found something of which the pass did not know, so that it must be made again.
  bool follow(const Model& model, const EnvironmentHistory& history, const Work& work);
  // The same for a pass that is stuck or slow: only along the environment, and out to where its
  // latest attempt went.
  bool probe(const Model& model, const EnvironmentHistory& history, const Work& work);
  // A time at which the rate has a pulse between a step's nodes, as CourseScan::find_pulse().
  std::optional<double> find_pulse(const Rate& rate, const Course& course, double relative,
                                   double least, Work& work);
  // Those of every rate along the local total, the total, a sum or a resource.
  [[nodiscard]] const Values& environment_breaks(size_t variable) const {
    return breaks_[variable];
  }
  [[nodiscard]] const Values& environment_cuts(size_t variable) const { return cuts_[variable]; }

  // The age past which a density is negligible, where there is no maximum age.
  double reach(const Rate& density, const Work& pass);

  // What a Scanner found on each line of a function, for later passes. They are forgotten when the
  // finder learns more, and must be before their functions go.
  using FittedLines = std::map<std::pair<const Function*, Values>, RateBreaks>;
  [[nodiscard]] FittedLines& fitted_lines() { return fitted_lines_; }

  [[nodiscard]] KernelSurvey& kernels() { return kernels_; }

  // Whether a pass has met a jump of growth at which it points from both sides.
  [[nodiscard]] bool has_sliding() const { return has_sliding_; }
  void note_sliding() { has_sliding_ = true; }

  // A caller's function, and what is known of it along each variable.
  struct Survey {
    Rate rate;
    std::map<size_t, Features> along{};
    std::optional<double> oldest{};  // the age to which it was searched, once it has been
    std::optional<double> reach{};
    double rounding = 0;
    std::optional<CourseScan> course_scan{};
  };
  // The surveys of the functions that a rate is made of, to the oldest age yet asked for.
  std::vector<const Survey*> surveys(const Rate& rate, const Work& work);

 private:
  struct Recalled {
    Rate rate;
    SurveyMemory::Entry entry{};
    std::optional<uint64_t> hash{};  // if it is known, over the ranges as they are
  };

  // A function of some species alone may make no sense beyond their ranges.
  [[nodiscard]] std::vector<Interval> ranges_of(const Rate& function, Interval ages) const;
  // Returns whether any was new.
  bool add_along_environment(size_t variable, const Values& breaks, const Values& cuts);
  [[nodiscard]] bool is_beyond(size_t variable, Interval met) const;
  Survey& survey_of(const Rate& function);
  Survey& searched(const Rate& function, const Work& work);
  double find_reach(Survey& survey, const Work& pass);
  // Along each variable from `first` on.
  void search(Survey& survey, Interval ages, size_t first, const Work& pass) const;
  bool search_environments(const Model& model, const EnvironmentHistory& history, size_t first,
                           bool is_wider, const Work& work);
  void search_along(Survey& survey, size_t variable, const std::vector<Interval>& ranges,
                    const ParallelLines& lines, bool searched, Work& work) const;
  [[nodiscard]] Values beside(const Survey& survey, size_t variable, Values point) const;
  [[nodiscard]] Values state(const Values& environment) const;
  [[nodiscard]] bool widens(const std::vector<Interval>& met) const;

  double max_age_;
  std::map<const Function*, Species> domains_;
  KernelSurvey kernels_;
  size_t first_kernel_;  // among the variables
  double area_;
  AxisLists declared_;
  AxisLists breaks_;
  AxisLists cuts_;
  std::vector<Interval> ranges_;  // by variable; the ages are those asked for so far
  std::vector<Values> states_;    // points that differ in the environment alone
  std::map<const Function*, Survey> surveys_;
  FittedLines fitted_lines_;
  const SurveyMemory* memory_ = nullptr;
  std::map<const Function*, Recalled> recalled_;
  double since_;  // the start of the whole run
  bool has_sliding_ = false;
  bool has_followed_ = false;
  bool courses_known_ = false;
};

}  // namespace lotka
