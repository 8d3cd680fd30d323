#pragma once

#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "lotka.h"

// Owners for the C API's handles, and shorthand for its arrays.
namespace lotka::test {

using Numbers = std::vector<double>;
using ModelHandle = std::unique_ptr<lotka_model, decltype(&lotka_model_free)>;
using SolverHandle = std::unique_ptr<lotka_solver, decltype(&lotka_solver_free)>;
using ResultHandle = std::unique_ptr<lotka_result, decltype(&lotka_result_free)>;
using StepperHandle = std::unique_ptr<lotka_stepper, decltype(&lotka_stepper_free)>;
using EnsembleHandle = std::unique_ptr<lotka_ensemble, decltype(&lotka_ensemble_free)>;

inline void must(lotka_status status) {
  if (status != LOTKA_OK) throw std::runtime_error(lotka_status_text(status));
}

inline int64_t length(const Numbers& numbers) { return static_cast<int64_t>(numbers.size()); }

inline ModelHandle new_model(const char* kind) {
  lotka_model* model = nullptr;
  must(lotka_model_create(kind, &model));
  return {model, lotka_model_free};
}

inline SolverHandle new_solver(const Numbers& times) {
  lotka_solver* created = nullptr;
  must(lotka_solver_create(&created));
  SolverHandle solver(created, lotka_solver_free);
  must(lotka_solver_set_times(created, length(times), times.data()));
  return solver;
}

inline EnsembleHandle new_ensemble() {
  lotka_ensemble* ensemble = nullptr;
  must(lotka_ensemble_create(&ensemble));
  return {ensemble, lotka_ensemble_free};
}

inline lotka_status set_table(const ModelHandle& model, const char* part, const char* group,
                              const Numbers& edges, const Numbers& starts, const Numbers& values) {
  return lotka_model_set_table(model.get(), part, group, length(edges), edges.data(),
                               length(starts), starts.data(), length(values), values.data());
}

inline ResultHandle solve(const SolverHandle& solver, const ModelHandle& model) {
  lotka_result* result = nullptr;
  const lotka_status status = lotka_solve(solver.get(), model.get(), &result);
  ResultHandle owned(result, lotka_result_free);
  if (status != LOTKA_OK) throw std::runtime_error(lotka_solver_message(solver.get()));
  return owned;
}

inline Numbers output(const ResultHandle& result, const char* name) {
  int64_t size = 0;
  must(lotka_result_size(result.get(), name, &size));
  Numbers values(static_cast<size_t>(size));
  must(lotka_result_get(result.get(), name, size, values.data()));
  return values;
}

inline StepperHandle new_stepper(const ModelHandle& model, double start, double tolerance) {
  lotka_stepper* stepper = nullptr;
  if (lotka_stepper_create(model.get(), start, tolerance, &stepper) != LOTKA_OK) {
    throw std::runtime_error(lotka_model_message(model.get()));
  }
  return {stepper, lotka_stepper_free};
}

inline void move_to(const StepperHandle& stepper, double time) {
  if (lotka_stepper_advance(stepper.get(), time) != LOTKA_OK) {
    throw std::runtime_error(lotka_stepper_message(stepper.get()));
  }
}

inline Numbers output(const StepperHandle& stepper, const char* name) {
  int64_t size = 0;
  must(lotka_stepper_size(stepper.get(), name, &size));
  Numbers values(static_cast<size_t>(size));
  must(lotka_stepper_get(stepper.get(), name, size, values.data()));
  return values;
}

inline std::string saved(const StepperHandle& stepper) {
  int64_t size = 0;
  must(lotka_stepper_saved_size(stepper.get(), &size));
  std::string bytes(static_cast<size_t>(size), ' ');
  must(lotka_stepper_save(stepper.get(), size, bytes.data()));
  return bytes;
}

}  // namespace lotka::test
