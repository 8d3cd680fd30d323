#include "model/request.hpp"

#include "model/limits.hpp"
#include "model/table.hpp"
#include "numerics/failure.hpp"

namespace lotka {

void check_times(const Values& times) {
  if (times.empty()) refuse("times must hold at least the start, but is empty");
  require_at_most(real(times.size()), kMostTimes, "output times");
  require_increasing(times, "times");
  if (!std::isfinite(times.back() - times.front())) {
    refuse("times must be finite, but run from " + show(times.front()) + " to " +
           show(times.back()));
  }
  if (const double horizon = times.back() - times.front(); horizon > kLongestHorizon) {
    refuse("the horizon from the first time to the last is " + show(horizon) +
           ", and the limit is " + show(kLongestHorizon) + "; check the unit of time");
  }
}

double Request::all_classes() const {
  double count = 1;
  bool any = false;
  for (size_t axis = kAge; axis < kTime; ++axis) {
    count *= real(classes(axis));
    any = any || !edges[axis].empty();
  }
  return any ? count : 0;
}

double Request::all_points() const {
  double count = 0;
  for (size_t axis = kAge; axis < kTime; ++axis) {
    if (!points[axis].empty()) count = std::max(count, 1.0) * real(points[axis].size());
  }
  return count;
}

void check_edges(const Values& edges, const std::string& axis) {
  if (edges.size() == 1) refuse("groups needs at least two " + axis + " edges, but has one");
  require_at_most(real(edges.size()) - 1, kMostAlongAxis, "classes of " + axis);
  require_increasing(edges, "the " + axis + " edges of groups");
  if (axis == "age" && !edges.empty() && edges.front() < 0) {
    refuse("the age edges of groups must not be negative, but start at " + show(edges.front()));
  }
}

void check_points(const Values& points, const std::string& axis) {
  require_at_most(real(points.size()), kMostAlongAxis, "points of " + axis + " for densities");
  const Sign sign = axis == "age" ? Sign::kNonNegative : Sign::kAny;
  for (size_t i = 0; i < points.size(); ++i) {
    if (!is_allowed(points[i], sign)) {
      refuse_value("each " + axis + " for densities", points[i], sign,
                   " in entry " + std::to_string(i + 1));
    }
  }
}

}  // namespace lotka
