#include "engine/age/emptying.hpp"

#include "numerics/turning_points.hpp"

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
  const Values turns = turning_points(nodes.series(densities));
  return std::any_of(turns.begin(), turns.end(),
                     [&](double x) { return nodes.at(x, densities) < level; });
}

bool hides_emptied(const Basis& nodes, const double* least, const double* shortfalls,
                   double allowed) {
  // The least density jumps between the cohorts that have been empty and the others.
  const auto [fewest, most] = std::minmax_element(shortfalls, shortfalls + nodes.size());
  return (*fewest > 0 || *most == 0) && dips_below(nodes, least, -allowed);
}

bool hides_survivors(const Basis& nodes, const double* shortfalls, double allowed) {
  return *std::min_element(shortfalls + 1, shortfalls + nodes.size() - 1) > 0 &&
         dips_below(nodes, shortfalls, -allowed);
}

}  // namespace lotka::age
