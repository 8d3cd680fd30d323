#include <gmock/gmock.h>

#include <cmath>

#include "faults/heap.hpp"
#include "faults/specimens.hpp"
#include "faults/tripwire.hpp"
#include "support/patterns.hpp"

namespace lotka::test {
namespace {

using Call = lotka_status (*)(lotka_solver*, lotka_model*, lotka_result**);

constexpr std::array kFamilies{kPlainAges,  kGrazingAges, kYearlyTables, kTwoSexes,
                               kPlainSizes, kPlainTraits, kPlainLine,    kRectangle};

constexpr std::array<std::pair<const char*, Specimen>, 9> kSchemes{{{"renewal_rk4", kPlainAges},
                                                                    {"profile_rk2", kPlainAges},
                                                                    {"upwind_rk4", kPlainAges},
                                                                    {"upwind_euler", kPlainAges},
                                                                    {"newton_cotes", kPlainSizes},
                                                                    {"semidiscrete", kPlainTraits},
                                                                    {"explicit_euler", kPlainLine},
                                                                    {"sts", kPlainLine},
                                                                    {"sts_fused", kPlainLine}}};

// The edges of equal parts, from 0.
Numbers parts(size_t count, double end = 1) {
  Numbers edges(count + 1);
  for (size_t i = 0; i <= count; ++i)
    edges[i] = end * static_cast<double>(i) / static_cast<double>(count);
  return edges;
}

// A refusal must come early. Seconds would depend on the machine, so it is held to little memory
// and few callbacks instead: past either, the call fails with another status.
template <class Attempt>
lotka_status on_short_rations(const Attempt& attempt) {
  const HeapCap cap(50'000'000);
  tripwire.arm(Fault::kRateStatus, 2000);
  const lotka_status status = attempt();
  tripwire.disarm();
  return status;
}

template <class Handle, class Attempt>
void expect_refusal(const Handle& handle, const std::string& words, const Attempt& attempt) {
  EXPECT_EQ(on_short_rations(attempt), LOTKA_INVALID_INPUT) << words;
  const char* message = nullptr;
  if constexpr (std::is_same_v<Handle, ModelHandle>) message = lotka_model_message(handle.get());
  if constexpr (std::is_same_v<Handle, SolverHandle>) message = lotka_solver_message(handle.get());
  if constexpr (std::is_same_v<Handle, StepperHandle>)
    message = lotka_stepper_message(handle.get());
  if constexpr (std::is_same_v<Handle, EnsembleHandle>)
    message = lotka_ensemble_message(handle.get());
  EXPECT_THAT(message, HasPattern(words));
}

void expect_no_answer(Call call, const SolverHandle& solver, const ModelHandle& model,
                      const std::string& words) {
  lotka_result* result = nullptr;
  expect_refusal(solver, words, [&] { return call(solver.get(), model.get(), &result); });
  lotka_result_free(result);
}

SolverHandle with_classes(SolverHandle solver, const char* axis, size_t count) {
  const Numbers edges = parts(count);
  must(lotka_solver_set_classes(solver.get(), axis, length(edges), edges.data()));
  return solver;
}

SolverHandle with_scheme(SolverHandle solver, const char* method, Specimen specimen, double step) {
  must(lotka_solver_set_text(solver.get(), "method", method));
  must(lotka_solver_set_real(solver.get(), "step", step));
  if (specimen == kPlainLine) must(lotka_solver_set_real(solver.get(), "cells", 8));
  return solver;
}

TEST(Limits, ABillionOfAnythingIsRefusedUnread) {
  constexpr int64_t kBillion = 1'000'000'000;
  const std::string words = "from 0 to 10000000, but is 1000000000";
  const double one = 1;
  const ModelHandle model = new_specimen(kPlainAges);
  const SolverHandle solver = new_solver({0});
  const StepperHandle stepper = new_stepper(model, 0, 0.1);
  expect_refusal(solver, words,
                 [&] { return lotka_solver_set_times(solver.get(), kBillion, &one); });
  for (const auto set : {lotka_solver_set_classes, lotka_solver_set_points})
    expect_refusal(solver, words, [&] { return set(solver.get(), "age", kBillion, &one); });
  for (const auto set : {lotka_stepper_set_classes, lotka_stepper_set_points})
    expect_refusal(stepper, words, [&] { return set(stepper.get(), "age", kBillion, &one); });
  expect_refusal(model, words,
                 [&] { return lotka_model_set_breaks(model.get(), "age", kBillion, &one); });
  lotka_result* result = nullptr;
  expect_refusal(solver, "from 2 to 10000 classes",
                 [&] { return lotka_from_leslie(solver.get(), kBillion, &one, 1, &result); });
  const auto build = [](int64_t, const double*, lotka_model**, void*) { return 1; };
  expect_refusal(solver, "parameters: 1000000000, and the limit is 10000", [&] {
    return lotka_sensitivity(solver.get(), kBillion, &one, build, nullptr, &result);
  });
}

TEST(Limits, AListMayBeAsLongAsItsLimitAndNoLonger) {
  const SolverHandle solver = new_solver({0});
  const Numbers list = parts(1'000'000);
  const double* values = list.data();
  must(lotka_solver_set_times(solver.get(), 1'000'000, values));
  expect_refusal(solver, "output times: 1000001, and the limit is 1000000",
                 [&] { return lotka_solver_set_times(solver.get(), 1'000'001, values); });
  must(lotka_solver_set_classes(solver.get(), "x", 100'001, values));
  expect_refusal(solver, "classes of x: 100001, and the limit is 100000",
                 [&] { return lotka_solver_set_classes(solver.get(), "x", 100'002, values); });
  must(lotka_solver_set_points(solver.get(), "x", 100'000, values));
  expect_refusal(solver, "points of x for densities: 100001, and the limit is 100000",
                 [&] { return lotka_solver_set_points(solver.get(), "x", 100'001, values); });
}

TEST(Limits, OfTablesAndBreaks) {
  const ModelHandle model = new_specimen(kPlainAges);
  const Numbers edges = parts(100'001);
  const Numbers starts = parts(1'000'000);
  expect_refusal(model, "groups in fertility: 100001, and the limit is 100000", [&] {
    return set_table(model, "fertility", nullptr, edges, {}, Numbers(100'001));
  });
  expect_refusal(model, "periods in fertility: 1000001, and the limit is 1000000",
                 [&] { return set_table(model, "fertility", nullptr, {}, starts, starts); });
  must(lotka_model_set_breaks(model.get(), "age", length(edges), edges.data()));
  expect_no_answer(lotka_solve, new_solver({0, 1}), model, "breaks .* the limit is 100000");
}

TEST(Limits, OfTablesSplitIntoSingleYears) {
  const Numbers starts = parts(199'999);
  const auto expect_too_large = [](const char* part, const Numbers& edges, const Numbers& starts,
                                   const char* words) {
    const ModelHandle model = new_specimen(kTwoSexes);
    must(set_table(model, part, nullptr, edges, starts,
                   Numbers((edges.size() - 1) * starts.size(), 0.01)));
    expect_no_answer(lotka_solve, new_solver({0, 1}), model, words);
  };
  const char* words = "by single years of age: [0-9]+, and the limit is 10000000";
  expect_too_large("mortality", {0, 100, INFINITY}, starts, words);
  expect_too_large("migration", {0, 100}, starts, words);
  expect_too_large("migration", {0, INFINITY}, starts, words);
  expect_too_large("migration", parts(10'000, 1e7), {0}, "to graduate: .* the limit is 100000");
}

TEST(Limits, ABillionOutputsInAll) {
  const std::string words = "would hold [0-9]{10} counts or densities, and the limit is 100000000";
  const auto greedy = [](Specimen specimen) {
    return with_classes(new_solver(parts(40'000)), kSpecimenFacts[specimen].axis, 40'000);
  };
  for (const Specimen specimen : kFamilies)
    expect_no_answer(lotka_solve, greedy(specimen), new_specimen(specimen), words);
  for (const auto& [method, specimen] : kSchemes) {
    expect_no_answer(lotka_solve, with_scheme(greedy(specimen), method, specimen, 1e-3),
                     new_specimen(specimen), words);
  }
  const StepperHandle stepper = new_stepper(new_specimen(kPlainLine), 0, 0.1);
  const Numbers edges = parts(40'000);
  for (const auto set : {lotka_stepper_set_classes, lotka_stepper_set_points}) {
    must(set(stepper.get(), "age", length(edges), edges.data()));
    expect_refusal(stepper, words,
                   [&] { return set(stepper.get(), "x", length(edges), edges.data()); });
  }
}

TEST(Limits, OfTheAnalyses) {
  const ModelHandle model = new_specimen(kPlainAges);
  const SolverHandle solver = with_classes(new_solver(parts(100'000)), "age", 20'000);
  expect_no_answer(lotka_life_table, solver, model,
                   "rows .*: 2000020000, and the limit is 1000000");
  expect_no_answer(lotka_to_leslie, solver, model, "Leslie matrix: 20000, and the limit is 10000");
  expect_no_answer(lotka_indicators, solver, model, "indicators: 100001, and the limit is 100000");
}

TEST(Limits, AnEndlessHorizon) {
  const std::string words = R"(horizon .* is 1e\+15, and the limit is 1e\+12)";
  const SolverHandle solver = new_solver({0});
  const Numbers times{0, 1e15};
  expect_refusal(solver, words,
                 [&] { return lotka_solver_set_times(solver.get(), 2, times.data()); });
  for (const Specimen specimen : {kGrazingAges, kPlainSizes, kPlainLine}) {
    const StepperHandle stepper = new_stepper(new_specimen(specimen), 0, 0.1);
    expect_refusal(stepper, words, [&] { return lotka_stepper_advance(stepper.get(), 1e15); });
    move_to(stepper, 1e-12);
  }
}

TEST(Limits, AHorizonOfTooManyLifeSpans) {
  const std::string words = "horizon of 1000000000 is .* times max_age, and the limit is 1000000";
  for (const Specimen specimen : {kCrowdedAges, kYearlyTables, kPlainTraits, kRectangle}) {
    const ModelHandle model = new_specimen(specimen);
    expect_no_answer(lotka_solve, new_solver({0, 1e9}), model, words);
    const StepperHandle stepper = new_stepper(model, 0, 0.1);
    expect_refusal(stepper, words, [&] { return lotka_stepper_advance(stepper.get(), 1e9); });
  }
}

TEST(Limits, OfADomainsWidth) {
  for (const auto& [from, to] : {std::pair{0.0, 1e-300}, {0.0, 1e300}, {1e15, 1e15 + 1}}) {
    const ModelHandle model = new_specimen(kPlainLine);
    must(lotka_model_set_real(model.get(), "min_x", from));
    must(lotka_model_set_real(model.get(), "max_x", to));
    expect_no_answer(lotka_solve, new_solver({0, 1}), model,
                     "domain in x is .* wide, and the limits");
  }
}

TEST(Limits, ATinyStepInEachScheme) {
  for (const auto& [method, specimen] : kSchemes) {
    for (const double step : {1e-12, 3e-8, 1e-300}) {
      expect_no_answer(lotka_solve, with_scheme(new_solver({0, 1}), method, specimen, step),
                       new_specimen(specimen),
                       method + std::string(" would hold .* the limit is 100000000"));
    }
  }
}

EnsembleHandle ensemble_of(Specimen specimen, const Numbers& factors, int64_t intervals) {
  EnsembleHandle ensemble = new_ensemble();
  must(lotka_ensemble_add_model(ensemble.get(), new_specimen(specimen).get()));
  must(lotka_ensemble_set_factors(ensemble.get(), "mortality", intervals,
                                  length(factors) / intervals, factors.data()));
  return ensemble;
}

void expect_no_ensemble(const SolverHandle& solver, const EnsembleHandle& ensemble,
                        const std::string& words) {
  lotka_result* result = nullptr;
  expect_refusal(solver, words,
                 [&] { return lotka_solve_ensemble(solver.get(), ensemble.get(), &result); });
  lotka_result_free(result);
}

TEST(Limits, OfAnEnsemblesArguments) {
  const EnsembleHandle owned = new_ensemble();
  lotka_ensemble* ensemble = owned.get();
  const double one = 1;
  lotka_result* result = nullptr;
  expect_refusal(owned, "trajectories must be from 0 to 10000000,", [&] {
    return lotka_ensemble_set_factors(ensemble, "mortality", 1, 1'000'000'000, &one);
  });
  expect_refusal(owned, "factors of mortality must be from 0 to 100000000,", [&] {
    return lotka_ensemble_set_factors(ensemble, "mortality", 1000, 1'000'000, &one);
  });
  expect_refusal(owned, "probabilities must be from 0 to 10000000,",
                 [&] { return lotka_ensemble_set_probabilities(ensemble, 1'000'000'000, &one); });
  expect_refusal(owned, "threads must be from 1 to 1024,",
                 [&] { return lotka_ensemble_set_integer(ensemble, "threads", 1025); });
  expect_refusal(owned, "500000000 quantiles, and the limit is 100000000",
                 [&] { return lotka_ensemble_quantiles(ensemble, 100'000'000, 1, &one, &result); });
  const SolverHandle solver = new_solver(parts(1000));
  expect_refusal(solver, "trajectories must be from 1 to 100000,",
                 [&] { return lotka_random_walk(solver.get(), 1'000'000, 1, 0, 1, &result); });
}

TEST(Limits, OfAnEnsemblesResult) {
  const SolverHandle detailed = with_classes(new_solver({0, 1}), "age", 50'000);
  expect_no_ensemble(detailed, ensemble_of(kPlainAges, Numbers(10'000, 1), 1),
                     "1000000000 counts, and the limit is 500000000");
  const EnsembleHandle many = new_ensemble();
  const ModelHandle model = new_specimen(kPlainAges);
  for (int i = 0; i < 1000; ++i) must(lotka_ensemble_add_model(many.get(), model.get()));
  expect_no_ensemble(new_solver(parts(333'333)), many, "totals, and the limit is 400000000");
  const EnsembleHandle single = ensemble_of(kPlainAges, {1}, 1);
  const Numbers probabilities = parts(10'000);
  must(lotka_ensemble_set_probabilities(single.get(), length(probabilities), probabilities.data()));
  expect_no_ensemble(detailed, single, "quantiles, and the limit is 100000000");
}

TEST(Limits, OfOneRunRefuseAWholeEnsembleOfOneModel) {
  expect_no_ensemble(new_solver({0, 1e9}), ensemble_of(kYearlyTables, Numbers(1000, 1), 1),
                     "times max_age, and the limit is 1000000");
}

}  // namespace
}  // namespace lotka::test
