#pragma once

#include "engine/transport/context.hpp"

namespace lotka::transport {

// Sets each patch's weight from its share in the population, the sums, births and deaths, and
// returns the magnitudes of those. `usual_step` is the width in age of a patch of full weight.
Values set_error_weights(const Context& context, Patches& patches, double time, double usual_step);

// The same in a model with states, where a patch has the greatest of their weights. Leaves the
// context's composition.
void set_state_weights(Context& context, Patches& patches, double time, double usual_step);

}  // namespace lotka::transport
