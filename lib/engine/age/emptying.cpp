#include "engine/age/emptying.hpp"

#include "numerics/roots.hpp"

namespace lotka::age {

bool is_emptied_within(const double* ends, const double* shortfalls, size_t nodes) {
  for (size_t j = 1; j + 1 < nodes; ++j) {
    if (ends[j] != 0 || !(shortfalls[j] > 0)) return false;
  }
  return true;
}

bool dips_below(const Basis& nodes, const double* densities, double level) {
  // Lebesgue's constant is under 3, so the polynomial stays within one range of its nodal values.
  const auto [least, most] = std::minmax_element(densities, densities + nodes.size());
  if (*least - (*most - *least) >= level) return false;
  const Nodal slopes = nodes.derivative(densities);
  const auto slope = [&](double x) { return nodes.at(x, slopes.data()); };
  for (size_t j = 1; j < nodes.size(); ++j) {
    if (!(slopes[j - 1] < 0 && slopes[j] > 0)) continue;
    const double lowest =
        bracketed_root(slope, nodes.node(j - 1), nodes.node(j), slopes[j - 1], slopes[j]);
    if (nodes.at(lowest, densities) < level) return true;
  }
  return false;
}

}  // namespace lotka::age
