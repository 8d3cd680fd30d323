#pragma once

#include <map>

#include "model/variable.hpp"

namespace lotka {

// A harvest or stocking at one instant. In each class between the edges, the density is multiplied
// by a factor, and then a number of individuals is spread evenly over the class. Those whom the
// factors take from a group may be moved to another.
struct Intervention {
  std::vector<size_t> groups;  // sorted; none means every group
  size_t axis = kAge;
  Values edges;
  Values factors;
  Values additions;
  std::map<size_t, size_t> origins{};  // of those who are moved, by their new group

  [[nodiscard]] bool applies_to(size_t group) const {
    return groups.empty() || std::binary_search(groups.begin(), groups.end(), group);
  }
  // Those who are moved, of this density in their origin.
  [[nodiscard]] double taken(double position, double density) const {
    const size_t above = count_up_to(edges, position);
    return above == 0 || above == edges.size() ? 0 : density * (1 - factors[above - 1]);
  }
  [[nodiscard]] double apply(double position, double density) const {
    const size_t above = count_up_to(edges, position);
    if (above == 0 || above == edges.size()) return density;
    return density * factors[above - 1] + additions[above - 1] / (edges[above] - edges[above - 1]);
  }
};

}  // namespace lotka
