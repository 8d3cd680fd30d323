#pragma once

#include "engine/rates/rate_breaks.hpp"
#include "numerics/outline.hpp"

namespace lotka {

// A kink is placed only roughly, which may leave a trace of max(0, f) on the side where it is zero.
// A step on that side would hold the trace to its own size, and find only noise. So this moves each
// such break of the curve to the last zero, by bisection.
void move_breaks_to_zeros(const Curve& curve, Interval range, RateBreaks& found);

}  // namespace lotka
