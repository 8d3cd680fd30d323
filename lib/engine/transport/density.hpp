#pragma once

#include "engine/transport/tally.hpp"

namespace lotka::transport {

// The density at the request's points. At a jump it is that on the upper side.
Values densities(const Context& context, const Snapshots& snapshots, const Request& request);

// Whether some patch is so narrow that the rounding of its traits would show in its density.
bool has_slivers(const Context& context, const Patches& patches);

}  // namespace lotka::transport
