#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <string>

#include "support/handles.hpp"

namespace lotka::test {
namespace {

using testing::HasSubstr;

// Calls a function of the first variable at each point.
int32_t pointwise(int64_t n, const double* points, double* values, void* user) {
  const auto& formula = *static_cast<std::function<double(double)>*>(user);
  std::transform(points, points + n, values, formula);
  return 0;
}

class Stepping : public testing::Test {
 protected:
  void set(const char* part, const char* variable, std::function<double(double)> formula) {
    formulas_.push_back(std::make_unique<std::function<double(double)>>(std::move(formula)));
    must(lotka_model_set_function(model.get(), part, nullptr, variable, pointwise,
                                  formulas_.back().get()));
  }
  void set(const char* part, double value) {
    must(lotka_model_set_constant(model.get(), part, nullptr, value));
  }
  void finite_life_span() {
    must(lotka_model_set_real(model.get(), "max_age", 1));
    set("mortality", "age", [](double age) { return 1 / (1 - age); });
    set("fertility", 2);
    set("initial", "age",
        [](double age) { return (age <= 0.5 ? -1 : 31) * std::pow(2 * age - 1, 3) * (1 - age); });
  }
  // One individual per unit of age up to 10, who dies at the rate 0.1 and has no young.
  void flat_decline() {
    set("mortality", 0.1);
    must(set_table(model, "initial", nullptr, {0, 10}, {}, {1}));
  }
  StepperHandle load(const std::string& bytes) {
    lotka_stepper* loaded = nullptr;
    lotka_stepper_load(model.get(), static_cast<int64_t>(bytes.size()), bytes.data(), &loaded);
    return {loaded, lotka_stepper_free};
  }

  ModelHandle model = new_model("age");

 private:
  std::vector<std::unique_ptr<std::function<double(double)>>> formulas_;
};

lotka_status add(const StepperHandle& stepper, const Numbers& edges, const Numbers& counts,
                 const char* group = nullptr) {
  return lotka_stepper_add(stepper.get(), group, "age", length(edges), edges.data(), length(counts),
                           counts.data());
}

lotka_status scale(const StepperHandle& stepper, const Numbers& edges, const Numbers& factors) {
  return lotka_stepper_scale(stepper.get(), nullptr, "age", length(edges), edges.data(),
                             length(factors), factors.data());
}

TEST_F(Stepping, MeetsItsToleranceWhateverTheLengthOfTheAdvances) {
  finite_life_span();
  for (const double tolerance : {1e-4, 1e-8, 1e-11}) {
    for (const int advances : {1, 7, 100}) {
      const StepperHandle stepper = new_stepper(model, 0, tolerance);
      for (int i = 1; i <= advances; ++i) move_to(stepper, 2.0 * i / advances);
      const double error = std::abs(output(stepper, "births")[0] / 0.499939075881895 - 1);
      EXPECT_LE(error, output(stepper, "error")[0]) << tolerance << " " << advances;
    }
  }
}

TEST_F(Stepping, FollowsJumpsInFertility) {
  must(lotka_model_set_real(model.get(), "max_age", 100));
  set("mortality", "age", [](double age) { return 0.01 + 0.0003 * age; });
  set("fertility", "age", [](double age) { return age >= 20 && age <= 40 ? 0.1 : 0; });
  set("initial", 500);
  const StepperHandle stepper = new_stepper(model, 0, 1e-9);
  for (int i = 1; i <= 33; ++i) {
    const double before = output(stepper, "population")[0];
    move_to(stepper, 100.0 * i / 33);
    EXPECT_NEAR(before + output(stepper, "interval_births")[0] -
                    output(stepper, "interval_deaths")[0] - output(stepper, "interval_exits")[0],
                output(stepper, "population")[0], 1e-9 * before);
  }
  EXPECT_NEAR(output(stepper, "population")[0], 61816.23004931, 6e-5);
}

TEST_F(Stepping, AsksForNoRateOutsideTheAdvance) {
  double from = 3;
  double to = 3;
  int strays = 0;
  flat_decline();
  set("mortality", "time", [&](double time) {
    strays += time < from || time > to ? 1 : 0;
    return 0.1 * time;
  });
  const StepperHandle stepper = new_stepper(model, 3, 1e-9);
  for (int i = 0; i < 5; ++i) {
    to = from + 0.3;
    move_to(stepper, to);
    from = to;
  }
  EXPECT_EQ(strays, 0);
  EXPECT_NEAR(output(stepper, "population")[0], 10 * std::exp(-0.05 * (to * to - 9)), 1e-8);
}

TEST_F(Stepping, TakesRatesThatChangeBetweenCalls) {
  double level = 0.1;
  flat_decline();
  set("mortality", "age", [&](double /*age*/) { return level; });
  const StepperHandle stepper = new_stepper(model, 0, 1e-9);
  model.reset();
  move_to(stepper, 1);
  level = 0.5;
  move_to(stepper, 2);
  const Numbers edges{0, 7, INFINITY};
  const Numbers rates{0, 1};
  must(lotka_stepper_set_table(stepper.get(), "mortality", nullptr, 3, edges.data(), 0, nullptr, 2,
                               rates.data()));
  move_to(stepper, 3);
  // Ages 2 to 6 stay safe, 6 to 7 cross into danger, and 7 to 12 are in it.
  const double exact = std::exp(-0.6) * (4 + (1 - std::exp(-1)) + 5 * std::exp(-1));
  EXPECT_NEAR(output(stepper, "population")[0], exact, 1e-9 * exact);
}

TEST_F(Stepping, OnlyChecksARateThatHasNotChanged) {
  flat_decline();
  must(lotka_model_set_real(model.get(), "max_age", 20));
  double slope = 0.01;
  set("mortality", "age", [&](double age) { return age < 5 ? 0.1 : slope * age; });
  const StepperHandle stepper = new_stepper(model, 0, 1e-6);
  const auto points_to = [&](const StepperHandle& moved, double time) {
    move_to(moved, time);
    return output(moved, "statistics:rate_points")[0];
  };
  const double surveyed = points_to(stepper, 0.1);
  EXPECT_LT(points_to(stepper, 0.2), 0.6 * surveyed);
  EXPECT_LT(points_to(load(saved(stepper)), 0.3), 0.6 * surveyed);
  slope = 0.02;
  EXPECT_GT(points_to(stepper, 0.3), 0.9 * surveyed);
}

// Each change leaves nearly every value as it was.
TEST_F(Stepping, FindsAWindowThatACallbackOpensOrMovesBetweenCalls) {
  flat_decline();
  must(lotka_model_set_real(model.get(), "max_age", 20));
  double width = 0;
  set("mortality", "age", [&](double age) { return age >= 5 && age < 5 + width ? 30 : 0; });
  const StepperHandle stepper = new_stepper(model, 0, 1e-8);
  double time = 0;
  for (const double next : {0.0, 0.0, 0.003, 0.003, 0.003001}) {
    width = next;
    move_to(stepper, time += 0.5);
    // Those who pass the whole window are at this age by now.
    const double age = 5.25;
    must(lotka_stepper_set_points(stepper.get(), "age", 1, &age));
    EXPECT_NEAR(output(stepper, "density")[0], std::exp(-30 * width), 1e-8) << time;
  }
}

TEST_F(Stepping, FindsAWindowInTheTotalThatOpensBetweenCalls) {
  flat_decline();
  bool is_open = false;
  set("inflow", "time", [&](double time) { return time > 4 && time < 10 ? 2 : 0; });
  set("mortality", "total",
      [&](double total) { return is_open && total > 9 && total < 9.003 ? 1 : 0.1; });
  const StepperHandle stepper = new_stepper(model, 0, 1e-7);
  for (const double time : {4.0, 10.0, 11.0}) move_to(stepper, time);
  const double before = output(stepper, "population")[0];
  is_open = true;
  move_to(stepper, 16);
  const double exact = before * std::exp(-0.5 - 0.9 * std::log(9.003 / 9));
  ASSERT_TRUE(before > 9.003 && exact < 9);
  EXPECT_NEAR(output(stepper, "population")[0] / exact, 1, 1e-7);
}

TEST_F(Stepping, HarvestsAndStocks) {
  flat_decline();
  const StepperHandle stepper = new_stepper(model, 0, 1e-9);
  must(scale(stepper, {2.5, 5, INFINITY}, {0.2, 0.5}));
  must(add(stepper, {0, 1, 20, 22}, {-0.25, 0, 6}));
  move_to(stepper, 2);
  const Numbers edges{0, 3, 4.5, 7, 12, 22, 23, INFINITY};
  must(lotka_stepper_set_classes(stepper.get(), "age", length(edges), edges.data()));
  Numbers exact{0.75, 1.5, 0.5, 2.5, 0, 3, 3};
  for (double& count : exact) count *= std::exp(-0.2);
  EXPECT_THAT(output(stepper, "counts"), testing::Pointwise(testing::DoubleNear(1e-9), exact));
}

TEST_F(Stepping, HarvestsUnderInfiniteMortality) {
  finite_life_span();
  set("fertility", 0);
  set("initial", "age", [](double age) { return 1 - age; });
  const StepperHandle stepper = new_stepper(model, 0, 1e-9);
  move_to(stepper, 0.1);
  must(scale(stepper, {0.5, 1}, {0.5}));
  move_to(stepper, 0.2);
  EXPECT_NEAR(output(stepper, "population")[0], 0.32 - 0.04, 1e-9);
  EXPECT_NEAR(output(stepper, "deaths")[0], 0.4 + 0.2, 1e-9);
}

TEST_F(Stepping, KeepsTheSexesApart) {
  model = new_model("demographic");
  for (const char* sex : {"female", "male"}) {
    must(set_table(model, "population", sex, {0, 5, 10}, {}, {50, 50}));
  }
  set("mortality", 0.01);
  const StepperHandle stepper = new_stepper(model, 2020, 1e-9);
  EXPECT_EQ(add(stepper, {0, 1}, {7}), LOTKA_INVALID_INPUT);
  must(add(stepper, {0, 1}, {7}, "male"));
  must(lotka_stepper_set_constant(stepper.get(), "mortality", "female", 0));
  const Numbers edges{0, INFINITY};
  must(lotka_stepper_set_classes(stepper.get(), "age", 2, edges.data()));
  const StepperHandle copy = load(saved(stepper));
  move_to(copy, 2030);
  EXPECT_THAT(output(copy, "counts"),
              testing::Pointwise(testing::DoubleNear(1e-7), Numbers{100, 107 * std::exp(-0.1)}));
}

TEST_F(Stepping, GoesOnFromASavedStateBitForBit) {
  finite_life_span();
  const StepperHandle unbroken = new_stepper(model, 0, 1e-8);
  move_to(unbroken, 0.7);
  must(lotka_stepper_set_constant(unbroken.get(), "fertility", nullptr, 3));
  const StepperHandle resumed = load(saved(unbroken));
  ASSERT_NE(resumed, nullptr);
  EXPECT_EQ(output(resumed, "interval_deaths"), output(unbroken, "interval_deaths"));
  move_to(unbroken, 1.9);
  move_to(resumed, 1.9);
  EXPECT_EQ(saved(resumed), saved(unbroken));
  EXPECT_EQ(output(resumed, "births"), output(unbroken, "births"));
}

TEST_F(Stepping, RefusesEveryTruncationAndAlteration) {
  flat_decline();
  const std::string bytes = saved(new_stepper(model, 0, 1e-4));
  ASSERT_NE(load(bytes), nullptr);
  for (size_t i = 0; i < bytes.size(); ++i) {
    EXPECT_EQ(load(bytes.substr(0, i)), nullptr);
    EXPECT_THAT(lotka_model_message(model.get()), HasSubstr("cut short"));
    std::string altered = bytes;
    altered[i] = static_cast<char>(altered[i] ^ 4);
    EXPECT_EQ(load(altered), nullptr) << i;
  }
}

TEST_F(Stepping, NeedsItsCallbacksToBeLoaded) {
  finite_life_span();
  const std::string bytes = saved(new_stepper(model, 0, 1e-4));
  model = new_model("age");
  EXPECT_EQ(load(bytes), nullptr);
  EXPECT_THAT(lotka_model_message(model.get()), HasSubstr("mortality was a function"));
}

TEST_F(Stepping, IsUnchangedByWhatItRefuses) {
  flat_decline();
  set("mortality", "time", [](double time) { return time > 2 ? NAN : 0.1; });
  const StepperHandle stepper = new_stepper(model, 0, 1e-8);
  move_to(stepper, 1);
  const std::string before = saved(stepper);
  const auto expect_refusal = [&](lotka_status status, const char* words) {
    EXPECT_EQ(status, LOTKA_INVALID_INPUT);
    EXPECT_THAT(lotka_stepper_message(stepper.get()), HasSubstr(words));
    EXPECT_EQ(saved(stepper), before);
  };
  char byte = 0;
  expect_refusal(lotka_stepper_advance(stepper.get(), 0.5), "no earlier");
  expect_refusal(lotka_stepper_advance(stepper.get(), 3), "mortality");
  expect_refusal(add(stepper, {1, 2}, {-1}), "cannot remove 1");
  expect_refusal(add(stepper, {1, INFINITY}, {1}), "Inf");
  expect_refusal(add(stepper, {1, 2}, {1, 1}), "one value for each class");
  expect_refusal(scale(stepper, {1, 2}, {-1}), "factors");
  expect_refusal(lotka_stepper_set_constant(stepper.get(), "initial", nullptr, 1), "initial");
  expect_refusal(lotka_stepper_set_real(stepper.get(), "tol", 1), "unknown");
  expect_refusal(lotka_stepper_save(stepper.get(), 1, &byte), "room for 1");
  EXPECT_EQ(lotka_stepper_advance(nullptr, 1), LOTKA_INVALID_INPUT);
}

TEST_F(Stepping, SaysWhenItsErrorExceedsTheTolerance) {
  finite_life_span();
  const StepperHandle stepper = new_stepper(model, 0, 1e-16);
  EXPECT_EQ(lotka_stepper_advance(stepper.get(), 0.5), LOTKA_INACCURATE);
  EXPECT_NEAR(output(stepper, "births")[0], 0.485845050410967, output(stepper, "error")[0]);
}

}  // namespace
}  // namespace lotka::test
