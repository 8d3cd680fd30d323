#include "engine/rates/course_scan.hpp"

#include "engine/rates/scan_plan.hpp"

namespace lotka {
namespace {

// Steps are short where the environment moves fast, so each has a few samples between its nodes.
constexpr double kLeastSamplesInStep = 32;
constexpr double kSpoiltTail = 0.1;  // of the first terms: those of one odd node hardly fall
constexpr double kTailMargin = 30;   // an interpolant's error may be a few times its last terms

// The middle of the first run of samples that miss, unless it takes in an end of the step: the
// solvers check those themselves.
std::optional<size_t> first_run_of_misses(const double* values, const Values& fitted,
                                          double allowed) {
  const auto misses = [&](size_t j) { return std::abs(values[j] - fitted[j]) > allowed; };
  size_t first = 0;
  while (first < fitted.size() && misses(first)) ++first;
  while (first < fitted.size() && !misses(first)) ++first;
  size_t end = first;
  while (end < fitted.size() && misses(end)) ++end;
  return end < fitted.size() ? std::optional((first + end - 1) / 2) : std::nullopt;
}

// The sample that lies farthest beyond both ends of the step, if that is by much of their spread.
std::optional<size_t> inner_extremum(const double* values, size_t count) {
  constexpr double kShareOfSpread = 0.1;
  const double* low = std::min_element(values, values + count);
  const double* high = std::max_element(values, values + count);
  const auto [first, last] = std::minmax(values[0], values[count - 1]);
  const double above = *high - last;
  const double below = first - *low;
  if (std::max(above, below) <= kShareOfSpread * (*high - *low)) return std::nullopt;
  const double* extremum = above > below ? high : low;
  // The middle of a level top, so that the step ends well within it.
  const auto level =
      std::find_if(extremum, values + count, [&](double value) { return value != *extremum; }) -
      extremum;
  return static_cast<size_t>(extremum - values + (level - 1) / 2);
}

}  // namespace

bool CourseScan::is_needed(const Function& function) {
  return std::count_if(function.arguments.begin(), function.arguments.end(),
                       [](const Argument& argument) { return argument.variable >= kTime; }) > 1;
}

CourseScan::CourseScan(Rate function, const std::vector<Interval>& ranges, double since)
    : function_(std::move(function)),
      origin_(ranges[kTime].lo),
      spacing_(ranges[kTime].width() /
               real(course_steps(since, ranges[kTime], function_.by_time()))) {
  std::vector<size_t> axes;
  for (const Argument& argument : function_.function()->arguments) {
    if (argument.variable < kTime) axes.push_back(argument.variable);
  }
  for (ScanLine& line : course_lines(axes, ranges)) lines_.push_back(std::move(line.point));
}

// The step's two ends with the samples between them, and then its nodes. A shorter step keeps the
// samples of a longer one, so a pulse that was found once is found again.
Values CourseScan::sample_times(const Course& course) const {
  const Interval inner = course.step.inside();
  const double most = course.step.width() / kLeastSamplesInStep;
  const double spacing = std::ldexp(spacing_, std::min(std::ilogb(most / spacing_), 0));
  const double first = origin_ + spacing * std::ceil((inner.lo - origin_) / spacing);
  const int count = static_cast<int>(std::ceil(std::max(inner.hi - first, 0.0) / spacing));
  Values times(static_cast<size_t>(count) + 2, inner.lo);
  times.reserve(times.size() + course.basis.size());
  for (int j = 0; j < count; ++j)
    times[static_cast<size_t>(j) + 1] = inner.nearest(first + j * spacing);
  times.back() = inner.hi;
  for (size_t k = 0; k < course.basis.size(); ++k)
    times.push_back(inner.nearest(course.step.at(course.basis.node(k))));
  return times;
}

std::optional<double> CourseScan::find_pulse(const Course& course, double relative, double least,
                                             Work& work) {
  const Values times = sample_times(course);
  const size_t points = times.size() * lines_.size();
  const std::vector<Argument>& arguments = function_.function()->arguments;
  std::vector<Values> inputs(arguments.size());
  Columns columns;
  for (size_t i = 0; i < arguments.size(); ++i) {
    const size_t variable = arguments[i].variable;
    const Values along = variable > kTime ? course.at(variable, times) : times;
    for (const Values& line : lines_) {
      if (variable < kTime) inputs[i].resize(inputs[i].size() + times.size(), line[variable]);
      if (variable >= kTime) append(inputs[i], along);
    }
    columns.resize(std::max(columns.size(), variable + 1));
    columns[variable] = inputs[i].data();
  }
  work.spend(points / kSamplesPerPoint);
  Values values(points);
  function_.sample(columns.data(), points, values.data());
  peak_ = std::max(peak_, largest_magnitude(values.data(), points));

  Values fitted(times.size() - course.basis.size());
  std::optional<double> earliest;
  for (size_t first = 0; first < points; first += times.size()) {
    const double* nodes = &values[first + fitted.size()];
    course.basis.series(nodes).at(times.data(), fitted.size(), course.step.middle(),
                                  2 / course.step.width(), fitted.data());
    const double allowed =
        std::max({kTailMargin * course.basis.tail(nodes), relative * peak_, least});
    std::optional<size_t> miss = first_run_of_misses(&values[first], fitted, allowed);
    // A pulse that a node happens to meet spoils the interpolant, and other nodes may not meet it.
    const double tail = course.basis.tail(nodes);
    if (!miss &&
        tail > std::max({kSpoiltTail * course.basis.terms_near(2, nodes), relative * peak_, least}))
      miss = inner_extremum(&values[first], fitted.size());
    if (miss) earliest = std::min(earliest.value_or(kInfinity), times[*miss]);
  }
  found_any_ = found_any_ || earliest;
  return earliest;
}

}  // namespace lotka
