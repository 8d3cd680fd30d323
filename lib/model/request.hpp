#pragma once

#include <string>

#include "model/variable.hpp"

namespace lotka {

// The outputs that a projection is to give. Counts and densities are on the grid that their axes
// span, with age running fastest, and are summed over any axis that is left out.
struct Request {
  Values times;                  // the first is the start
  AxisLists edges{};             // counts between these; the outer ones may be infinite
  AxisLists points{};            // densities at these, in any order
  bool events_by_group = false;  // in each class of age

  [[nodiscard]] size_t classes(size_t axis) const {
    return edges[axis].empty() ? 1 : edges[axis].size() - 1;
  }
  // Each is zero if none are asked for.
  [[nodiscard]] double all_classes() const;
  [[nodiscard]] double all_points() const;
};

// Each refuses a list that cannot serve as that part of a request. Only ages cannot be negative.
void check_times(const Values& times);
void check_edges(const Values& edges, const std::string& axis);
void check_points(const Values& points, const std::string& axis);

}  // namespace lotka
