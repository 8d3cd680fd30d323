#pragma once

#include "model/rate.hpp"

namespace lotka::age {

// Close to a singular maximum age A, a formula such as 1 - a/A is mostly rounding, though many may
// yet die there. If the rate is a power of the gap to A, times something smooth, and shows such
// noise at these times, the result follows that law over the last ages. Otherwise it is the rate.
Rate without_end_noise(const Rate& rate, double max_age, const Values& times);

}  // namespace lotka::age
