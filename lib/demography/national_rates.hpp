#pragma once

#include "model/model.hpp"

namespace lotka {

// A model without strata, whose rates at one time are those of the whole population, as an office
// would find them: in each class of age, the strata's own weighted by their `counts`, which run by
// class within group.
Model national_rates(const Model& model, double time, const Values& edges, const double* counts);

}  // namespace lotka
