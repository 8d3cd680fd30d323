// Regions and states through the C API.

#include "support/formulas.hpp"

namespace lotka::test {
namespace {

using std::exp;
using testing::HasSubstr;

class WithStrata : public FormulaTest {
 protected:
  void name(const char* option, const char* names) {
    must(lotka_model_set_text(model.get(), option, names));
  }
  std::string refusal(const char* part, const char* group, double value = 1) {
    lotka_model_set_constant(model.get(), part, group, value);
    return lotka_model_message(model.get());
  }

  // Willekens and Rogers's kind of model, with rates that are steps.
  void two_regions() {
    name("states", "A,B");
    set_real("max_age", 100);
    set("initial", 1, "A");
    set("mortality", 0.02, "A");
    set("mortality", 0.01, "B");
    must(set_table(model, "fertility", "A", {20, 40}, {}, {0.09}));
    must(set_table(model, "fertility", "B", {20, 40}, {}, {0.06}));
    must(set_table(model, "to:B", "A", {15, 40}, {}, {0.05}));
    must(set_table(model, "to:A", "B", {15, 40}, {}, {0.02}));
  }

  void epidemic(double mortality, double inflow, double contacts) {
    name("states", "S, I, R");
    set("mortality", mortality);
    set("inflow", inflow, "S");
    must(set_table(model, "initial", "S", {0, 10}, {}, {0.025}));
    must(set_table(model, "initial", "I", {5, 7}, {}, {0.0005}));
    set("to:I", "I", [=](double infected) { return contacts * infected; });
    set("to:I", 0, "R");
    set("to:R", 26, "I");
  }

  // A hundred women in the north and three hundred in the south, all aged 20 to 30.
  void two_towns() {
    model = new_model("demographic");
    name("regions", "north,south");
    must(lotka_model_set_integer(model.get(), "graduate", 0));
    must(set_table(model, "population", "female,north", {20, 30}, {}, {100}));
    must(set_table(model, "population", "south,female", {20, 30}, {}, {300}));
    set("mortality", 0.01);
  }
};

TEST_F(WithStrata, TwoRegionsHaveTheirStablePopulationAndLifeTable) {
  two_regions();
  classes({0, 100});
  ASSERT_EQ(ask(lotka_stable_population), "");
  expect("growth_rate", {-0.0027024698803});
  expect("net_reproduction", {0.92313965366});
  const Numbers births = output(result, "groups:births");
  EXPECT_NEAR(births[0] / (births[0] + births[1]), 0.38053799698, 1e-10);
  ASSERT_EQ(ask(lotka_life_table), "");
  expect("ex", {29.059702915, 19.385555923, 7.562924921, 52.898060065});
}

TEST_F(WithStrata, SensitivitiesAreTheGrowthRatesSlopes) {
  two_regions();
  classes({0, 30, 100});
  ASSERT_EQ(ask(lotka_stable_population), "");
  const Numbers by_mortality = output(result, "mortality_sensitivity");
  const Numbers by_fertility = output(result, "fertility_sensitivity");
  EXPECT_NEAR(by_mortality[0] + by_mortality[1] + by_mortality[2] + by_mortality[3], -1, 1e-9);
  const auto slope = [&](const char* part, const char* state, const Numbers& edges,
                         const Numbers& values, size_t changed) {
    constexpr double kChange = 1e-5;
    double difference = 0;
    for (const double sign : {1.0, -1.0, 0.0}) {
      Numbers own = values;
      for (size_t i = 0; i < changed; ++i) own[i] += sign * kChange;
      must(set_table(model, part, state, edges, {}, own));
      EXPECT_EQ(ask(lotka_stable_population), "");
      difference += sign * output(result, "growth_rate")[0];
    }
    return difference / (2 * kChange);
  };
  EXPECT_NEAR(slope("mortality", "B", {0, 30, 100}, {0.01, 0.01}, 1), by_mortality[2], 1e-7);
  must(set_table(model, "fertility", "A", {0, 20, 40}, {}, {0.001, 0.09}));
  ASSERT_EQ(ask(lotka_stable_population), "");
  const double young = output(result, "fertility_sensitivity")[0];
  EXPECT_NE(young, by_fertility[0]);
  EXPECT_NEAR(slope("fertility", "A", {0, 20, 30, 40}, {0.001, 0.09, 0.09}, 2), young, 1e-6);
}

TEST_F(WithStrata, MomentumIsWhereAProjectionAtReplacementSettles) {
  two_regions();
  ASSERT_EQ(ask(lotka_stable_population), "");
  const double momentum = output(result, "momentum")[0];
  set("fertility_factor", 1 / output(result, "net_reproduction")[0]);
  times({0, 1500});
  ASSERT_EQ(ask(lotka_solve), "");
  expect("population", {100, 100 * momentum}, 1e-8);
}

TEST_F(WithStrata, AnEpidemicFollowsItsEquationsInStepsOfMonths) {
  epidemic(0.02, 0.02, 120);
  times({0, 1, 5});
  ASSERT_EQ(ask(lotka_solve), "");
  expect("S", {0.25, 0.190840968531, 0.239892540788}, 1e-8);
  expect("I", {0.001, 0.00178487661234, 0.000113569451696}, 1e-8);
  EXPECT_LT(output(result, "statistics:steps")[0] / output(result, "statistics:passes")[0], 5 * 6);
  ASSERT_EQ(ask(lotka_equilibrium), "");
  expect("S", {26.02 / 120});
  expect("I", {0.000601972841404});
}

TEST_F(WithStrata, MeaslesIsEndemicUnlessContactsAreFew) {
  epidemic(0, 1.0 / 75, 400);
  set_real("max_age", 75);
  ASSERT_EQ(ask(lotka_equilibrium), "");
  expect("S", {0.065000000108});
  expect("I", {0.000512820405186});
  set("to:I", "I", [](double infected) { return 20 * infected; });
  set("to:I", 0, "R");
  ASSERT_EQ(ask(lotka_equilibrium), "");
  expect("groups:population", {1, 0, 0});
}

// The states share a mortality with a pole, or only one has it.
TEST_F(WithStrata, MortalityMayBeInfiniteAtTheMaximumAge) {
  name("states", "young,old");
  set_real("max_age", 1);
  set("mortality", "age", [](double age) { return 0.5 / (1 - age); });
  set("initial", "age", [](double age) { return exp(-3 * age) * std::sqrt(1 - age); });
  set("initial", 0, "old");
  set("inflow", 1, "young");
  set("to:old", 3, "young");
  times({0, 1.5});
  points({0.5, 0.99});
  ASSERT_EQ(ask(lotka_solve), "");
  Numbers density = output(result, "density");
  EXPECT_NEAR(density[6], (1 - exp(-1.5)) * std::sqrt(0.5), 1e-8);
  EXPECT_NEAR(density[7], (1 - exp(-2.97)) * 0.1, 1e-8);
  EXPECT_NEAR(output(result, "population")[1], 2.0 / 3, 1e-8);
  EXPECT_NEAR(output(result, "deaths")[1], 1, 1e-8);
  set("mortality", 0, "young");
  set("initial", 0);
  set("to:old", 0, "young");
  ASSERT_EQ(ask(lotka_solve), "");
  expect("groups:interval_exits", {0.5, 0}, 1e-8);
}

TEST_F(WithStrata, FastLinksBothWaysKeepTheirBalance) {
  name("states", "in,out");
  set("mortality", 0.1);
  set("initial", "age", [](double age) { return exp(-age); });
  set("initial", 0, "out");
  set("to:out", 3000, "in");
  set("to:in", 1000, "out");
  times({0, 5});
  ASSERT_EQ(ask(lotka_solve), "");
  expect("groups:population", {1, 0, 0.25 * exp(-0.5), 0.75 * exp(-0.5)}, 1e-8);
  EXPECT_LT(output(result, "statistics:steps")[0], 100);
}

// The cohorts of A lose 2 a year and are gone after half a year. Their emigrants are then the
// arrivals from B, for as long as those are fewer.
TEST_F(WithStrata, AnEmptiedStateHasAShortfall) {
  name("states", "A,B");
  set("mortality", 0);
  set_real("max_age", 10);
  must(set_table(model, "initial", nullptr, {0, 1}, {}, {1}));
  must(set_table(model, "migration", "A", {0, 10}, {}, {-2}));
  must(set_table(model, "to:A", "B", {}, {0, 1, 2}, {0, 1, 0}));
  times({0, 3});
  ASSERT_EQ(ask(lotka_solve), "");
  expect("groups:population", {1, 1, 0, exp(-1)}, 1e-8);
  expect("groups:interval_migration", {exp(-1) - 2, 0}, 1e-8);
  expect("interval_shortfall", {60 - (2 - exp(-1))}, 1e-8);
}

TEST_F(WithStrata, APoolSharesOutItsLeavers) {
  two_towns();
  set("leave", 0.2);
  set("arrive", 0.75, "north");
  times({0, 2});
  EXPECT_THAT(ask(lotka_solve), HasSubstr("arrivals must add up to 1, but add up to 0.75"));
  set("arrive", 0.25, "south");
  ASSERT_EQ(ask(lotka_solve), "");
  const double north = (300 - 200 * exp(-0.4)) * exp(-0.02);
  expect("groups:population", {100, 300, north, 400 * exp(-0.02) - north}, 1e-8);
  expect("links:origin", {1, 0, 2, 0});
  expect("links:destination", {0, 1, 0, 2});
  EXPECT_NEAR(output(result, "links:interval_count")[1], 0.75 * 0.2 * 40000 * (1 - exp(-0.02)),
              1e-6);
}

TEST_F(WithStrata, RegionsAddUpToTheNationOnEitherRoute) {
  two_towns();
  set("mortality", 0.11, "north");
  must(set_table(model, "national", "female", {0, 50}, {1, 2}, {500, 600}));
  times({0, 1, 2.5});
  for (const char* route : {"lattice", "age"}) {
    ASSERT_EQ(ask(lotka_solve), "");
    EXPECT_STREQ(lotka_result_route(result.get()), route);
    const auto north = [](double time) { return 1 / (1 + 3 * exp(0.1 * time)); };
    expect("groups:population",
           {100, 300, 500 * north(1), 500 * (1 - north(1)), 600 * north(2) * exp(-0.055),
            600 * (1 - north(2)) * exp(-0.005)},
           1e-8);
    EXPECT_NEAR(output(result, "groups:interval_adjustment")[0], 500 * north(1) - 100 * exp(-0.11),
                1e-6);
    set("mortality_factor", "total", [](double /*total*/) { return 1; });
  }
}

TEST_F(WithStrata, PeopleGivenForAllRegionsAreSharedByPopulation) {
  two_towns();
  set("migration", 40);
  set("assumed_tfr", 2, "north");
  must(set_table(model, "fertility", nullptr, {20, 40}, {}, {0.05}));
  times({0, 1});
  ASSERT_EQ(ask(lotka_solve), "");
  expect("groups:interval_migration", {10, 30});
  EXPECT_NEAR(output(result, "groups:births")[0], 100 * 0.1 / 2.05, 1e-9);
  EXPECT_NEAR(output(result, "groups:births")[1], 300 * 0.05 / 2.05, 1e-9);
}

TEST_F(WithStrata, InputsAtTheYearsEndGiveTheOfficesNumbers) {
  two_towns();
  name("inputs", "year_end");
  set("mortality", 0.1);
  set("to:south", 0.2, "north");
  must(set_table(model, "immigration", "south", {50, 60}, {}, {70}));
  times({0, 1});
  ASSERT_EQ(ask(lotka_solve), "");
  EXPECT_NEAR(output(result, "groups:population")[2], 70, 1e-6);
  EXPECT_NEAR(output(result, "groups:population")[3], 270 + 20 + 70, 1e-6);
  set("to:north", 0.3, "south");
  must(set_table(model, "immigration", "south", {50, 60}, {}, {0}));
  ASSERT_EQ(ask(lotka_solve), "");
  expect("groups:population", {100, 300, 70 + 90, 180 + 20}, 1e-8);
  must(set_table(model, "immigration", "south", {50, 60}, {}, {70}));
  set("to:north", 0, "south");
  set("to:south", 0, "north");
  ASSERT_EQ(ask(lotka_solve), "");
  expect("groups:population", {100, 300, 90, 270 + 70}, 1e-8);
}

TEST_F(WithStrata, AStepperMovesAddsAndResumes) {
  two_towns();
  StepperHandle stepper = new_stepper(model, 0, 1e-8);
  const Numbers ages{20, 25};
  const Numbers half{0.5};
  must(lotka_stepper_move(stepper.get(), "south", "north", "age", 2, ages.data(), 1, half.data()));
  must(lotka_stepper_add(stepper.get(), "north", "age", 2, ages.data(), 1, half.data()));
  must(lotka_stepper_scale(stepper.get(), "south", "age", 2, ages.data(), 1, half.data()));
  EXPECT_THAT(output(stepper, "groups:population"),
              testing::Pointwise(testing::DoubleNear(1e-9), Numbers{175.5, 187.5}));
  EXPECT_EQ(lotka_stepper_add(stepper.get(), nullptr, "age", 2, ages.data(), 1, half.data()),
            LOTKA_INVALID_INPUT);
  EXPECT_EQ(
      lotka_stepper_move(stepper.get(), "female", "north", "age", 2, ages.data(), 1, half.data()),
      LOTKA_INVALID_INPUT);
  must(lotka_stepper_set_constant(stepper.get(), "leave", "north", 0.1));
  must(lotka_stepper_set_constant(stepper.get(), "arrive", "south", 1));
  move_to(stepper, 1);
  const std::string bytes = saved(stepper);
  lotka_stepper* made = nullptr;
  must(lotka_stepper_load(new_model("demographic").get(), static_cast<int64_t>(bytes.size()),
                          bytes.data(), &made));
  const StepperHandle loaded(made, lotka_stepper_free);
  EXPECT_EQ(output(loaded, "links:interval_count"), output(stepper, "links:interval_count"));
  move_to(stepper, 3);
  move_to(loaded, 3);
  EXPECT_EQ(output(loaded, "groups:population"), output(stepper, "groups:population"));
  EXPECT_NEAR(output(loaded, "groups:population")[0], 175.5 * exp(-0.33), 1e-6);
}

TEST_F(WithStrata, BadNamesAndSharesAreRefused) {
  EXPECT_THAT(refusal("to:B", "A"), HasSubstr("unknown part"));
  EXPECT_EQ(lotka_model_set_text(model.get(), "states", "A,A"), LOTKA_INVALID_INPUT);
  EXPECT_EQ(lotka_model_set_text(model.get(), "states", "A,age"), LOTKA_INVALID_INPUT);
  EXPECT_EQ(lotka_model_set_text(model.get(), "regions", "A"), LOTKA_INVALID_INPUT);
  two_regions();
  EXPECT_THAT(refusal("to:C", "A"), HasSubstr("unknown destination in to:C \"C\""));
  EXPECT_THAT(refusal("to:A", "A"), HasSubstr("leads nowhere else"));
  EXPECT_THAT(refusal("to:B", "A", -1), HasSubstr("the rate to B from A must be"));
  EXPECT_THAT(refusal("mortality", "A,B"), HasSubstr("names both A and B"));
  set("newborn_to:A", 0.6, "B");
  EXPECT_THAT(ask(lotka_solve), HasSubstr("in B: the shares of the newborn must add up to 1"));
  model = new_model("demographic");
  std::string many = "r";
  for (int i = 0; i < 6000; ++i) many += ",r" + std::to_string(i);
  EXPECT_EQ(lotka_model_set_text(model.get(), "regions", many.c_str()), LOTKA_INVALID_INPUT);
  EXPECT_THAT(lotka_model_message(model.get()), HasSubstr("too many regions times states"));
}

}  // namespace
}  // namespace lotka::test
