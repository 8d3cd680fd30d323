#pragma once

#include "faults/sweep.hpp"

// The programs that are swept, and the steps that they share.
namespace lotka::test {

std::vector<Scenario> single_run_scenarios();
std::vector<Scenario> ensemble_scenarios();

constexpr std::array kTwoClasses{0.0, 0.5, 1.0};

inline std::vector<Fault> faults_of(Specimen specimen) {
  if (specimen == kYearlyTables) return {Fault::kAllocation, Fault::kProgress};
  return {Fault::kAllocation, Fault::kProgress, Fault::kRateStatus, Fault::kRateNan};
}

inline int32_t report_progress(double /*fraction*/, void* /*user*/) {
  require_main_thread();
  return tripwire.trips(Fault::kProgress) ? 1 : 0;
}

inline SolverHandle watched_solver(const Caller& call, const char* axis) {
  constexpr std::array kShortRun{0.0, 0.25};
  lotka_solver* solver = nullptr;
  call([&] { return lotka_solver_create(&solver); });
  SolverHandle owned(solver, lotka_solver_free);
  call([&] { return lotka_solver_set_times(solver, 2, kShortRun.data()); });
  call([&] { return lotka_solver_set_real(solver, "tol", kSweepTolerance); });
  call([&] { return lotka_solver_set_classes(solver, axis, 3, kTwoClasses.data()); });
  call([&] { return lotka_solver_set_points(solver, axis, 1, &kTwoClasses[1]); });
  call([&] { return lotka_solver_set_progress(solver, report_progress, nullptr); });
  return owned;
}

// Calls `make` for a result, and reads one output.
inline Numbers answer_to(const Caller& call, const char* name,
                         const std::function<lotka_status(lotka_result**)>& make) {
  lotka_result* result = nullptr;
  call([&] {
    const lotka_status status = make(&result);
    return (status <= LOTKA_INACCURATE) == (result != nullptr) ? status : LOTKA_INTERNAL_ERROR;
  });
  const ResultHandle owned(result, lotka_result_free);
  int64_t size = 0;
  call([&] { return lotka_result_size(result, name, &size); });
  Numbers values(static_cast<size_t>(size));
  call([&] { return lotka_result_get(result, name, size, values.data()); });
  return values;
}

}  // namespace lotka::test
