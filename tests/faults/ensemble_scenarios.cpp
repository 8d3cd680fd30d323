#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "faults/scenarios.hpp"

namespace lotka::test {
namespace {

constexpr int64_t kTrajectories = 3;

EnsembleHandle ensemble_on(const Caller& call, int64_t threads) {
  const std::array probabilities{0.25, 0.5};
  lotka_ensemble* ensemble = nullptr;
  call([&] { return lotka_ensemble_create(&ensemble); });
  EnsembleHandle owned(ensemble, lotka_ensemble_free);
  call([&] { return lotka_ensemble_set_integer(ensemble, "threads", threads); });
  call([&] { return lotka_ensemble_set_probabilities(ensemble, 2, probabilities.data()); });
  return owned;
}

// A rate that fails costs one trajectory alone. Returns that one's status, if so it was.
lotka_status status_of_lost_trajectory(const ResultHandle& result, const Numbers& sound_totals) {
  const Numbers statuses = output(result, "trajectory_status");
  const Numbers totals = output(result, "population");
  if (std::count(statuses.begin(), statuses.end(), 0) != kTrajectories - 1)
    return LOTKA_INTERNAL_ERROR;
  for (size_t i = 0; i < totals.size(); ++i) {
    const size_t trajectory = i * statuses.size() / totals.size();
    const bool lost = statuses[trajectory] != 0;
    const char* cause = lotka_result_failure(result.get(), static_cast<int64_t>(trajectory) + 1);
    if (lost != (*cause != '\0') || !(lost ? std::isnan(totals[i]) : totals[i] == sound_totals[i]))
      return LOTKA_INTERNAL_ERROR;
  }
  return static_cast<lotka_status>(std::accumulate(statuses.begin(), statuses.end(), 0.0));
}

struct EnsemblePlan {
  Specimen specimen;
  int64_t models;
  int64_t threads;
  double horizon;
};

Numbers project_ensemble(const Caller& call, const EnsemblePlan& plan) {
  const ModelHandle model = new_specimen(plan.specimen);
  const SolverHandle solver = new_solver({0, plan.horizon / 2, plan.horizon});
  const char* axis = kSpecimenFacts[plan.specimen].axis;
  const std::array edges{0.0, 1.0, 2.0};
  must(lotka_solver_set_real(solver.get(), "tol", kSweepTolerance));
  must(lotka_solver_set_classes(solver.get(), axis, 3, edges.data()));
  must(lotka_solver_set_progress(solver.get(), report_progress, nullptr));
  const Numbers factors = answer_to(call, "factors", [&](lotka_result** result) {
    return lotka_random_walk(solver.get(), kTrajectories, 0.1, 0, 1, result);
  });
  const EnsembleHandle owned = ensemble_on(call, plan.threads);
  lotka_ensemble* ensemble = owned.get();
  call(
      [&] { return lotka_ensemble_set_integer(ensemble, "keep_counts", plan.models > 1 ? 1 : 0); });
  for (int64_t i = 0; i < plan.models; ++i)
    call([&] { return lotka_ensemble_add_model(ensemble, model.get()); });
  call([&] {
    return lotka_ensemble_set_factors(ensemble, "mortality", 2, kTrajectories, factors.data());
  });
  const auto solve_all = [&](lotka_result** result) {
    return lotka_solve_ensemble(solver.get(), ensemble, result);
  };
  const Numbers sound_totals = answer_to(call_plainly, "population", solve_all);
  return answer_to(call, "quantile_counts", [&](lotka_result** result) {
    const lotka_status status = solve_all(result);
    if (status != LOTKA_INCOMPLETE) return status;
    return status_of_lost_trajectory({std::exchange(*result, nullptr), lotka_result_free},
                                     sound_totals);
  });
}

Scenario projecting(const std::string& name, EnsemblePlan plan) {
  return {"Ensemble" + name, [=](const Caller& call) { return project_ensemble(call, plan); },
          faults_of(plan.specimen)};
}

Numbers forecast_on_threads(const Caller& call) {
  const ModelHandle model = new_specimen(kTwoSexes);
  const SolverHandle solver = new_solver({0, 1, 2});
  must(lotka_solver_set_real(solver.get(), "tol", kSweepTolerance));
  const std::array past{0.4, 0.3, 0.1};
  const Numbers bx = answer_to(call, "bx", [&](lotka_result** result) {
    return lotka_lee_carter(solver.get(), 1, 3, past.data(), result);
  });
  const Numbers rates = answer_to(call, "rates", [&](lotka_result** result) {
    return lotka_lee_carter_simulate(solver.get(), 1, past.data(), bx.data(), 0, 0.1, 0, 2, 1,
                                     result);
  });
  const EnsembleHandle owned = ensemble_on(call, 2);
  lotka_ensemble* ensemble = owned.get();
  const std::array cuts{0.0, 1.0};
  const std::array levels{40.0, 50.0, 60.0, 70.0};
  call([&] { return lotka_ensemble_add_model(ensemble, model.get()); });
  call([&] { return lotka_ensemble_set_integer(ensemble, "indicators", 1); });
  call([&] { return lotka_ensemble_set_levels(ensemble, "e0", "male", 2, 2, levels.data()); });
  call([&] {
    return lotka_ensemble_set_rates(ensemble, "mortality", "female", 2, cuts.data(), 2, cuts.data(),
                                    2, rates.data());
  });
  return answer_to(call, "quantile_life_expectancy", [&](lotka_result** result) {
    return lotka_solve_ensemble(solver.get(), ensemble, result);
  });
}

Numbers summarise_on_threads(const Caller& call) {
  constexpr int64_t kRows = 100;  // enough to share out
  const EnsembleHandle ensemble = ensemble_on(call, 3);
  Numbers values(kRows * kTrajectories);
  std::iota(values.begin(), values.end(), 0.0);
  return answer_to(call, "quantiles", [&](lotka_result** result) {
    return lotka_ensemble_quantiles(ensemble.get(), kRows, kTrajectories, values.data(), result);
  });
}

}  // namespace

std::vector<Scenario> ensemble_scenarios() {
  return {projecting("OnLattice", {kYearlyTables, 1, 1, 2}),
          projecting("OnLatticeOnThreads", {kYearlyTables, 1, 3, 2}),
          projecting("OfModelsOnThreads", {kYearlyTables, kTrajectories, 3, 2}),
          projecting("OffLatticeOnThreads", {kYearlyTables, 1, 2, 1 / std::sqrt(20.0)}),
          projecting("OfTwoSexesOnThreads", {kTwoSexes, 1, 2, 2}),
          projecting("WithCallbacks", {kPlainAges, 1, 2, 0.25}),
          projecting("OfModelsWithCallbacks", {kGrazingAges, kTrajectories, 2, 0.25}),
          {"Forecast", forecast_on_threads, {Fault::kAllocation}},
          {"Quantiles", summarise_on_threads, {Fault::kAllocation}}};
}

}  // namespace lotka::test
