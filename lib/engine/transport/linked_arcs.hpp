#pragma once

#include "engine/transport/arc.hpp"

// The states of a model whose cohorts grow alike. Only the mass is then a vector, which obeys
//   p' = -mortality p + arrivals - departures
// along each course.
namespace lotka::transport {

// Solves that on each arc, and leaves its `flows`.
void find_flows(const Context& context, const std::vector<Arc*>& arcs, Interval step);

// Raises each arc's error to that of its flows.
void judge_flows(const Context& context, const std::vector<Arc*>& arcs, Interval step);

// Adds to a node's `mass` what it gains by the time at which its course has these `weights`.
void add_flows(const Context& context, const Arc& arc, size_t node, const Nodal& weights,
               double* mass);

}  // namespace lotka::transport
