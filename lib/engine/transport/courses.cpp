#include "engine/transport/courses.hpp"

#include "engine/transport/growth_jumps.hpp"
#include "numerics/break_location.hpp"

namespace lotka::transport {
namespace {

constexpr size_t kMostCorrections = 60;  // a jump is cornered a few digits at a time
constexpr size_t kMostSegments = 200;    // of one course: more mean that it slides along a jump
constexpr double kStaleSlope = 3e-3;   // a correction of this share of the size calls for a new one
constexpr double kStaleAtFirst = 0.1;  // likewise, for the first, which says nothing of the slope
// A segment's roughness tells nothing while its corrections are larger than this share of the size.
constexpr double kFirstTellingCorrection = 3e-2;
constexpr double kImplicitShare =
    0.55;  // a little more than the trapezoid's, to damp a strong pull
constexpr double kNarrowestSegment = 1e-13;  // of the step

double scale_of(const Context& context, const Course& course) {
  return context.trait_scale(
      std::max(std::abs(course.first), std::abs(course.last(context.lobatto))));
}

// The slope only speeds the iteration, so it is taken at a segment's ends and its middle node.
constexpr size_t kSlopes = 3;

void evaluate_growth(const Context& context, Interval step, const std::vector<Course*>& courses,
                     Batch& points, Values& values) {
  const Basis& nodes = context.lobatto;
  const size_t m = nodes.size();
  const std::array<size_t, kSlopes> nudged{0, m / 2, m - 1};
  const auto sizes_of = [range = context.model.trait.range](const Segment& segment) {
    return Interval{range.nearest(segment.cell.lo), range.nearest(segment.cell.hi)}.inside();
  };
  const Interval times = askable(step);
  const bool by_trait = context.model.trait.growth.by(kTrait);
  const bool by_age = context.model.trait.growth.by_age();
  size_t count = 0;
  for (Course* course : courses) {
    for (Segment& segment : course->segments) {
      segment.needs_slope = segment.needs_slope && by_trait;
      count += segment.needs_slope ? m + kSlopes : m;
    }
  }
  points.resize(count);
  size_t p = 0;
  // Away from the nearer end of its sizes.
  const auto shift_at = [&](const Course& course, const Segment& segment, size_t j) {
    return std::copysign(kSlopeNudge * scale_of(context, course),
                         sizes_of(segment).middle() - segment.trait[j]);
  };
  for (const Course* course : courses) {
    for (const Segment& segment : course->segments) {
      const size_t first = std::exchange(p, p + m);
      const Interval lapse = segment.lapse;
      const Interval range = sizes_of(segment);
      for (size_t j = 0; j < m; ++j) {
        points.times[first + j] =
            times.nearest(step.lo + (lapse.lo + lapse.width() * nodes.node(j)));
        points.traits[first + j] = range.nearest(segment.trait[j]);
      }
      if (by_age) {
        const Interval ages = cell_at(context.age_edges, course->age + lapse.middle()).inside();
        for (size_t j = 0; j < m; ++j)
          points.ages[first + j] =
              ages.nearest(course->age + (lapse.lo + lapse.width() * nodes.node(j)));
      }
      if (!segment.needs_slope) continue;
      for (const size_t j : nudged) {
        points.ages[p] = points.ages[first + j];
        points.times[p] = points.times[first + j];
        points.traits[p++] = range.nearest(segment.trait[j] + shift_at(*course, segment, j));
      }
    }
  }
  context.pass.work.spend(count);
  values.resize(count);
  context.evaluate(context.model.trait.growth, points, values.data());
  const double* next = values.data();
  for (Course* course : courses) {
    for (Segment& segment : course->segments) {
      for (size_t j = 0; j < m; ++j) segment.growth[j] = *next++;
      if (!std::exchange(segment.needs_slope, false)) continue;
      for (const size_t j : nudged)
        segment.slope[j] = (*next++ - segment.growth[j]) / shift_at(*course, segment, j);
      for (size_t j = 1; j + 1 < m; ++j) {
        const size_t end = j < m / 2 ? 0 : m - 1;
        segment.slope[j] = Interval{segment.slope[m / 2], segment.slope[end]}.at(
            Interval{nodes.node(m / 2), nodes.node(end)}.fraction(nodes.node(j)));
      }
    }
  }
}

// Picard's residual r gives the correction d = r + the integral of slope d, which is taken from
// node to node by a simple implicit rule. Returns the largest.
double correct(const Basis& nodes, Course& course) {
  double reached = course.first;
  double carried = 0;
  double largest = 0;
  const Segment* previous = nullptr;
  for (Segment& segment : course.segments) {
    if (previous != nullptr && !(previous->cell == segment.cell)) {
      reached = size_after_jump(nodes, *previous, segment);
      carried = 0;
    }
    previous = &segment;
    const double width = segment.lapse.width();
    const Nodal gained = nodes.running_integral(segment.growth.data());
    double change = 0;
    for (size_t j = 0; j < nodes.size(); ++j) {
      const double residual = reached + width * gained[j] - segment.trait[j];
      if (j > 0) {
        const double gap = width * (nodes.node(j) - nodes.node(j - 1));
        const double pull = kImplicitShare * std::min(gap * segment.slope[j], 1.0);
        const double before =
            (1 - kImplicitShare) * std::clamp(gap * segment.slope[j - 1], -2.0, 1.0);
        carried = (carried + pull * residual + before * change) * (1 / (1 - pull));
      }
      change = residual + carried;
      segment.trait[j] += change;
      largest = std::max(largest, std::abs(change));
    }
    reached += width * gained[nodes.size() - 1];
  }
  return largest;
}

// The fractions at which a segment must be cut, if any.
Values cuts_of(const Context& context, const Segment& segment, double allowed, double length) {
  const Basis& nodes = context.lobatto;
  const double width = segment.lapse.width();
  if (width <= kNarrowestSegment * length) return {};
  const double from = segment.trait[0];
  const double to = segment.trait[nodes.size() - 1];
  const size_t before = count_up_to(context.growth_traits, std::min(from, to));
  // A narrow feature could lie between the nodes.
  if (std::abs(to - from) > context.widest_in_trait ||
      count_up_to(context.growth_traits, std::max(from, to)) > before + 2)
    return {0.5};
  if (width * nodes.tail(segment.growth.data()) <= allowed ||
      width * TruncationError::for_values().error(nodes, segment.growth.data()) <= allowed)
    return {};
  const Values cuts = cuts_around_break(nodes.nodes().data(), segment.growth.data(), nodes.size(),
                                        std::sqrt(kEpsilon));
  return cuts.empty() || cuts.front() <= 0 || cuts.back() >= 1 ? Values{0.5} : cuts;
}

// Returns whether it cut any segment.
bool refine(const Context& context, Course& course, double allowed, double length) {
  const Basis& nodes = context.lobatto;
  const size_t count = course.segments.size();
  for (size_t i = count; i-- > 0;) {
    const Values cuts = cuts_of(context, course.segments[i], allowed, length);
    if (cuts.empty()) continue;
    const Segment whole = course.segments[i];
    const Series series = nodes.series(whole.trait.data());
    auto place = course.segments.erase(course.segments.begin() + static_cast<std::ptrdiff_t>(i));
    for (const Interval fractions : cut_up({0, 1}, cuts)) {
      Segment part{whole.lapse.part(fractions), whole.cell};
      for (size_t j = 0; j < nodes.size(); ++j)
        part.trait[j] = series.at(2 * fractions.at(nodes.node(j)) - 1);
      place = course.segments.insert(place, part) + 1;
    }
  }
  return course.segments.size() > count;
}

}  // namespace

void start_course(const Context& context, double until, Course& course) {
  const Interval ages{std::max(course.age, 0.0), course.age + until};
  if (!(ages.width() > 0)) return;
  const Interval whole{std::max(-course.age, 0.0), until};
  const Interval cell = cell_at(context.growth_jumps, course.zone.middle());
  double from = whole.lo;
  for (const Interval part : cut_up(ages, context.age_edges, snap_distance(ages.hi))) {
    const double to = part.hi == ages.hi ? until : whole.nearest(part.hi - course.age);
    course.segments.push_back({{std::exchange(from, to), to}, cell});
    course.segments.back().trait.fill(course.first);
  }
}

bool solve_courses(const Context& context, Interval step, std::vector<Course*> courses,
                   double accuracy, double enough) {
  const Rate& growth = context.model.trait.growth;
  Batch points;
  Values values;
  for (size_t round = 0; !courses.empty() && !growth.is_zero(); ++round) {
    if (round == kMostCorrections) return false;
    evaluate_growth(context, step, courses, points, values);
    std::vector<Course*> unsettled;
    for (Course* course : courses) {
      const double moved = correct(context.lobatto, *course);
      if (!(moved < kInfinity) || course->segments.size() > kMostSegments) return false;
      const double scale = scale_of(context, *course);
      const double rounding = 16 * kEpsilon * (scale + std::abs(course->first));
      const double least = std::max(accuracy * scale / course->weight, rounding);
      for (Segment& segment : course->segments)
        segment.needs_slope = moved > (round > 0 ? kStaleSlope : kStaleAtFirst) * scale;
      const double misplaced = place_crossings(context, step, least, *course);
      const double change = growth.by(kTrait) ? std::max(moved, misplaced) : 0;
      const double allowed = std::max({least, change * kStaleSlope, misplaced});
      const bool is_cut = change <= kFirstTellingCorrection * scale &&
                          refine(context, *course, allowed, step.width());
      if (is_cut || change > std::max(enough * scale / course->weight, rounding))
        unsettled.push_back(course);
    }
    courses.swap(unsettled);
  }
  return true;
}

}  // namespace lotka::transport
