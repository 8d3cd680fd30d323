// Assumptions, gross flows, events by group and official life tables.

#include "support/formulas.hpp"

namespace lotka::test {
namespace {

using std::exp;
using testing::HasSubstr;

// A hundred women aged 20 to 30, who die at a constant rate.
class Office : public FormulaTest {
 protected:
  Office() {
    model = new_model("demographic");
    must(set_table(model, "population", "female", {20, 30}, {}, {100}));
    set("mortality", 0.01);
  }
  void choose(const char* option, const char* value) {
    must(lotka_solver_set_text(solver.get(), option, value));
  }
};

TEST_F(Office, MeetsPathsAtTheMiddleOfEachYear) {
  must(set_table(model, "fertility", nullptr, {20, 30, 40}, {}, {0.1, 0.1}));
  must(set_table(model, "assumed_tfr", nullptr, {}, {2021, 2023}, {NAN, 1}));
  must(set_table(model, "assumed_e0", "female", {}, {2020, 2024}, {NAN, 60}));
  set("assumed_mean_age_of_mothers", 32);
  set("assumed_net_migration", 3);
  times({2020, 2021, 2022, 2025});
  ASSERT_EQ(ask(lotka_indicators), "");
  expect("total_fertility", {2, 1.75, 1.25, 1});
  expect("mean_age_of_mothers", Numbers(4, 32));
  expect("life_expectancy", {95, 85, 75, 60});
  expect("interval_migration", {3, 3, 9});
}

TEST_F(Office, CountsGrossFlowsAndEventsByGroup) {
  must(set_table(model, "immigration", nullptr, {50, 60}, {}, {10}));
  must(set_table(model, "emigration", nullptr, {0, 40}, {}, {0.09}));
  times({0, 2});
  classes({0, 40, kEndless});
  choose("events", "by_group");
  ASSERT_EQ(ask(lotka_solve), "");
  const double young = 1000 * (1 - exp(-0.2));
  const double old = 1000 * (2 - 100 * (1 - exp(-0.02)));
  expect("interval_exposure_by_group", {young, old});
  expect("interval_deaths_by_group", {0.01 * young, 0.01 * old});
  expect("interval_migration_by_group", {-0.09 * young, 20});
  expect("interval_immigration", {20});
  expect("interval_emigration", {0.09 * young});
  EXPECT_THAT(ask(lotka_equilibrium), HasSubstr("takes net migration only"));
}

TEST_F(Office, KeepsAnAxForAsLongAsItsMortality) {
  const Numbers ages{0, 1, 2, kEndless};
  EXPECT_EQ(set_table(new_model("demographic"), "mortality_ax", nullptr, ages, {}, {0, 0, 0}),
            LOTKA_INVALID_INPUT);
  must(set_table(model, "mortality", nullptr, ages, {}, {0.1, 0.5, 0.5}));
  must(set_table(model, "mortality_ax", nullptr, ages, {}, {0.2, 0.5, 0}));
  classes(ages);
  ASSERT_EQ(ask(lotka_life_table), "");
  expect("qx", {0.1 / 1.08, 0.4, 1});
  expect("ax", {0.2, 0.5, 2});
  must(set_table(model, "mortality_ax", nullptr, ages, {}, {0.2, 1.5, 0}));
  EXPECT_THAT(ask(lotka_life_table), HasSubstr("is 1.5 at age 1, but must be below"));
  must(set_table(model, "mortality", "female", ages, {}, {0.1, 0.5, 0.5}));
  ASSERT_EQ(ask(lotka_life_table), "");
  expect("qx", {0.1 / (1 + 0.1 * (1 - 0.31411)), 1 - exp(-0.5), 1});
}

TEST_F(Office, FollowsACohortFromTheTablesFirstAge) {
  must(lotka_model_set_integer(model.get(), "graduate", 0));
  must(set_table(model, "mortality", nullptr, {20, kEndless}, {2000, 2010}, {0.01, 0.1}));
  choose("life_table", "cohort");
  times({1985});
  classes({20, 30, kEndless});
  ASSERT_EQ(ask(lotka_life_table), "");
  expect("lx", {1, exp(-0.55)});
}

TEST_F(Office, ASavedStepperKeepsItsAssumptions) {
  must(set_table(model, "assumed_e0", nullptr, {}, {0, 2}, {NAN, 20}));
  const std::string bytes = saved(new_stepper(model, 0, 1e-8));
  lotka_stepper* loaded = nullptr;
  must(lotka_stepper_load(new_model("demographic").get(), static_cast<int64_t>(bytes.size()),
                          bytes.data(), &loaded));
  const StepperHandle stepper(loaded, lotka_stepper_free);
  move_to(stepper, 3);
  EXPECT_NEAR(output(stepper, "population")[0], 100 * exp(-1.0 / 80 - 1.0 / 40 - 1.0 / 20), 1e-6);
}

TEST_F(Office, ASumMayHaveTheNameOfANewPart) {
  model = new_model("age");
  must(lotka_model_add_sum(model.get(), "emigration"));
  set("emigration", -2);
  set("mortality", 0.1);
  must(set_table(model, "initial", nullptr, {0, 1}, {}, {3}));
  ASSERT_EQ(ask(lotka_solve), "");
  expect("emigration", {-6});
}

}  // namespace
}  // namespace lotka::test
