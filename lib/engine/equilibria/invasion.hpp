#pragma once

#include "engine/equilibria/chart.hpp"

namespace lotka::equilibria {

// An equilibrium with a trace of what was absent from it.
struct Invaded {
  State state;
  double effect = 0;  // of that trace on any equation, which is about 1e-4 unless it has none
};

// With the block, and all that it feeds, in roughly their stable proportions.
Invaded introduce(ModelFamily& family, const Point& point, const Block& block);

// The equilibrium with as much of the invader, for which the parameter is free to move. The heading
// is that in which the invader grows.
std::pair<Point, Heading> settle_invader(ModelFamily& family, const State& without,
                                         const State& with, const Values& parameters);

}  // namespace lotka::equilibria
