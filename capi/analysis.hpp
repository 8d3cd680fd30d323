#pragma once

#include "solver.hpp"

// What the analyses share with ensembles and Jacobians.
namespace lotka::capi {

// Those of lotka_indicators(). `closed` is the model as a life table takes it.
Outputs indicator_outputs(const lotka_solver& solver, const Description& description,
                          const Model& model, const Model& closed, const SolveOptions& options);

// The frame of an analysis that is given no model. `body` makes its outputs, and `verdict` gives
// the status for them.
template <class Body, class Verdict>
lotka_status analyse_alone(lotka_solver* solver, const char* job, lotka_result** result,
                           const Body& body, const Verdict& verdict) {
  if (result != nullptr) *result = nullptr;
  return guarded(solver, [&] {
    require_pointer("result", result != nullptr);
    solver->require_no_scheme(job);
    auto made = std::make_unique<lotka_result>(body());
    const lotka_status status = verdict(*solver, made->outputs);
    *result = made.release();
    return status;
  });
}

Values copy_parameters(int64_t n, const double* parameters);
// Refuses parameters for which the caller has no model.
Description built_with(const Values& parameters, lotka_build_function build, void* user);

}  // namespace lotka::capi
