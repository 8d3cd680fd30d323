#pragma once

#include <array>
#include <limits>
#include <numeric>

#include "support/handles.hpp"

// The layout of the benchmarks' countries: two sexes by single years of age.
namespace lotka::test {

constexpr size_t kAges = 101;
constexpr size_t kFirstFertile = 15;
constexpr size_t kFertileAges = 35;
constexpr double kSexRatio = 1.05;
constexpr std::array<const char*, 2> kSexes{"female", "male"};

inline Numbers sequence(double first, size_t count) {
  Numbers values(count);
  std::iota(values.begin(), values.end(), first);
  return values;
}

inline Numbers age_edges() {
  Numbers edges = sequence(0, kAges);
  edges.push_back(std::numeric_limits<double>::infinity());
  return edges;
}

}  // namespace lotka::test
