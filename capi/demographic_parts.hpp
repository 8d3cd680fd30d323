#pragma once

#include "model/coverage.hpp"
#include "parts.hpp"

// From the parts of a demographic model to the core's description of it.
namespace lotka::capi {

// With its assumptions on migration, and none of its factors.
Model demographic_model(const Parts& parts, size_t sexes, bool graduate, double start,
                        const AxisLists& breaks, const Values& totals);

// Makes its fertility and mortality meet their assumptions.
void apply_vital_assumptions(const Parts& parts, const Coverage& coverage, Model& model);

}  // namespace lotka::capi
