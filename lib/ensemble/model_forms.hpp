#pragma once

#include "model/factors.hpp"
#include "model/model.hpp"

// Other forms of a model that has been built for a projection.
namespace lotka {

// The model as it was before join_flows().
Model with_flows_apart(Model model);
// With the factors in its rates, for the intervals of these times.
Model with_factors(const Model& model, const Values& times, const FactorPath& factors);
// As a life table takes it: with no flows, and with the deaths at birth in the first moments.
Model as_closed(const Model& model);

}  // namespace lotka
