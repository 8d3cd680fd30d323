#pragma once

#include "demography/path.hpp"

namespace lotka {

// One sex's part of the migrants, who are people a year in each age group or in all.
struct Migrants {
  Rate rate;
  double share = 1;
};

// Changes each sex's migrants so that their sum meets the path in every year. The difference is
// shared in proportion to the size of each flow, which scales flows of one sign. Returns the totals
// that must be spread over ages besides: in years that have no migrants and, if the model
// `has_pattern`, in place of migrants by age.
Rate assume_migrants(std::vector<Migrants>& sexes, const Path& total, bool has_pattern);

// Scales each sex's rates of emigration so that their mean over the `populations` meets the path.
// Returns the rates to add at every age, in years that have no emigration.
Rate assume_emigration(std::vector<Rate>& sexes, const std::vector<Rate>& populations,
                       const Path& mean);

}  // namespace lotka
