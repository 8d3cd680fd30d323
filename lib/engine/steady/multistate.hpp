#pragma once

#include "engine/steady/life_table.hpp"
#include "engine/steady/stable.hpp"

// The analyses of a model with strata. Each is called by its namesake for a model without.
namespace lotka::steady {

// Its columns run over classes within group within stratum of birth within time, and it has only
// the survivors, the deaths, the time lived and the expectancy. That is the time to be lived in a
// stratum from an age on, by one who is alive at that age in any.
LifeTable multistate_life_table(const Model& model, const Request& request,
                                const SolveOptions& options, const LifeTableForm& form);

Stable multistate_stable(const Model& model, const Request& request, const SolveOptions& options);
Growth multistate_growth(const Model& model, double time, const SolveOptions& options);

// The model without migration or inflow. Refuses rates of a life that depend on the environment.
Model closed_strata(const Model& whole, double time);

}  // namespace lotka::steady
