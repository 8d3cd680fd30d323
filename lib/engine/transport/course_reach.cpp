#include "engine/transport/course_reach.hpp"

#include "numerics/roots.hpp"

namespace lotka::transport {
namespace {

struct PointOfCourse {
  double fraction;
  double size;
  double growth;
};

// A segment's nodes, and the points between them at which it turns.
class Turns {
 public:
  Turns(const Basis& nodes, const Segment& segment) {
    const auto growth = [&](double x) { return nodes.at(x, segment.growth.data()); };
    for (size_t j = 0; j < nodes.size(); ++j) {
      if (j > 0 && segment.growth[j - 1] * segment.growth[j] < 0) {
        const double x = bracketed_root(growth, nodes.node(j - 1), nodes.node(j));
        points_[count_++] = {x, nodes.at(x, segment.trait.data()), 0};
      }
      points_[count_++] = {nodes.node(j), segment.trait[j], segment.growth[j]};
    }
  }

  [[nodiscard]] size_t size() const { return count_; }
  const PointOfCourse& operator[](size_t i) const { return points_[i]; }

 private:
  std::array<PointOfCourse, 2 * kMostNodes> points_{};
  size_t count_ = 0;
};

// Otherwise its sign at a face is that at any node beyond it.
bool can_turn(const Rate& growth) {
  return growth.by_time() || growth.by_age() || growth.by_environment();
}

bool keeps_clear(const Basis& nodes, const Segment& segment, Interval sizes) {
  const auto [low, high] = std::minmax_element(&segment.trait[0], &segment.trait[nodes.size()]);
  // Between two nodes it turns by less than it spans.
  return sizes.holds(Interval{*low - (*high - *low), *high + (*high - *low)});
}

}  // namespace

double still_growth(const Context& context, double size) {
  return kStillGrowth * context.trait_scale(std::abs(size)) / context.pass.horizon;
}

double growth_at(const Context& context, Interval step, const Course& course, double lapse,
                 double size) {
  Batch point;
  point.add(std::max(course.age + lapse, 0.0), size, askable(step).nearest(step.lo + lapse));
  double growth = 0;
  context.evaluate(context.model.trait.growth, point, &growth);
  return growth;
}

std::optional<Exit> first_exit(const Context& context, Interval step, const Course& course,
                               const Segment& segment, Interval sizes, double ignored) {
  const Basis& nodes = context.lobatto;
  if (keeps_clear(nodes, segment, sizes)) return std::nullopt;
  const Turns points(nodes, segment);
  const double still =
      still_growth(context, std::max(std::abs(course.first), std::abs(course.last(nodes))));
  for (size_t i = 0; i < points.size(); ++i) {
    const bool is_upward = points[i].size > sizes.hi;
    const double out = is_upward ? 1 : -1;
    const double face = is_upward ? sizes.hi : sizes.lo;
    const auto beyond = [&](double size) { return out * (size - face); };
    if (!(beyond(points[i].size) > ignored)) continue;
    size_t first = i;
    while (first > 0 && beyond(points[first - 1].size) > 0 &&
           out * points[first - 1].growth > still)
      --first;
    const bool has_crossed = first > 0 && beyond(points[first - 1].size) <= 0;
    const auto along = [&](double x) { return beyond(nodes.at(x, segment.trait.data())); };
    const double lapse = segment.lapse.at(
        has_crossed ? bracketed_root(along, points[first - 1].fraction, points[first].fraction)
                    : points[std::max<size_t>(first, 1) - 1].fraction);
    if (out * points[first].growth > still ||
        (has_crossed && can_turn(context.model.trait.growth) &&
         out * growth_at(context, step, course, lapse, sizes.inside().nearest(face)) > still))
      return Exit{lapse, is_upward, points[i].size};
  }
  return std::nullopt;
}

Reach reach_of(const Context& context, Interval step, const Course& course) {
  const Interval range = context.model.trait.range;
  Reach reach{course.zone, kInfinity, course.last(context.lobatto),
              cell_at(context.growth_jumps, course.zone.middle())};
  for (const Segment& segment : course.segments) {
    if (!(std::exchange(reach.last_cell, segment.cell) == segment.cell))
      reach.zones.include(context.zone_at(segment.cell.inside().nearest(segment.trait[0])));
    while (const auto exit = first_exit(context, step, course, segment, reach.zones)) {
      const bool rises = exit->is_upward;
      if (rises ? reach.zones.hi < range.hi : reach.zones.lo > range.lo) {
        reach.zones.include(
            context.zone_at(rises ? reach.zones.hi : std::nextafter(reach.zones.lo, -kInfinity)));
        continue;
      }
      reach.exit = exit->lapse;
      reach.zones.include(rises ? kInfinity : -kInfinity);
      reach.last = rises ? std::max(reach.last, exit->size) : std::min(reach.last, exit->size);
      return reach;
    }
  }
  return reach;
}

}  // namespace lotka::transport
