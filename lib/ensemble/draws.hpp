#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "model/factors.hpp"
#include "model/table.hpp"

namespace lotka {

constexpr std::array<std::string_view, 3> kDrawnRates{"mortality", "fertility", "migration"};

// Factors of a rate, or levels of an indicator: a column for each trajectory, with a row for each
// interval of the times.
struct Draws {
  size_t intervals = 0;
  size_t trajectories = 0;  // none if the rate is not drawn
  Values values;

  [[nodiscard]] double at(size_t interval, size_t trajectory) const {
    return values[trajectory * intervals + interval];
  }
};

// In the order of kDrawnRates.
using RateDraws = std::array<Draws, kDrawnRates.size()>;

// Refuses a value that is not finite or has the wrong sign, and says where it is.
void check_draws(const Draws& draws, const std::string& name, Sign sign);

FactorPath factor_path(const RateDraws& draws, size_t intervals, size_t trajectory);

// Factors whose logarithm is a Brownian motion from 0 at the first time, read at the middle of each
// interval. `drift` is its mean per unit of time, and `sd` its spread after one unit. More
// trajectories from one seed begin with the same ones.
Draws random_walk(const Values& times, size_t trajectories, double sd, double drift, uint64_t seed);

// The index of Lee and Carter's model, as a random walk whose drift may be uncertain.
struct IndexWalk {
  double drift = 0;
  double sd = 0;
  double drift_sd = 0;
};
// Its change since the first time, at each later one. More trajectories from one seed begin with
// the same ones.
Draws simulate_index(const Values& times, size_t trajectories, const IndexWalk& walk,
                     uint64_t seed);
// start(age) exp(b(age) change), by age within each change.
Values rates_at_index(const Values& start, const Values& bx, const Values& changes);

}  // namespace lotka
