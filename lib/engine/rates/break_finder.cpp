#include "engine/rates/break_finder.hpp"

#include <iterator>

#include "engine/rates/support.hpp"
#include "model/species.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

constexpr size_t kOwnScan = 1000;      // the points of a solver's scan, where it needs one
constexpr size_t kCheckingScan = 128;  // and where it only checks its fit
constexpr size_t kLeastSamples = 32;   // on a line: twice the nodes of one piece
// On a line through a narrow piece of another variable: more than the lines that found the piece.
constexpr size_t kCrossingSamples = 512;
// A neighbouring line is far enough for a moving break to show, and near enough for a thin band.
constexpr double kNeighbourShift = 1e-4;
// Each pass meets a slightly different range of the environment. Only more is searched again.
constexpr double kWidening = 0.01;
constexpr double kLeastRelativeRange = 1e-9;  // anything less is a constant and its rounding
// Of a sum or resource. These are still narrower than the steps of its top decade.
constexpr size_t kStepsInLowerDecade = 1000;
constexpr size_t kStates = 128;  // more than there are lines across them
// A search does not count toward a pass's work limit, since no rougher search would do. This is ten
// times what the largest takes.
constexpr double kLeastSearchWork = 2e7;

bool has_width(Interval range) {
  return range.width() > 64 * kEpsilon * std::max(-range.lo, range.hi) + kTiny;
}

bool is_varied(Interval met) {
  return met.width() > kLeastRelativeRange * std::max(-met.lo, met.hi);
}

// A kernel's value goes with the individual's place, so most lines across both pass where nobody
// is. A break at some value of it moves, and is found by the error control in any case.
void thin_out(std::vector<ScanLine>& lines) {
  constexpr size_t kLinesWithKernel = 8;
  const size_t stride = std::max<size_t>(lines.size() / kLinesWithKernel, 1) | 1U;
  for (size_t i = 1; i * stride < lines.size(); ++i) lines[i] = lines[i * stride];
  lines.resize((lines.size() + stride - 1) / stride);
}

// Along the axes and time.
size_t count_cuts(const BreakFinder::Survey& survey) {
  size_t count = 0;
  for (const auto& [variable, features] : survey.along)
    count += variable <= kTime ? features.cuts.size() + features.breaks.size() : 0;
  return count;
}

}  // namespace

std::vector<const Rate*> functions_in(const Rate& rate) {
  std::vector<const Rate*> found;
  for (std::vector<const Rate*> left{&rate}; !left.empty();) {
    const Rate* next = left.back();
    left.pop_back();
    if (next->function() == nullptr) continue;
    if (next->function()->terms.empty()) found.push_back(next);
    for (const Rate& term : next->function()->terms) left.push_back(&term);
  }
  return found;
}

OutlineGoal Guide::goal(double relative, bool alone) const {
  OutlineGoal found{relative, must_scan || alone ? kOwnScan : kCheckingScan, alone && must_scan,
                    must_scan};
  for (size_t i = 1; is_curve && i < cuts.size(); ++i)
    found.probes.push_back((cuts[i - 1] + cuts[i]) / 2);
  return found;
}

BreakFinder::BreakFinder(const Model& model, Interval times, double youngest)
    : max_age_(model.max_age),
      first_kernel_(kTotal + 1 + model.environment.size() - model.kernels()),
      area_(model.space.area()),
      declared_(model.breaks),
      breaks_(model.breaks),
      cuts_(model.breaks),
      ranges_(kTotal + 1 + model.environment.size()),
      since_(times.lo) {
  for (const size_t axis : {kTrait, kX, kY}) ranges_[axis] = model.range(axis);
  ranges_[kAge] = {youngest, youngest};
  ranges_[kTime] = times;
  states_ = {state(Values(1 + model.environment.size()))};
  for (size_t i = 0; i < model.species.size(); ++i) {
    const Model own = of_species(model, i);
    std::vector<const Rate*> rates = own.rates();
    for (const Group& group : own.groups) rates.push_back(&group.initial);
    for (const Group& group : own.groups)
      rates.push_back(group.offspring ? &*group.offspring : &own.trait.offspring);
    for (const Rate* rate : rates) {
      for (const Rate* function : functions_in(*rate)) {
        Species& all = domains_.try_emplace(function->function(), model.species[i]).first->second;
        all.max_age = std::max(all.max_age, own.max_age);
        all.range.include(own.trait.range.lo);
        all.range.include(own.trait.range.hi);
      }
    }
  }
}

std::vector<Interval> BreakFinder::ranges_of(const Rate& function, Interval ages) const {
  std::vector<Interval> ranges = ranges_;
  ranges[kAge] = ages;
  if (const auto own = domains_.find(function.function()); own != domains_.end()) {
    const Interval life{0, kSearchedShareOfLife * own->second.max_age};
    ranges[kAge] = {life.nearest(ages.lo), life.nearest(ages.hi)};
    ranges[kTrait] = own->second.range;
  }
  return ranges;
}

Values BreakFinder::state(const Values& environment) const {
  Values point;
  point.reserve(kTotal + environment.size());
  for (size_t axis = kAge; axis <= kTime; ++axis)
    point.push_back(sample_position(axis, ranges_[axis], kOffRound));
  point.push_back(environment[0] / area_);
  append(point, environment);
  return point;
}

void BreakFinder::start_in(const Values& environment) {
  if (states_.size() == 1) states_ = {state(environment)};
}

BreakFinder::Survey& BreakFinder::survey_of(const Rate& function) {
  return surveys_.try_emplace(function.function(), Survey{function}).first->second;
}

BreakFinder::Survey& BreakFinder::searched(const Rate& function, const Work& work) {
  Survey& survey = survey_of(function);
  const double oldest = std::min(ranges_[kAge].hi, function.level_from());
  if (!survey.oldest || has_width({*survey.oldest, oldest})) {
    search(survey, {survey.oldest.value_or(ranges_[kAge].lo), oldest}, kAge, work);
    survey.oldest = oldest;
  }
  return survey;
}

std::vector<const BreakFinder::Survey*> BreakFinder::surveys(const Rate& rate, const Work& work) {
  std::vector<const Survey*> found;
  for (const Rate* function : functions_in(rate)) found.push_back(&searched(*function, work));
  return found;
}

void BreakFinder::cover(double oldest) {
  ranges_[kAge].hi = std::max(ranges_[kAge].hi, std::min(oldest, kSearchedShareOfLife * max_age_));
}

Guide BreakFinder::guide(const Rate& rate, size_t axis, double oldest, const Work& work) {
  cover(oldest);
  Guide found;
  const Function* function = rate.function();
  if (function == nullptr || !rate.by(axis)) return found;
  found.is_curve = function->terms.empty() && function->arguments.size() == 1;
  if (found.is_curve) {
    const bool is_short = scan_steps(axis, ranges_[axis], true) <= kOwnScan;
    found.must_scan = is_short || !rate.edges().empty();
    if (found.must_scan) return found;
  }
  for (const Survey* survey : surveys(rate, work)) {
    const auto known = survey->along.find(axis);
    if (known == survey->along.end()) continue;
    const Features& features = known->second;
    append(found.cuts, features.cuts);
    append(found.jumps, features.jumps);
    found.lines.insert(found.lines.end(), features.lines.begin(), features.lines.end());
    found.must_scan = found.must_scan || features.moving;
  }
  sort_unique(found.cuts);
  sort_unique(found.jumps);
  return found;
}

// Each variable moves down a little, but stays within its piece of the mesh.
Values BreakFinder::beside(const Survey& survey, size_t variable, Values point) const {
  const auto domain = domains_.find(survey.rate.function());
  for (const Argument& argument : survey.rate.function()->arguments) {
    const size_t other = argument.variable;
    if (other == variable) continue;
    double& value = point[other];
    // Sums that moved in proportion would leave a break in their ratio where it was.
    const double least =
        other == kTrait && domain != domains_.end() ? domain->second.range.lo : ranges_[other].lo;
    double shift = other <= kTime ? kNeighbourShift * (value - least)
                   : value == 0   ? -kNeighbourShift
                                  : kNeighbourShift * value / real(other - kTime);
    if (const auto known = survey.along.find(other); known != survey.along.end())
      shift = std::min(shift, (value - cell_at(known->second.mesh, value).lo) / 2);
    value -= shift;
  }
  return point;
}

void BreakFinder::search_along(Survey& survey, size_t variable, const std::vector<Interval>& ranges,
                               const ParallelLines& lines, bool searched, Work& work) const {
  Features& features = survey.along[variable];
  append(features.mesh, declared_[variable]);
  sort_unique(features.mesh);
  const bool alone = !searched && lines.lines.size() == 1;
  const Interval range = ranges[variable];
  for (const Interval block : scan_blocks(variable, range)) {
    if (!has_width(block)) continue;
    const bool is_lower_decade = variable > kTime && block.hi < range.hi;
    const size_t steps = is_lower_decade     ? kStepsInLowerDecade
                         : variable == kTime ? scan_steps_since(since_, block, alone)
                                             : scan_steps(variable, block, alone);
    const auto samples = static_cast<size_t>(std::ceil(lines.share * real(steps)));
    LineSearch plan{survey.rate, variable,
                    block,       declared_[variable],
                    steps,       searched ? kCrossingSamples : std::max(samples, kLeastSamples)};
    plan.rounding = survey.rounding;
    const auto domain = domains_.find(survey.rate.function());
    if (variable == kAge)
      plan.singular_end = domain == domains_.end() ? max_age_ : domain->second.max_age;
    if (variable > kTime) plan.singular_end = 0;
    if (survey.rate.function()->arguments.size() > 1)
      plan.beside = [&](const Values& point) { return beside(survey, variable, point); };
    try {
      search_lines(plan, lines.lines, searched, features, work);
    } catch (const Failure& failure) {
      // A line may pass where the run never will. If the run gets there, it will say so.
      if (failure.cause() != Cause::kInvalidInput) throw;
    }
  }
}

// Time comes first, since its events are the shortest. Each narrow piece found along one variable
// is then crossed along the others.
void BreakFinder::search(Survey& survey, Interval ages, size_t first, const Work& pass) const {
  Work work = pass.apart(kLeastSearchWork);
  const std::vector<Interval> ranges = ranges_of(survey.rate, ages);
  std::vector<size_t> variables;
  for (const Argument& argument : survey.rate.function()->arguments) {
    if (!has_width(ranges[argument.variable]) || (argument.variable > kTime && states_.size() == 1))
      continue;
    variables.insert(argument.variable == kTime ? variables.begin() : variables.end(),
                     argument.variable);
  }
  std::map<size_t, size_t> crossed;
  for (const size_t variable : variables)
    crossed[variable] = survey.along[variable].crossings.size();
  std::vector<Values> states = states_;
  for (Values& point : states) {
    point[kAge] = ranges[kAge].at(kOffRound);
    point[kTrait] = sample_position(kTrait, ranges[kTrait], kOffRound);
  }
  const std::vector<Values> only_first{states[0]};
  if (survey.rate.by_environment() && !variables.empty())
    survey.rounding = rounding_of(survey.rate, states);
  for (const size_t variable : variables) {
    if (variable < first) continue;
    std::vector<size_t> across;
    std::copy_if(variables.begin(), variables.end(), std::back_inserter(across),
                 [=](size_t other) { return other != variable && other <= kTime; });
    const bool varies = variables.size() > across.size() + 1;
    ParallelLines lines = parallel_lines(variable, across, ranges, varies ? states : only_first);
    if (survey.rate.function()->arguments.back().variable >= first_kernel_ && variable != kTime)
      thin_out(lines.lines);
    search_along(survey, variable, ranges, lines, false, work);
  }
  for (const size_t variable : variables) {
    ParallelLines lines;
    for (const size_t other : variables) {
      const std::vector<Values>& points = survey.along[other].crossings;
      for (size_t i = crossed[other]; other != variable && i < points.size(); ++i)
        lines.lines.push_back({points[i], kOffRound});
    }
    if (!lines.lines.empty()) search_along(survey, variable, ranges, lines, true, work);
  }
}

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

double BreakFinder::reach(const Rate& density, const Work& pass) {
  if (density.table() != nullptr) return density.table()->reach();
  if (!density.edges().empty()) return density.edges().back();
  Survey& survey = survey_of(density);
  if (!survey.reach) survey.reach = find_reach(survey, pass);
  return *survey.reach;
}

double BreakFinder::find_reach(Survey& survey, const Work& pass) {
  Work work = pass.apart(kLeastSearchWork);
  const Rate& density = survey.rate;
  double oldest = 0;
  const auto cuts = [&](double age) {
    Values times = guide(density, kTime, oldest = age, work).cuts;
    append(times, declared_[kTime]);
    return times;
  };
  const Support support = find_support_over(
      density, ranges_[kTime], density.by_environment() ? states_ : std::vector<Values>{states_[0]},
      declared_[kAge], cuts, work);
  append(survey.along[kAge].probes, support.peaks);
  const Values jumps = oldest > 0 ? guide(density, kAge, oldest, work).jumps : Values{};
  return std::max(support.reach, jumps.empty() ? 0 : jumps.back());
}

// Courses are scanned in the first pass. Later ones go much the same way, unless they meet more.
std::optional<double> BreakFinder::find_pulse(const Rate& rate, const Course& course,
                                              double relative, double least, Work& work) {
  std::optional<double> earliest;
  if (!rate.by_environment()) return earliest;
  for (const Rate* function : functions_in(rate)) {
    if (!CourseScan::is_needed(*function->function())) continue;
    std::optional<CourseScan>& scan = survey_of(*function).course_scan;
    if (!scan) scan.emplace(*function, ranges_of(*function, ranges_[kAge]), since_);
    if (courses_known_ && !scan->has_found_any()) continue;
    if (const auto time = scan->find_pulse(course, relative, least, work))
      earliest = std::min(earliest.value_or(kInfinity), *time);
  }
  return earliest;
}

}  // namespace lotka
