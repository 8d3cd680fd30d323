#pragma once

#include "solver.hpp"

// What the analyses share with ensembles and Jacobians.
namespace lotka::capi {

// Those of lotka_indicators(). `closed` is the model as a life table takes it.
Outputs indicator_outputs(const lotka_solver& solver, const Description& description,
                          const Model& model, const Model& closed, const SolveOptions& options);

Values copy_parameters(int64_t n, const double* parameters);
// Refuses parameters for which the caller has no model.
Description built_with(const Values& parameters, lotka_build_function build, void* user);

}  // namespace lotka::capi
