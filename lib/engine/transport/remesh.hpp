#pragma once

#include "engine/transport/context.hpp"

namespace lotka::transport {

// Drops the patches that no longer count, joins neighbours that one polynomial can serve, and
// halves those that are near their limit. Their weights must be known.
void remesh(const Context& context, Patches& patches);

// Parts every patch at the zones' edges.
void cut_at_zones(const Context& context, Patches& patches);

// Gives the seeds, whose labels are their traits, this density, and halves them until it fits.
// Until the environment is known, only the number of individuals can say what matters.
using Density = std::function<void(size_t state, const Batch& points, double* values)>;
Patches fit_density(const Context& given, Patches seeds, const Density& density);

}  // namespace lotka::transport
