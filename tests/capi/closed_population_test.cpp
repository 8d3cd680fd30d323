#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "support/handles.hpp"

namespace lotka::test {
namespace {

// Ten members for each year of age from 40 to 50, whose mortality is known from 40 on.
class PensionFund : public testing::Test {
 protected:
  PensionFund() {
    must(set_table(model, "mortality", nullptr, {40, 60, INFINITY}, {}, {0.01, 0.05}));
    must(set_table(model, "initial", nullptr, {40, 50}, {}, {10}));
  }
  // After 20 years, one who was 40 + s has spent s years past 60.
  static double left() { return 10 * std::exp(-0.2) * -std::expm1(-0.4) / 0.04; }

  std::string refusal(decltype(lotka_solve) question) {
    lotka_result* result = nullptr;
    EXPECT_EQ(question(solver.get(), model.get(), &result), LOTKA_INVALID_INPUT);
    lotka_result_free(result);
    return lotka_solver_message(solver.get());
  }

  ModelHandle model = new_model("age");
  SolverHandle solver = new_solver({0, 20});
};

int32_t from_age_thirty(int64_t n, const double* ages, double* values, void* /*user*/) {
  std::transform(ages, ages + n, values, [](double age) { return age >= 30 && age < 50 ? 1 : 0; });
  return 0;
}

TEST_F(PensionFund, IsProjectedAndHasNoLifeExpectancy) {
  EXPECT_NEAR(output(solve(solver, model), "population")[1] / left(), 1, 1e-8);
  lotka_result* found = nullptr;
  must(lotka_indicators(solver.get(), model.get(), &found));
  const ResultHandle indicators(found, lotka_result_free);
  EXPECT_TRUE(std::isnan(output(indicators, "life_expectancy")[0]));
  for (const auto question : {lotka_stable_population, lotka_equilibrium})
    EXPECT_THAT(refusal(question), testing::HasSubstr("follows individuals from birth"));
}

TEST_F(PensionFund, IsRefusedBirthsOnlyWithinTheRun) {
  must(set_table(model, "fertility", nullptr, {}, {0, 21}, {0, 1}));
  EXPECT_NEAR(output(solve(solver, model), "population")[1] / left(), 1, 1e-8);
  must(set_table(model, "fertility", nullptr, {}, {0, 19}, {0, 1}));
  EXPECT_THAT(refusal(lotka_solve), testing::HasSubstr("starts at age 40, and some are born"));
}

TEST_F(PensionFund, IsRefusedYoungerMembersFromAFunction) {
  for (const char* part : {"migration", "initial"}) {
    must(lotka_model_set_constant(model.get(), "migration", nullptr, 0));
    must(lotka_model_set_function(model.get(), part, nullptr, "age", from_age_thirty, nullptr));
    EXPECT_THAT(refusal(lotka_solve), testing::HasSubstr(part + std::string(" is above 0 at age")));
  }
}

TEST_F(PensionFund, StaysClosedInALoadedStepper) {
  const StepperHandle first = new_stepper(model, 0, 1e-8);
  move_to(first, 5);
  const std::string bytes = saved(first);
  lotka_stepper* loaded = nullptr;
  must(lotka_stepper_load(model.get(), static_cast<int64_t>(bytes.size()), bytes.data(), &loaded));
  const StepperHandle stepper(loaded, lotka_stepper_free);
  EXPECT_EQ(lotka_stepper_set_constant(loaded, "inflow", nullptr, 1), LOTKA_INVALID_INPUT);
  const Numbers edges{39, 41};
  const double one = 1;
  EXPECT_EQ(lotka_stepper_add(loaded, nullptr, "age", 2, edges.data(), 1, &one),
            LOTKA_INVALID_INPUT);
  move_to(stepper, 20);
  EXPECT_NEAR(output(stepper, "population")[0] / left(), 1, 1e-8);
}

}  // namespace
}  // namespace lotka::test
