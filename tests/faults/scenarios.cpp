#include "faults/scenarios.hpp"

namespace lotka::test {
namespace {

using Question = lotka_status (*)(lotka_solver*, lotka_model*, lotka_result**);

Scenario asking(const std::string& name, Question question, Specimen specimen, const char* output) {
  const auto run = [=](const Caller& call) {
    const ModelHandle model = new_specimen(specimen, call);
    const SolverHandle solver = watched_solver(call, kSpecimenFacts[specimen].axis);
    return answer_to(call, output, [&](lotka_result** result) {
      return question(solver.get(), model.get(), result);
    });
  };
  return {name + kSpecimenFacts[specimen].name, run, faults_of(specimen)};
}

Scenario by_scheme(const char* method, Specimen specimen) {
  const auto run = [=](const Caller& call) {
    const ModelHandle model = new_specimen(specimen);
    const SolverHandle solver = watched_solver(call, kSpecimenFacts[specimen].axis);
    call([&] { return lotka_solver_set_text(solver.get(), "method", method); });
    call([&] { return lotka_solver_set_real(solver.get(), "step", 0.125); });
    if (specimen == kPlainTraits || specimen == kPlainLine)
      call([&] { return lotka_solver_set_real(solver.get(), "cells", 4); });
    return answer_to(call, "counts", [&](lotka_result** result) {
      return lotka_solve(solver.get(), model.get(), result);
    });
  };
  return {method, run, faults_of(specimen)};
}

template <bool OfProjection>
Numbers differentiate(const Caller& call) {
  // The model reads its mortality from here, so building allocates nothing that could fail.
  static Line line{};
  const ModelHandle model = new_specimen(kPlainAges);
  must(lotka_model_set_function(model.get(), "mortality", nullptr, "age", linear_rate, &line));
  const SolverHandle solver = watched_solver(call, "age");
  const auto build = [](int64_t /*n*/, const double* mortality, lotka_model** built, void* own) {
    if (tripwire.trips(Fault::kBuild)) return 1;
    line.at_zero = *mortality;
    *built = static_cast<lotka_model*>(own);
    return 0;
  };
  const double mortality = 0.2;
  return answer_to(call, OfProjection ? "jacobian:counts" : "sensitivity",
                   [&](lotka_result** result) {
                     return (OfProjection ? lotka_jacobian : lotka_sensitivity)(
                         solver.get(), 1, &mortality, build, model.get(), result);
                   });
}

// Makes a status other than LOTKA_OK the one that ends a sweep of its call.
lotka_status expecting(lotka_status wanted, lotka_status status) {
  if (status == LOTKA_OK) return LOTKA_INTERNAL_ERROR;
  return status == wanted ? LOTKA_OK : status;
}

Numbers convert_matrix(const Caller& call) {
  const SolverHandle solver = watched_solver(call, "age");
  const std::array matrix{0.5, 0.8, 1.5, 0.0};
  return answer_to(call, "fertility", [&](lotka_result** result) {
    return lotka_from_leslie(solver.get(), 2, matrix.data(), 1, result);
  });
}

StepperHandle reloaded(const Caller& call, const ModelHandle& model, lotka_stepper* stepper) {
  int64_t size = 0;
  call([&] { return lotka_stepper_saved_size(stepper, &size); });
  std::string bytes(static_cast<size_t>(size), ' ');
  call([&] { return lotka_stepper_save(stepper, size, bytes.data()); });
  lotka_stepper* loaded = nullptr;
  call([&] { return lotka_stepper_load(model.get(), size, bytes.data(), &loaded); });
  return {loaded, lotka_stepper_free};
}

Numbers step_through(const Caller& call, Specimen specimen) {
  static Line heavier{0.3, 0};
  const char* axis = kSpecimenFacts[specimen].axis;
  const char* group = specimen == kTwoSexes ? "male" : nullptr;
  const std::array counts{0.1, -0.1};
  const std::array factors{0.5, 2.0};
  const ModelHandle model = new_specimen(specimen);
  lotka_stepper* stepper = nullptr;
  call([&] { return lotka_stepper_create(model.get(), 0, kSweepTolerance, &stepper); });
  const StepperHandle first(stepper, lotka_stepper_free);
  call([&] { return lotka_stepper_set_progress(stepper, report_progress, nullptr); });
  call([&] { return lotka_stepper_set_classes(stepper, axis, 3, kTwoClasses.data()); });
  call([&] { return lotka_stepper_set_points(stepper, axis, 1, &kTwoClasses[1]); });
  call([&] { return lotka_stepper_set_real(stepper, "work_limit", 1e7); });
  call([&] { return lotka_stepper_set_constant(stepper, "fertility_factor", nullptr, 0.9); });
  call([&] { return lotka_stepper_advance(stepper, 0.125); });
  call([&] {
    return lotka_stepper_add(stepper, group, axis, 3, kTwoClasses.data(), 2, counts.data());
  });
  const StepperHandle second = reloaded(call, model, stepper);
  stepper = second.get();
  call([&] {
    return lotka_stepper_scale(stepper, group, axis, 3, kTwoClasses.data(), 2, factors.data());
  });
  call([&] {
    return lotka_stepper_set_function(stepper, "mortality", nullptr, axis, linear_rate, &heavier);
  });
  int64_t size = 0;
  call([&] { return lotka_stepper_size(stepper, "counts", &size); });
  Numbers found(static_cast<size_t>(size));
  call([&] { return lotka_stepper_get(stepper, "counts", length(found), found.data()); });
  return found;
}

// A second advance to the same time would have no births, so these show a failed one that moved.
Numbers step_inaccurately(const Caller& call) {
  const StepperHandle stepper = new_stepper(new_specimen(kYearlyTables), 0, 1e-17);
  call([&] { return expecting(LOTKA_INACCURATE, lotka_stepper_advance(stepper.get(), 0.125)); });
  return output(stepper, "interval_births");
}

Numbers solve_after_refusals(const Caller& call) {
  const ModelHandle model = new_specimen(kYearlyTables);
  const SolverHandle solver = new_solver({0, 1});
  const auto refused = [&](const auto& attempt) {
    call([&] { return expecting(LOTKA_INVALID_INPUT, attempt()); });
  };
  refused([&] { return lotka_model_set_constant(model.get(), "mortality", nullptr, -1); });
  refused([&] { return lotka_solver_set_text(solver.get(), "method", "guesswork"); });
  must(lotka_solver_set_real(solver.get(), "tol", 1e-17));
  return answer_to(call, "population", [&](lotka_result** result) {
    return expecting(LOTKA_INACCURATE, lotka_solve(solver.get(), model.get(), result));
  });
}

Scenario stepping(Specimen specimen) {
  return {std::string("Step") + kSpecimenFacts[specimen].name,
          [=](const Caller& call) { return step_through(call, specimen); }, faults_of(specimen)};
}

}  // namespace

std::vector<Scenario> single_run_scenarios() {
  std::vector<Scenario> all{
      asking("Equilibrium", lotka_equilibrium, kCrowdedAges, "population"),
      asking("Equilibrium", lotka_equilibrium, kGrazingSizes, "population"),
      asking("LifeTable", lotka_life_table, kPlainAges, "ex"),
      asking("Stable", lotka_stable_population, kPlainAges, "counts"),
      asking("Stable", lotka_stable_population, kPlainSizes, "counts"),
      asking("Indicators", lotka_indicators, kPlainAges, "life_expectancy"),
      asking("Leslie", lotka_to_leslie, kPlainAges, "leslie"),
      {"FromLeslie", convert_matrix, {Fault::kAllocation}},
      {"Sensitivity",
       differentiate<false>,
       {Fault::kAllocation, Fault::kRateStatus, Fault::kBuild}},
      {"Jacobian", differentiate<true>, {Fault::kAllocation, Fault::kRateStatus, Fault::kBuild}},
      by_scheme("renewal_rk4", kPlainAges),
      by_scheme("profile_rk2", kPlainAges),
      by_scheme("upwind_rk4", kMigrants),
      by_scheme("upwind_euler", kPlainAges),
      by_scheme("newton_cotes", kPlainSizes),
      by_scheme("semidiscrete", kPlainTraits),
      by_scheme("sts", kPlainLine),
      by_scheme("sts_fused", kPlainLine),
      by_scheme("explicit_euler", kPlainLine),
      {"Refusals", solve_after_refusals, {Fault::kAllocation}},
      {"StepInaccurately", step_inaccurately, {Fault::kAllocation}},
      stepping(kTwoSexes),
      stepping(kPlainAges),
      stepping(kGrazingAges),
      stepping(kPlainSizes),
      stepping(kPlainTraits),
      stepping(kPlainLine)};
  for (size_t specimen = 0; specimen < kSpecimens; ++specimen)
    all.push_back(asking("Solve", lotka_solve, static_cast<Specimen>(specimen), "counts"));
  return all;
}

}  // namespace lotka::test
