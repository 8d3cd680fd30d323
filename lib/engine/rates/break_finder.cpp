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
// Of a sum or resource. These are still narrower than the steps of its top decade.
constexpr size_t kStepsInLowerDecade = 1000;
// A search does not count toward a pass's work limit, since no rougher search would do. This is ten
// times what the largest takes.
constexpr double kLeastSearchWork = 2e7;

// A kernel's value goes with the individual's place, so most lines across both pass where nobody
// is. A break at some value of it moves, and is found by the error control in any case.
void thin_out(std::vector<ScanLine>& lines) {
  constexpr size_t kLinesWithKernel = 8;
  const size_t stride = std::max<size_t>(lines.size() / kLinesWithKernel, 1) | 1U;
  for (size_t i = 1; i * stride < lines.size(); ++i) lines[i] = lines[i * stride];
  lines.resize((lines.size() + stride - 1) / stride);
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
