#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "model/factors.hpp"
#include "numerics/floats.hpp"

namespace lotka {

constexpr std::array<std::string_view, 3> kDrawnRates{"mortality", "fertility", "migration"};

// Factors for one rate: a column for each trajectory, with a row for each interval of the times.
struct Draws {
  size_t intervals = 0;
  size_t trajectories = 0;  // none if the rate is not drawn
  Values factors;
};

// In the order of kDrawnRates.
using RateDraws = std::array<Draws, kDrawnRates.size()>;

// Refuses a factor that is negative or not finite, and says where it is.
void check_factors(const Draws& draws, std::string_view rate);

FactorPath factor_path(const RateDraws& draws, size_t intervals, size_t trajectory);

// Factors whose logarithm is a Brownian motion from 0 at the first time, read at the middle of each
// interval. `drift` is its mean per unit of time, and `sd` its spread after one unit. More
// trajectories from one seed begin with the same ones.
Draws random_walk(const Values& times, size_t trajectories, double sd, double drift, uint64_t seed);

}  // namespace lotka
