#pragma once

#include "engine/spatial_equilibria/mesh.hpp"

// The rates at a state's nodes.
namespace lotka::spatial {

// A flow's rate at each node of its group, times its factor.
Values flow_rates(const State& state, const Flow& flow);

// A resource's change. If an amount is given, it stands in for the resource's own.
double change_of(const State& state, size_t entry, std::optional<double> amount = {});

// Takes the local total, the total and the sums from the densities.
void update_sums(State& state);

// The size of an entry or, if it is zero, that which it would have.
double usual_size(const State& state, size_t entry);

// The step of a one-sided difference, relative to the variable. Its sign gives the side.
struct Difference {
  double step = 0;
  bool is_fourth_order = false;  // or else it is of the first
};

// The derivative of a flow's rate by the local total or an entry, which is a `variable` of rates.
Values flow_slopes(const State& state, const Flow& flow, size_t variable, Difference difference);
double change_slope(const State& state, size_t entry, size_t variable, Difference difference);

// Whether a flow's rate jumps at an age or a place that moves with the variable. Derivatives at the
// nodes leave out that motion.
bool has_moving_jump(const State& state, const Flow& flow, size_t variable);

}  // namespace lotka::spatial
