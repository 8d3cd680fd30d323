#pragma once

#include "engine/age/census.hpp"

namespace lotka::age {

// ClassFlows for each class between the edges, which run from 0 to infinity.
Values class_flows(const Context& context, const Panels& panels, Moment moment,
                   const Values& edges);

}  // namespace lotka::age
