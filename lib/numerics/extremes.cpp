#include "numerics/extremes.hpp"

#include <cstring>

#include "numerics/processor.hpp"

namespace lotka {
namespace {

using Twin = double __attribute__((vector_size(2 * sizeof(double))));

Twin twin_at(const double* values) {
  Twin twin;
  std::memcpy(&twin, values, sizeof twin);
  return twin;
}

Twin greater(Twin a, Twin b) { return a > b ? a : b; }
Twin lesser(Twin a, Twin b) { return a < b ? a : b; }

// Calls `take` with one of kTwinWays and a function that reads two values of an array. Several
// running extremes go side by side, since one would wait on itself.
constexpr size_t kTwinWays = 4;
using Twins = Twin[kTwinWays];  // NOLINT(modernize-avoid-c-arrays): std::array drops the attribute

template <class Take>
LOTKA_INLINE void sweep_twins(size_t count, const Take& take) {
  size_t i = 0;
  for (; i + 2 * kTwinWays <= count; i += 2 * kTwinWays) {
    LOTKA_UNROLL
    for (size_t way = 0; way < kTwinWays; ++way)
      take(way, [=](const double* values) { return twin_at(values + i + 2 * way); });
  }
  for (; i < count; ++i) take(0, [=](const double* values) { return Twin{values[i], values[i]}; });
}

template <class Join>
LOTKA_INLINE double join_twins(const Twins& twins, const Join& join) {
  const Twin both = join(join(twins[0], twins[1]), join(twins[2], twins[3]));
  return join(both, Twin{both[1], both[0]})[0];
}

}  // namespace

Interval range_with_zero(const double* values, size_t count) {
  Twins lowest{};
  Twins highest{};
  Twins poison{};  // zero times a value shows up NaN and Inf
  sweep_twins(count, [&](size_t way, const auto& read) {
    const Twin value = read(values);
    lowest[way] = lesser(lowest[way], value);
    highest[way] = greater(highest[way], value);
    poison[way] += 0 * value;
  });
  const double zero = join_twins(poison, [](Twin a, Twin b) { return a + b; });
  return {zero + join_twins(lowest, lesser), zero + join_twins(highest, greater)};
}

void raise_to(const double* values, size_t count, double* highest) {
  size_t i = 0;
  LOTKA_UNROLL
  for (; i + 2 <= count; i += 2) {
    const Twin both = greater(twin_at(highest + i), twin_at(values + i));
    std::memcpy(highest + i, &both, sizeof both);
  }
  if (i < count) highest[i] = std::max(highest[i], values[i]);
}

ListGap compare_lists(const double* rough, const double* fine, size_t count) {
  Twins gaps{};
  Twins sizes{};
  sweep_twins(count, [&](size_t way, const auto& read) {
    const Twin difference = read(rough) - read(fine);
    gaps[way] = greater(greater(difference, -difference), gaps[way]);
    sizes[way] = greater(greater(read(fine), -read(fine)), sizes[way]);
  });
  return {join_twins(gaps, greater), join_twins(sizes, greater)};
}

}  // namespace lotka
