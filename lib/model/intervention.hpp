#pragma once

#include <optional>
#include <string>

#include "model/variable.hpp"

namespace lotka {

// A harvest or stocking at one instant. In each class between the edges, the density is multiplied
// by a factor, and then a number of individuals is spread evenly over the class.
struct Intervention {
  std::optional<size_t> group;  // none means every group
  size_t axis = kAge;
  Values edges;
  Values factors;
  Values additions;

  [[nodiscard]] bool applies_to(size_t other) const { return !group || *group == other; }
  [[nodiscard]] double apply(double position, double density) const {
    const size_t above = count_up_to(edges, position);
    if (above == 0 || above == edges.size()) return density;
    return density * factors[above - 1] + additions[above - 1] / (edges[above] - edges[above - 1]);
  }
};

}  // namespace lotka
