#pragma once

#include "engine/equilibria/diagram.hpp"

namespace lotka::equilibria {

// Follows a bifurcation both ways in a family with a second parameter, from its value `second`.
Path follow_curve(ModelFamily& family, const Bifurcation& from, double second, double steps);

}  // namespace lotka::equilibria
