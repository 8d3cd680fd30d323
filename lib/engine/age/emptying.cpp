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

bool hides_kink(const Basis& nodes, BandMargins band,
                const std::function<double(double)>& allowed) {
  const size_t n = nodes.size();
  const auto turns_negative = [&](const double* values) {
    return dips_below(nodes, values, -allowed(largest_magnitude(values, n)));
  };
  const auto [fewest, most] = std::minmax_element(band.shortfalls, band.shortfalls + n);
  if (*std::min_element(band.shortfalls + 1, band.shortfalls + n - 1) > 0 &&
      turns_negative(band.shortfalls))
    return true;
  // The others jump at a kink that the nodes show.
  if (*most > 0 && !(*fewest > 0)) return false;
  const double nearest = *std::min_element(band.clearances, band.clearances + n);
  return turns_negative(band.least) ||
         (2 * nearest < largest_magnitude(band.clearances, n) &&
          dips_below(nodes, band.clearances, std::min(nodes.tail(band.clearances), nearest / 2)));
}

}  // namespace lotka::age
