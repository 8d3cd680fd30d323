#pragma once

#include <functional>
#include <optional>

#include "numerics/interval.hpp"

namespace lotka::equilibria {

using Trace = std::function<Values(const Values& positions)>;

// The narrowest interval that holds the most marked jump or kink of a function, or none if it is
// smooth. Values that differ by less than `noise`, relatively, are taken to be the same.
std::optional<Interval> find_break(const Trace& trace, Interval span, double noise = 0);

}  // namespace lotka::equilibria
