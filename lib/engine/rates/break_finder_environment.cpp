// How the finder searches again in the environments that a pass has met.

#include "engine/rates/break_finder.hpp"

namespace lotka {
namespace {

// Each pass meets a slightly different range of the environment. Only more is searched again.
constexpr double kWidening = 0.01;
constexpr double kLeastRelativeRange = 1e-9;  // anything less is a constant and its rounding
constexpr size_t kStates = 128;               // more than there are lines across them

bool is_varied(Interval met) {
  return met.width() > kLeastRelativeRange * std::max(-met.lo, met.hi);
}

// Along the axes and time.
size_t count_cuts(const BreakFinder::Survey& survey) {
  size_t count = 0;
  for (const auto& [variable, features] : survey.along)
    count += variable <= kTime ? features.cuts.size() + features.breaks.size() : 0;
  return count;
}

}  // namespace

bool BreakFinder::is_beyond(size_t variable, Interval met) const {
  const Interval known = ranges_[variable];
  const double slack = kWidening * known.width() + kLeastRelativeRange * std::max(-met.lo, met.hi);
  return met.lo < known.lo - slack || met.hi > known.hi + slack;
}

bool BreakFinder::widens(const std::vector<Interval>& met) const {
  for (size_t i = 0; i < met.size(); ++i) {
    if (is_varied(met[i]) && is_beyond(kLocalTotal + i, met[i])) return true;
  }
  return false;
}

// A stepper may know the ranges already, and yet not every function within them.
bool BreakFinder::follow(const Model& model, const EnvironmentHistory& history, const Work& work) {
  if (history.samples.empty()) return false;
  const bool is_wider = widens(history.ranges);
  const bool wider = is_wider || (memory_ != nullptr && !has_followed_);
  has_followed_ = true;
  bool found = wider && search_environments(model, history, kAge, is_wider, work);
  for (auto& [function, survey] : surveys_) {
    if (!wider || !survey.reach || !survey.rate.by_environment()) continue;
    const double reach = find_reach(survey, work);
    if (reach <= *survey.reach) continue;
    survey.reach = reach;
    found = true;
  }
  courses_known_ = !found && !(wider && courses_known_);
  return found;
}

// An attempt may have gone far astray, so its range is forgotten: it would thin out later scans.
bool BreakFinder::probe(const Model& model, const EnvironmentHistory& history, const Work& work) {
  EnvironmentHistory tried = history;
  tried.ranges.resize(history.trial.size(), kNowhere);
  tried.samples.resize(ranges_.size() - kTotal);
  for (size_t i = 0; i < history.trial.size(); ++i) {
    Interval& met = tried.ranges[i];
    if (std::isfinite(history.trial[i].width())) {
      met.include(history.trial[i].lo);
      met.include(history.trial[i].hi);
    }
    if (i > 0 && !std::isfinite(met.width())) return false;
  }
  if (!widens(tried.ranges)) return false;
  const std::vector<Interval> ranges = ranges_;
  const std::vector<Values> states = states_;
  const bool found = search_environments(model, tried, kLocalTotal, true, work);
  ranges_ = ranges;
  states_ = states;
  return found;
}

bool BreakFinder::search_environments(const Model& model, const EnvironmentHistory& history,
                                      size_t first, bool is_wider, const Work& work) {
  std::vector<Survey*> affected;
  for (const Rate* rate : model.rates()) {
    for (const Rate* function : functions_in(*rate)) {
      if (!function->by_environment()) continue;
      const SurveyMemory::Entry* known = recall(*function, ranges_[kAge].hi);
      if (is_wider || known == nullptr || known->cuts.empty())
        affected.push_back(&searched(*function, work));
    }
  }
  if (affected.empty() && !is_wider) return false;
  for (auto& [function, own] : recalled_) {
    if (is_wider && own.rate.by_environment()) own.hash.reset();
  }
  for (size_t i = 0; is_wider && i < history.ranges.size(); ++i) {
    Interval& known = ranges_[kLocalTotal + i];
    const Interval met = history.ranges[i];
    if (!is_varied(met)) continue;
    known =
        has_width(known) ? Interval{std::min(known.lo, met.lo), std::max(known.hi, met.hi)} : met;
  }
  if (affected.empty()) return false;
  states_.clear();
  for (size_t k = 0; k < kStates; ++k) {
    Values environment;
    for (size_t i = 0; i < history.samples.size(); ++i) {
      const Values& course = history.samples[i];
      environment.push_back(course.empty() ? history.ranges[1 + i].at(real(k) / real(kStates))
                                           : course[k * course.size() / kStates]);
    }
    states_.push_back(state(environment));
  }
  bool found = false;
  for (Survey* survey : affected) {
    SurveyMemory::Entry* entry = recall(survey->rate, ranges_[kAge].hi);
    const size_t known = count_cuts(*survey);
    search(*survey, {ranges_[kAge].lo, *survey->oldest}, first, work);
    found = found || count_cuts(*survey) > known;
    for (const Argument& argument : survey->rate.function()->arguments) {
      if (argument.variable <= kTime) continue;
      const Features& features = survey->along[argument.variable];
      found = add_along_environment(argument.variable, features.breaks, features.cuts) || found;
      if (entry == nullptr || first != kAge) continue;
      entry->breaks[argument.variable] = features.breaks;
      entry->cuts[argument.variable] = features.cuts;
    }
  }
  for (auto& [function, own] : recalled_) {
    if (found && own.rate.by_environment()) own.entry.along.clear();
  }
  if (found) fitted_lines_.clear();
  return found;
}

bool BreakFinder::add_along_environment(size_t variable, const Values& breaks, const Values& cuts) {
  const size_t known = breaks_[variable].size() + cuts_[variable].size();
  append(breaks_[variable], breaks);
  sort_unique(breaks_[variable]);
  append(cuts_[variable], cuts);
  append(cuts_[variable], breaks);
  sort_unique(cuts_[variable]);
  return breaks_[variable].size() + cuts_[variable].size() > known;
}

}  // namespace lotka
