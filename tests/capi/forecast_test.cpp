// Draws of levels and rates, and Lee and Carter's model.

#include <numeric>

#include "support/formulas.hpp"

namespace lotka::test {
namespace {

// Women whose rates are the same at every age, so that a life expectancy is 1 over a death rate.
class Forecast : public FormulaTest {
 protected:
  Forecast() {
    model = new_model("demographic");
    must(lotka_model_set_integer(model.get(), "graduate", 0));
    must(set_table(model, "population", "female", {20, 30}, {}, {100}));
    must(set_table(model, "fertility", nullptr, {15, 65}, {}, {0}));
    set("mortality", 0.05);
    times({0, 2, 5});
  }
  std::string levels(const char* indicator, const Numbers& values, const char* group = nullptr) {
    lotka_ensemble_set_levels(ensemble.get(), indicator, group, 2, length(values) / 2,
                              values.data());
    return lotka_ensemble_message(ensemble.get());
  }
  std::string rates(const char* rate, const Numbers& edges, const Numbers& starts,
                    const Numbers& values) {
    lotka_ensemble_set_rates(ensemble.get(), rate, nullptr, length(edges), edges.data(),
                             length(starts), starts.data(),
                             length(values) / (length(edges) - 1) / length(starts), values.data());
    return lotka_ensemble_message(ensemble.get());
  }
  void option(const char* name, int64_t value) {
    must(lotka_ensemble_set_integer(ensemble.get(), name, value));
  }
  void add_model() { must(lotka_ensemble_add_model(ensemble.get(), model.get())); }
  std::string forecast() {
    return run(
        [&](lotka_result** made) { lotka_solve_ensemble(solver.get(), ensemble.get(), made); });
  }
  static Numbers survivors(const Numbers& hazards) {
    Numbers found;
    for (const double hazard : hazards) found.push_back(100 * std::exp(-hazard));
    return found;
  }

  EnsembleHandle ensemble = new_ensemble();
};

TEST_F(Forecast, LifeExpectancyIsMetBeforeAFactorActs) {
  set("mortality_factor", 2);
  add_model();
  levels("e0", {10, 100, 50, 25}, "female");
  option("threads", 2);
  ASSERT_EQ(forecast(), "");
  expect("population", survivors({0, 0.4, 0.46, 0, 0.08, 0.32}));
  levels("e0", {}, "female");
  ASSERT_EQ(forecast(), "");
  expect("population", survivors({0, 0.2, 0.5}));
}

TEST_F(Forecast, EachSexMeetsItsOwnLifeExpectancyOnEitherRoute) {
  must(set_table(model, "population", "male", {20, 30}, {}, {100}));
  classes({0, kEndless});
  for (const char* route : {"lattice", "age"}) {
    ensemble = new_ensemble();
    add_model();
    levels("e0", {10, 100}, "female");
    levels("e0", {50, 25}, "male");
    option("keep_counts", 1);
    ASSERT_EQ(forecast(), "");
    EXPECT_STREQ(lotka_result_route(result.get()), route);
    expect("counts", survivors({0, 0, 0.2, 0.04, 0.23, 0.16}));
    set("migration", "time", [](double /*time*/) { return 0.0; });
  }
}

class RegionalForecast : public Forecast {
 protected:
  RegionalForecast() {
    model = new_model("demographic");
    must(lotka_model_set_integer(model.get(), "graduate", 0));
    must(lotka_model_set_text(model.get(), "regions", "north,south"));
    must(lotka_model_set_text(model.get(), "states", "well"));
    for (const char* group : {"female,north,well", "female,south,well"})
      must(set_table(model, "population", group, {20, 30}, {}, {100}));
    set("mortality", 0.05);
  }
};

TEST_F(RegionalForecast, TheNarrowestLevelHoldsBeforeARegionsFactorActs) {
  must(lotka_model_set_constant(model.get(), "mortality_factor", "south", 2));
  add_model();
  levels("e0", {10, 100}, "female");
  levels("e0", {50, 25}, "south");
  ASSERT_EQ(forecast(), "");
  expect("strata:population", survivors({0, 0, 0.2, 0.08, 0.23, 0.32}));
  levels("e0", {20, 20}, "well");
  EXPECT_THAT(forecast(), testing::HasSubstr("are both drawn; draw it for south,well too"));
  levels("e0", {20, 20}, "well, south");
  ASSERT_EQ(forecast(), "");
  expect("strata:population", survivors({0, 0, 0.1, 0.2, 0.25, 0.5}));
  levels("e0", {20, 20}, "east");
  EXPECT_THAT(forecast(), testing::HasSubstr("group of e0"));
}

TEST_F(RegionalForecast, ARegionsFactorsActOnTopOfItsLevels) {
  add_model();
  levels("e0", {10, 100}, "south");
  levels("mortality_factor", {2, 3}, "south");
  ASSERT_EQ(forecast(), "");
  expect("strata:population", survivors({0, 0, 0.1, 0.4, 0.25, 0.49}));
  EXPECT_THAT(levels("fertility_factor", {1, 1}, "male"), testing::HasSubstr("cannot name a sex"));
  EXPECT_THAT(levels("migration_factor", {1, -1}), testing::HasSubstr("not negative"));
}

TEST_F(RegionalForecast, AProbabilityIsTheShareOfTrajectoriesWithTheEvent) {
  add_model();
  levels("mortality_factor", {0, 0, 1, 1, 2, 0, 4, 4}, "south");
  ASSERT_EQ(forecast(), "");
  Numbers found(6);
  const auto ask_for = [&](const char* name, const char* relation, double level, int64_t base) {
    lotka_result_probability(result.get(), name, relation, level, base, 6, found.data());
    return std::string(lotka_result_message(result.get()));
  };
  ASSERT_EQ(ask_for("strata:population", "<", 85, 0), "");
  EXPECT_EQ(found, (Numbers{0, 0, 0, 0.5, 1, 0.75}));
  ASSERT_EQ(ask_for("strata:population", ">=", 0.99, 2), "");
  EXPECT_EQ(found, (Numbers{1, 1, 1, 1, 0, 0.5}));
  EXPECT_THAT(ask_for("counts", "<", 1, 0), testing::HasSubstr("output of each trajectory"));
  EXPECT_THAT(ask_for("population", "=", 1, 0), testing::HasSubstr("relation"));
  EXPECT_THAT(ask_for("population", "<", 1, 4), testing::HasSubstr("base must be from 0 to 3"));
  ASSERT_EQ(ask(lotka_solve), "");
  EXPECT_THAT(ask_for("population", "<", 1, 0),
              testing::HasSubstr("only the result of an ensemble"));
}

// Where a move's rate depends on its destination alone, each region's share of every cohort relaxes
// to that of the moves.
TEST_F(Forecast, ManyRegionsWithFullMovesRelaxToTheirShares) {
  constexpr int kRegions = 7;
  constexpr double kAllMoves = 0.28;
  const auto describe = [&](const std::string& regions) {
    model = new_model("demographic");
    must(lotka_model_set_integer(model.get(), "graduate", 0));
    must(lotka_model_set_text(model.get(), "regions", regions.c_str()));
    must(set_table(model, "population", "female,a", {0, 10, 30}, {}, {60, 100}));
    must(set_table(model, "fertility", nullptr, {2, 40}, {}, {0.1}));
    must(set_table(model, "mortality", nullptr, {0, 1, 20, kEndless}, {0, 3},
                   {0.1, 0.01, 0.3, 0.05, 0.02, 0.2}));
  };
  const Numbers when{0, 2.5, 9};
  times(when);
  describe("a");
  set("mortality_factor", "time", [](double /*time*/) { return 1.0; });
  ASSERT_EQ(ask(lotka_solve), "");
  const Numbers all = output(result, "population");
  describe("a,b,c,d,e,f,g");
  Numbers exact;
  for (int i = 0; i < 3 * kRegions; ++i) {
    const int to = i % kRegions;
    const auto time = static_cast<size_t>(i / kRegions);
    const double stay = std::exp(-kAllMoves * when[time]);
    exact.push_back(all[time] * ((to + 1) * 0.01 / kAllMoves * (1 - stay) + (to == 0 ? stay : 0)));
    set(("to:" + std::string(1, static_cast<char>('a' + to))).c_str(), (to + 1) * 0.01);
  }
  ASSERT_EQ(ask(lotka_solve), "");
  EXPECT_STREQ(lotka_result_route(result.get()), "lattice");
  expect("groups:population", exact, 2e-8);
}

TEST_F(Forecast, BirthsAreCountedByTheChildsSexOnEitherRoute) {
  must(lotka_model_set_integer(model.get(), "graduate", 1));
  must(set_table(model, "population", "male", {20, 30}, {}, {100}));
  Numbers ages(102, kEndless);
  std::iota(ages.begin(), ages.end() - 1, 0.0);
  must(set_table(model, "mortality", nullptr, ages, {}, Numbers(101, 0.05)));
  must(set_table(model, "fertility", nullptr, {15, 65}, {}, {0.1}));
  must(set_table(model, "sex_ratio", nullptr, {}, {0, 2}, {1, 3}));
  const double early = 200 * -std::expm1(-0.1);
  const double late = 200 * (std::exp(-0.1) - std::exp(-0.25));
  for (const char* route : {"lattice", "age"}) {
    ASSERT_EQ(ask(lotka_solve), "");
    EXPECT_STREQ(lotka_result_route(result.get()), route);
    expect("interval_births_by_sex", {early / 2, early / 2, late / 4, 3 * late / 4}, 1e-8);
    set("migration", "time", [](double /*time*/) { return 0.0; });
  }
}

TEST_F(RegionalForecast, TheJacobianHasTheStrataAndTheirLinks) {
  const auto build = [](int64_t /*n*/, const double* rate, lotka_model** built, void* user) {
    *built = static_cast<lotka_model*>(user);
    return static_cast<int32_t>(lotka_model_set_constant(*built, "to:south", "north", *rate));
  };
  const double rate = 0.1;
  times({0, 2});
  must(set_table(model, "mortality", nullptr, {0, 1, kEndless}, {}, {0.05, 0.05}));
  must(lotka_solver_set_real(solver.get(), "tol", 1e-6));
  ASSERT_EQ(run([&](lotka_result** made) {
              lotka_jacobian(solver.get(), 1, &rate, build, model.get(), made);
            }),
            "");
  const double slope = 200 * std::exp(-0.3);
  EXPECT_THAT(output(result, "jacobian:groups:population"),
              testing::Pointwise(testing::DoubleNear(1e-3), Numbers{0, 0, -slope, slope}));
  // Beyond the answer's, one pass for the parameter and two for the check.
  const double passes = output(result, "statistics:passes")[0];
  set("to:south", rate, "north");
  must(lotka_solver_set_real(solver.get(), "tol", 1e-8));
  ASSERT_EQ(ask(lotka_solve), "");
  EXPECT_STREQ(lotka_result_route(result.get()), "lattice");
  expect("statistics:passes", {passes - 3});
}

TEST_F(Forecast, NetMigrantsArriveAtTheirLevels) {
  must(set_table(model, "population", "female", {10, 30}, {}, {100}));
  must(set_table(model, "migration", nullptr, {20, 30, 40}, {}, {-1, 3}));
  add_model();
  levels("net_migration", {4, 0});
  ASSERT_EQ(forecast(), "");
  const double midway = 80 + 20 * std::exp(-0.1);
  expect("population", {100, midway, midway * std::exp(-0.15)});
}

TEST_F(Forecast, IndicatorsAndEventsHaveQuantiles) {
  must(set_table(model, "fertility", nullptr, {15, 65}, {}, {0.3}));
  add_model();
  levels("tfr", {1, 2, 3, 6, 2, 0});
  const double median = 0.5;
  must(lotka_ensemble_set_probabilities(ensemble.get(), 1, &median));
  must(lotka_solver_set_text(solver.get(), "events", "by_group"));
  classes({15, kEndless});
  option("indicators", 1);
  ASSERT_EQ(forecast(), "");
  expect("total_fertility", {1, 2, 2, 3, 6, 6, 2, 0, 0});
  expect("quantile_total_fertility", {2, 2, 2});
  expect("quantile_life_expectancy", {20, 20, 20});
  const Numbers alive = survivors({0, 0.1, 0.25});
  expect("quantile_interval_deaths_by_group", {alive[0] - alive[1], alive[1] - alive[2]});
  // Nobody bears a child in the last trajectory's second interval, so mothers have no mean age.
  const Numbers ages = output(result, "quantile_mean_age_of_mothers");
  EXPECT_NEAR(ages[0], 40, 1e-9);
  EXPECT_TRUE(std::isnan(ages[1]));
}

TEST_F(Forecast, RatesAreCopiedUnlessTheCallerKeepsThem) {
  add_model();
  for (const int64_t copies : {1, 0}) {
    option("copy_rates", copies);
    Numbers drawn{0.1, 0.2};
    rates("mortality", {10, 50}, {1}, drawn);
    drawn[0] = 0.3;
    ASSERT_EQ(forecast(), "");
    const double first = copies == 1 ? 0.1 : 0.3;
    expect("population", survivors({0, 0.05 + first, 0.05 + 4 * first, 0, 0.25, 0.85}));
  }
}

TEST_F(Forecast, DrawsThatDoNotFitAreRefused) {
  using testing::HasSubstr;
  EXPECT_THAT(levels("tfr", {1, -1}), HasSubstr("in interval 2 of trajectory 1"));
  EXPECT_THAT(levels("tfr", {1, 1}, "female"), HasSubstr("group of tfr"));
  EXPECT_THAT(levels("e65", {1, 1}), HasSubstr("unknown indicator"));
  EXPECT_THAT(rates("mortality", {5, 0}, {0}, {1}), HasSubstr("must increase"));
  EXPECT_THAT(rates("fertility", {0, 5}, {0, 1}, {1, NAN}), HasSubstr("time 1 of trajectory 1"));
  add_model();
  levels("e0", {70, 70}, "male");
  EXPECT_THAT(forecast(), HasSubstr("the model has no males"));
  levels("e0", {}, "male");
  levels("tfr", {1, 1});
  EXPECT_THAT(forecast(), HasSubstr("tfr needs an age pattern of fertility"));
  levels("e0", {70, 70, 70, 70});
  EXPECT_THAT(forecast(), HasSubstr("e0 have 2 trajectories, but the levels of tfr have 1"));
  times({0, 1});
  EXPECT_THAT(forecast(), HasSubstr("have 2 rows, but need one for each of the 1 intervals"));
  add_model();
  EXPECT_THAT(forecast(), HasSubstr("the ensemble has several"));
}

TEST_F(Forecast, LeeCarterRecoversItsOwnFormAtUnevenTimes) {
  const Numbers ax{-5, -3};
  const Numbers bx{0.75, 0.25};
  const Numbers kt{3, 1, -4};
  Numbers past;
  for (size_t i = 0; i < 6; ++i) past.push_back(std::exp(ax[i % 2] + bx[i % 2] * kt[i / 2]));
  const auto fit = [&](int64_t n_times) {
    return run([&](lotka_result** made) {
      lotka_lee_carter(solver.get(), 2, n_times, past.data(), made);
    });
  };
  EXPECT_THAT(fit(2), testing::HasSubstr("the solver has 3"));
  ASSERT_EQ(fit(3), "");
  expect("ax", ax);
  expect("bx", bx);
  expect("kt", kt);
  expect("drift", {-1.4});
  expect("sd", {std::sqrt(0.64 / 2 + 0.64 / 3)});
  expect("explained", {1});
  run([&](lotka_result** made) {
    must(lotka_lee_carter_simulate(solver.get(), 2, past.data(), bx.data(), -1, 0, 0, 1, 7, made));
  });
  expect("kt", {-2, -5});
  expect("rates", {past[2], past[3], past[0] * std::exp(-3.75), past[1] * std::exp(-1.25)});
  past.assign(6, 0.1);
  EXPECT_THAT(fit(3), testing::HasSubstr("do not change with time"));
}

}  // namespace
}  // namespace lotka::test
