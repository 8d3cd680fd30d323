#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <deque>
#include <functional>

#include "support/handles.hpp"

namespace lotka::test {
namespace {

class Families : public testing::Test {
 protected:
  using Formula = std::function<double(double, double)>;

  // For a function of one variable or two.
  void set(const char* part, const std::string& variables, const Formula& formula) {
    const bool two = variables.find(',') != std::string::npos;
    calls_.emplace_back([=](int64_t n, const double* points, double* values) {
      for (int64_t i = 0; i < n; ++i) values[i] = formula(points[i], two ? points[n + i] : 0);
    });
    const auto call = [](int64_t n, const double* points, double* values, void* user) {
      (*static_cast<Call*>(user))(n, points, values);
      return 0;
    };
    must(lotka_model_set_function(model.get(), part, nullptr, variables.c_str(), call,
                                  &calls_.back()));
  }
  void set(const char* part, double value) {
    must(lotka_model_set_constant(model.get(), part, nullptr, value));
  }
  void option(const char* name, double value) {
    must(lotka_model_set_real(model.get(), name, value));
  }

  void consumer_resource(double mortality) {
    model = new_model("size");
    option("max_size", 1);
    must(lotka_model_add_sum(model.get(), "load"));
    must(lotka_model_add_resource(model.get(), "food", 3));
    set("load", "size", [](double x, double) { return x * x; });
    set("food", "food, load",
        [](double s, double load) { return s * (1 - s / 3) / 2 - s / (1 + s) * load; });
    set("growth", "size,food", [](double x, double s) { return s / (1 + s) - x; });
    set("fertility", "size,food", [](double x, double s) { return 0.75 * s / (1 + s) * x * x; });
    set("mortality", mortality);
    set("initial", "size", [](double x, double) { return std::exp(-8 * x * x * x); });
  }

  // Advances in even steps, and goes on from saved bytes beside that.
  StepperHandle stepped(double end, int advances) {
    StepperHandle stepper = new_stepper(model, 0, 1e-7);
    for (int i = 1; i < advances; ++i) move_to(stepper, end * i / advances);
    const std::string bytes = saved(stepper);
    lotka_stepper* loaded = nullptr;
    must(
        lotka_stepper_load(model.get(), static_cast<int64_t>(bytes.size()), bytes.data(), &loaded));
    const StepperHandle copy(loaded, lotka_stepper_free);
    move_to(stepper, end);
    move_to(copy, end);
    EXPECT_EQ(saved(copy), saved(stepper));
    return stepper;
  }
  static void expect_output(const StepperHandle& stepper, const char* name, double exact) {
    EXPECT_NEAR(output(stepper, name)[0] / exact, 1, output(stepper, "error")[0]) << name;
  }
  static void change(const StepperHandle& stepper, decltype(lotka_stepper_add) call,
                     const char* axis, const Numbers& edges, double value) {
    must(call(stepper.get(), nullptr, axis, 2, edges.data(), 1, &value));
  }
  ResultHandle equilibrium(lotka_status expected) {
    lotka_result* result = nullptr;
    EXPECT_EQ(lotka_equilibrium(solver.get(), model.get(), &result), expected)
        << lotka_solver_message(solver.get());
    return {result, lotka_result_free};
  }

  ModelHandle model = new_model("age");
  SolverHandle solver = new_solver({0});

 private:
  using Call = std::function<void(int64_t, const double*, double*)>;
  std::deque<Call> calls_;
};

TEST_F(Families, ASizeModelIsStepped) {
  consumer_resource(0.1);
  const StepperHandle stepper = stepped(20, 16);
  expect_output(stepper, "food", 1.504376386163647);
  expect_output(stepper, "population", 2.477416692580180);
}

TEST_F(Families, ASizeModelIsHarvestedAndStocked) {
  model = new_model("size");
  option("max_size", 4);
  set("growth", "size", [](double x, double) { return x; });
  set("mortality", 0);
  must(set_table(model, "initial", nullptr, {0.5, 1}, {}, {2}));
  const StepperHandle stepper = new_stepper(model, 0, 1e-8);
  move_to(stepper, M_LN2);
  change(stepper, lotka_stepper_scale, "size", {1.5, INFINITY}, 0.5);
  change(stepper, lotka_stepper_add, "size", {1.25, 2.25}, 4);
  change(stepper, lotka_stepper_add, "size", {0, 1.25}, -0.125);
  move_to(stepper, 2 * M_LN2);
  const Numbers sizes{2.2, 2.7, 3.5};
  must(lotka_stepper_set_points(stepper.get(), "size", 3, sizes.data()));
  EXPECT_THAT(output(stepper, "density"),
              testing::Pointwise(testing::DoubleNear(1e-8), Numbers{0.25, 2.5, 2.25}));
  expect_output(stepper, "interval_exits", 1);
}

TEST_F(Families, ANonlinearAgeModelIsStepped) {
  constexpr double kRate = 2.55692908552215;
  option("max_age", 1);
  set("mortality", "age,total", [](double age, double total) { return 1 / (1 - age) + total; });
  set("fertility", 4);
  set("initial", "age", [](double age, double) { return 4 * (1 - age) * std::exp(-kRate * age); });
  expect_output(stepped(1.5, 5), "population", kRate / ((kRate - 1) * std::exp(-1.5 * kRate) + 1));
}

TEST_F(Families, ATraitModelIsSteppedAndStocked) {
  model = new_model("trait");
  option("max_age", 1);
  option("max_trait", 1);
  set("growth", "trait", [](double g, double) { return g * (1 - g); });
  set("mortality", "age", [](double age, double) { return 0.5 / (1 - age); });
  set("fertility", 2.16487472403861);
  set("initial", "age,trait",
      [](double age, double g) { return 2 * g * std::exp(-age) * std::sqrt(1 - age); });
  const StepperHandle stepper = stepped(1.5, 12);
  expect_output(stepper, "births", std::exp(1.5));
  change(stepper, lotka_stepper_add, "age", {0.2, 0.4}, 3);
  must(lotka_stepper_set_constant(stepper.get(), "mortality", nullptr, 0));
  expect_output(stepper, "population", 3 + std::exp(1.5) / 2.16487472403861);
}

TEST_F(Families, ASpatialModelIsSteppedAndHarvested) {
  model = new_model("spatial");
  option("max_age", 1);
  option("max_x", 1);
  set("diffusion", 0.2);
  set("mortality", "age", [](double age, double) { return 1 / (1 - age); });
  set("fertility", 3.52318831191153);
  set("initial", "age,x",
      [](double age, double x) { return std::exp(-2 * age) * (1 - age) * std::sin(M_PI * x); });
  const StepperHandle stepper = stepped(1, 5);
  const double births = std::exp(2 - 0.2 * M_PI * M_PI) * 2 / M_PI;
  expect_output(stepper, "births", births);
  change(stepper, lotka_stepper_scale, "x", {0, 1.0 / 3}, 0);
  expect_output(stepper, "births", 0.75 * births);
  change(stepper, lotka_stepper_add, "age", {0.1, 0.2}, 2);
  expect_output(stepper, "population", 2 + 0.75 * births / 3.52318831191153);
}

TEST_F(Families, AnEquilibriumHasItsCountsAndDensities) {
  consumer_resource(0.1);
  const Numbers sizes{0, 0.3, 1};
  must(lotka_solver_set_classes(solver.get(), "size", 3, sizes.data()));
  must(lotka_solver_set_points(solver.get(), "size", 3, sizes.data()));
  const ResultHandle result = equilibrium(LOTKA_OK);
  constexpr double kLargest = 0.536010841096536;
  constexpr double kBirths = 0.266391082653109;
  const double survival = std::pow(1 - 0.3 / kLargest, 0.1);
  EXPECT_THAT(output(result, "counts"),
              testing::Pointwise(testing::DoubleNear(1e-8),
                                 Numbers{10 * kBirths * (1 - survival), 10 * kBirths * survival}));
  EXPECT_THAT(
      output(result, "density"),
      testing::Pointwise(testing::DoubleNear(1e-8),
                         Numbers{kBirths / kLargest, kBirths * survival / (kLargest - 0.3), 0}));
}

TEST_F(Families, ExtinctionIsSaid) {
  consumer_resource(0.5);
  const ResultHandle result = equilibrium(LOTKA_OK);
  EXPECT_THAT(lotka_solver_message(solver.get()), testing::HasSubstr("only extinction"));
  EXPECT_EQ(output(result, "population")[0], 0);
  EXPECT_NEAR(output(result, "food")[0], 3, 1e-9);
}

TEST_F(Families, TheEquilibriumPastAnAlleeThresholdIsFound) {
  set("initial", 0);
  set("mortality", 0.5);
  set("fertility", "total",
      [](double total, double) { return 0.005 * total / (1 + total * total / 1e6); });
  EXPECT_NEAR(output(equilibrium(LOTKA_OK), "population")[0], 5000 + std::sqrt(24e6), 1e-4);
}

TEST_F(Families, AResourceNeedNotSettleByItself) {
  must(lotka_model_add_resource(model.get(), "prey", 1));
  set("prey", "prey,total", [](double prey, double total) { return prey * (2 - total / 4); });
  set("initial", 0);
  set("mortality", 0.5);
  set("fertility", "prey", [](double prey, double) { return prey / 10; });
  const ResultHandle result = equilibrium(LOTKA_OK);
  EXPECT_NEAR(output(result, "population")[0], 8, 1e-7);
  EXPECT_NEAR(output(result, "prey")[0], 5, 1e-7);
}

TEST_F(Families, InflowAndMigrationHaveAnEquilibriumButGrowthHasNone) {
  set("initial", 0);
  set("mortality", 0.5);
  must(set_table(model, "migration", nullptr, {1, 3}, {}, {1.5}));
  EXPECT_NEAR(output(equilibrium(LOTKA_OK), "population")[0], 6, 1e-7);
  set("inflow", 1);
  set("fertility", 0.25);
  EXPECT_NEAR(output(equilibrium(LOTKA_OK), "population")[0], 16, 1e-7);
  set("fertility", 0.75);
  equilibrium(LOTKA_INVALID_INPUT);
  EXPECT_THAT(lotka_solver_message(solver.get()), testing::HasSubstr("no equilibrium"));
}

TEST_F(Families, WhatAKindLacksIsRefusedByName) {
  model = new_model("spatial");
  const auto expect_refusal = [&](lotka_status status, const char* words) {
    EXPECT_EQ(status, LOTKA_INVALID_INPUT);
    EXPECT_THAT(lotka_model_message(model.get()), testing::HasSubstr(words));
  };
  expect_refusal(lotka_model_set_constant(model.get(), "diffusion", nullptr, -1), "not negative");
  expect_refusal(lotka_model_set_constant(model.get(), "growth", nullptr, 1), "unknown part");
  expect_refusal(lotka_model_set_text(model.get(), "boundary", "open"), "reflecting");
  expect_refusal(lotka_model_add_sum(model.get(), "births"), "in use");
  expect_refusal(lotka_model_add_sum(model.get(), "region"), "in use");
  expect_refusal(lotka_model_add_sum(model.get(), "load:adult"), "colon");
  expect_refusal(lotka_model_add_resource(model.get(), "food", NAN), "finite");
  for (const char* part : {"diffusion", "mortality", "initial"}) set(part, 1);
  option("max_age", 1);
  option("max_x", 0);
  lotka_stepper* stepper = nullptr;
  expect_refusal(lotka_stepper_create(model.get(), 0, 1e-4, &stepper), "the domain in x");
  option("max_x", 1);
  option("max_y", 1);
  must(lotka_solver_set_real(solver.get(), "cells", 5000));
  lotka_result* result = nullptr;
  EXPECT_EQ(lotka_solve(solver.get(), model.get(), &result), LOTKA_INVALID_INPUT);
  EXPECT_THAT(lotka_solver_message(solver.get()), testing::HasSubstr("memory limit"));
}

}  // namespace
}  // namespace lotka::test
