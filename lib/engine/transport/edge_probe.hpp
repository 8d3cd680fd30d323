#pragma once

#include "engine/transport/context.hpp"

namespace lotka::transport {

// The points of a line through the middle of a patch, with its ends.
void add_line(const Context& context, const Patch& patch, Direction direction, double time,
              Batch& points);

// A break in growth or mortality that moves enters a patch at an end, where its nodes
// cannot see it. This tries the rates at the ends, and halves each patch that would go wrong there
// within `lapse`. The context then no longer assumes smoothness. It also halves patches that
// a moving pulse could slip through.
void halve_at_hidden_breaks(Context& context, Patches& patches, double time, double lapse);

}  // namespace lotka::transport
