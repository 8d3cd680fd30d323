#pragma once

#include "model/rate.hpp"

namespace lotka {

// The density of a table of counts by age group. An open group is shared among single years by the
// mortality, with each variable as in `start`.
Rate initial_density(const Rate& population, const Rate& mortality, bool graduate,
                     const Values& start);

}  // namespace lotka
