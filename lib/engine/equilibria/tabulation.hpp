#pragma once

#include "engine/equilibria/relaxation.hpp"
#include "engine/steady/equilibrium.hpp"

namespace lotka::equilibria {

// The request's outputs, and the profile. With species, that has an age and a size for each
// density, and `groups` gets the group of each, counted from 1.
steady::Equilibrium tabulate(const Community& community, const Solution& solution,
                             const Request& request, const Accuracy& accuracy, Work& work,
                             Values& groups);

}  // namespace lotka::equilibria
