#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <vector>

namespace lotka {

using std::size_t;
using Values = std::vector<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// Below this, numbers lose digits to underflow and no relative accuracy is possible.
constexpr double kTiny = 1e-280;
// Survival over this hazard underflows to zero.
constexpr double kFatalHazard = 750;

// Two ages or times of this size that differ by less than the result are the same but for rounding.
inline double snap_distance(double size) { return 64 * kEpsilon * size; }

// Where in its cell each sample of an even scan lies: users put jumps at round numbers.
constexpr double kOffRound = 0.447;

inline double real(size_t count) { return static_cast<double>(count); }

inline double largest_magnitude(const double* values, size_t count) {
  double largest = 0;
  for (size_t i = 0; i < count; ++i) largest = std::max(largest, std::abs(values[i]));
  return largest;
}

// How many of the sorted values are at or below x.
inline size_t count_up_to(const Values& sorted, double x) {
  return static_cast<size_t>(std::upper_bound(sorted.begin(), sorted.end(), x) - sorted.begin());
}

// The same, where the answer is most often a `guess` or one more.
inline size_t count_up_to(const Values& sorted, double x, size_t guess) {
  if (guess < sorted.size() && sorted[guess] <= x) ++guess;
  const bool holds =
      (guess == 0 || sorted[guess - 1] <= x) && (guess == sorted.size() || sorted[guess] > x);
  return holds ? guess : count_up_to(sorted, x);
}

// Most lists are a sorted one with another appended.
inline void sort_unique(Values& values) {
  const auto rest = std::is_sorted_until(values.begin(), values.end());
  if (!std::is_sorted(rest, values.end())) std::sort(rest, values.end());
  std::inplace_merge(values.begin(), rest, values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

inline void copy_to(const Values& values, double* to) {
  std::copy(values.begin(), values.end(), to);
}

inline void append(Values& to, const Values& more) {
  to.insert(to.end(), more.begin(), more.end());
}

// Keeps a list sorted and without repeats. Tables mostly have the edges of the one before.
inline void unite(Values& sorted, const Values& more) {
  if (sorted == more || std::includes(sorted.begin(), sorted.end(), more.begin(), more.end()))
    return;
  append(sorted, more);
  sort_unique(sorted);
}

}  // namespace lotka
