#pragma once

#include "parts.hpp"

namespace lotka::capi {

// Turns probabilities and arrivals by the age reached at the year's end into rates and flows. There
// are parts for each stratum, or one set if the model has none.
void from_year_end(std::vector<Parts>& parts, const Strata& strata, size_t sexes);

}  // namespace lotka::capi
