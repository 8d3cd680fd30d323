#pragma once

#include "engine/pass.hpp"
#include "model/intervention.hpp"
#include "model/projection.hpp"

namespace lotka {

// One pass of the default solver, for any model. The result's `error` holds only what a second pass
// could not reveal: rounding, and noise in the user's functions.
Projection march(const Model& model, const Request& request, Resolution resolution,
                 OutlineStore& outlines, Work& work, Handover* handover = nullptr);

}  // namespace lotka
