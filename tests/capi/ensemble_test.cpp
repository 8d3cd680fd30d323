// Many trajectories at once.

#include <numeric>
#include <thread>

#include "support/formulas.hpp"

namespace lotka::test {
namespace {

using testing::HasSubstr;

class Ensemble : public FormulaTest {
 protected:
  // No rate depends on age, so the total grows by exp(fertility - mortality).
  void ageless(double mortality, double fertility) {
    must(set_table(model, "initial", nullptr, {0, 1}, {}, {1}));
    set("mortality", mortality);
    set("fertility", fertility);
  }
  void two_sexes() {
    model = new_model("demographic");
    must(set_table(model, "population", "female", {0, 20, 60, kEndless}, {}, {50, 70, 20}));
    must(set_table(model, "population", "male", {0, 20, 60, kEndless}, {}, {52, 68, 15}));
    must(set_table(model, "mortality", nullptr, {0, 1, 5, 40, 60, 80, kEndless}, {},
                   {0.02, 0.001, 0.0008, 0.005, 0.03, 0.15}));
    must(set_table(model, "fertility", nullptr, {20, 40}, {}, {0.1}));
    must(set_table(model, "migration", nullptr, {20, 40}, {}, {0.2}));
  }
  void add_model() { must(lotka_ensemble_add_model(ensemble.get(), model.get())); }
  std::string set_factors(const char* rate, int64_t intervals, const Numbers& factors) {
    lotka_ensemble_set_factors(ensemble.get(), rate, intervals, length(factors) / intervals,
                               factors.data());
    return lotka_ensemble_message(ensemble.get());
  }
  void set_integer(const char* option, int64_t value) {
    must(lotka_ensemble_set_integer(ensemble.get(), option, value));
  }
  void probabilities(const Numbers& values) {
    must(lotka_ensemble_set_probabilities(ensemble.get(), length(values), values.data()));
  }
  Numbers walk(int64_t trajectories, double sd, double drift, int64_t seed) {
    run([&](lotka_result** made) {
      must(lotka_random_walk(solver.get(), trajectories, sd, drift, seed, made));
    });
    return output(result, "factors");
  }
  std::string solve_all() {
    return run([&](lotka_result** made) {
      status = lotka_solve_ensemble(solver.get(), ensemble.get(), made);
    });
  }

  EnsembleHandle ensemble = new_ensemble();
  lotka_status status = LOTKA_OK;
};

Numbers column(const Numbers& values, size_t rows, size_t index) {
  return {&values[index * rows], &values[index * rows] + rows};
}

TEST_F(Ensemble, EachTrajectoryGrowsByItsOwnFactors) {
  ageless(0.5, 1);
  add_model();
  times({0, 1, 3});
  ASSERT_EQ(set_factors("mortality", 2, {1, 2, 0, 1, 3, 3}), "");
  ASSERT_EQ(set_factors("fertility", 2, {1, 1, 2, 0, 1, 0.5}), "");
  probabilities({0, 0.25, 0.5});
  ASSERT_EQ(solve_all(), "");
  using std::exp;
  expect("population", {1, exp(0.5), exp(0.5), 1, exp(2), exp(1), 1, exp(-0.5), exp(-2.5)}, 1e-8);
  expect("quantile_population",
         {1, 1, 1, exp(-0.5), (exp(-0.5) + exp(0.5)) / 2, exp(0.5), exp(-2.5),
          (exp(-2.5) + exp(0.5)) / 2, exp(0.5)},
         1e-8);
  EXPECT_THAT(output(result, "trajectory_error"), testing::Each(testing::Le(1e-8)));
}

TEST_F(Ensemble, EachTrajectoryEqualsItsScenario) {
  two_sexes();
  add_model();
  classes({0, 15, 65, kEndless});
  set_integer("keep_counts", 1);
  // Whole years take the lattice, and the other times the general solver.
  for (const Numbers& years : {Numbers{0, 5, 12, 20}, Numbers{0, 1.3, 2.9, 3.07}}) {
    times(years);
    const std::vector<std::pair<std::string, Numbers>> draws{{"mortality", walk(3, 0.1, -0.01, 1)},
                                                             {"fertility", walk(3, 0.1, 0, 2)},
                                                             {"migration", walk(3, 0.3, 0, 3)}};
    for (const auto& [rate, factors] : draws) ASSERT_EQ(set_factors(rate.c_str(), 3, factors), "");
    ASSERT_EQ(solve_all(), "");
    const ResultHandle all = std::move(result);
    for (size_t trajectory = 0; trajectory < 3; ++trajectory) {
      for (const auto& [rate, factors] : draws) {
        must(set_table(model, (rate + "_factor").c_str(), nullptr, {}, column(years, 3, 0),
                       column(factors, 3, trajectory)));
      }
      result = solve(solver, model);
      for (const char* name : {"population", "births", "deaths", "counts"})
        expect(name, column(output(all, name), output(result, name).size(), trajectory), 2e-8);
    }
  }
}

TEST_F(Ensemble, NoResultDependsOnTheThreads) {
  two_sexes();
  add_model();
  times({0, 10, 20, 30});
  classes({0, 15, 65, kEndless});
  ASSERT_EQ(set_factors("fertility", 3, walk(101, 0.05, 0, 7)), "");
  ASSERT_EQ(solve_all(), "");
  const ResultHandle alone = std::move(result);
  for (const int64_t threads : {2, 7, 200}) {
    set_integer("threads", threads);
    ASSERT_EQ(solve_all(), "");
    for (const char* name : {"population", "quantile_deaths", "quantile_counts", "error"})
      EXPECT_EQ(output(result, name), output(alone, name)) << name << " on " << threads;
  }
}

TEST_F(Ensemble, AFunctionIsCalledOnTheCallingThreadAlone) {
  ageless(0, 1);
  const std::thread::id caller = std::this_thread::get_id();
  set("mortality", "age", [=](double) { return std::this_thread::get_id() == caller ? 1 : -1; });
  add_model();
  times({0, 1});
  set_integer("threads", 4);
  ASSERT_EQ(set_factors("mortality", 1, Numbers(20, 2)), "");
  ASSERT_EQ(solve_all(), "");
  EXPECT_NEAR(output(result, "population").back(), std::exp(-1), 1e-8);
}

TEST_F(Ensemble, AFailedTrajectoryIsNamedAndTheOthersAreKept) {
  for (const double fertility : {1.0, 2.0, 3.0}) {
    ageless(1, fertility);
    if (fertility == 2) set("mortality", "time", [](double time) { return 0.5 - time; });
    add_model();
  }
  times({0, 1});
  classes({0, kEndless});
  probabilities({0.5});
  EXPECT_THAT(solve_all(), HasSubstr("trajectory 2"));
  EXPECT_EQ(status, LOTKA_INCOMPLETE);
  expect("trajectory_status", {0, LOTKA_INVALID_INPUT, 0});
  EXPECT_STREQ(lotka_result_failure(result.get(), 1), "");
  EXPECT_THAT(lotka_result_failure(result.get(), 2), HasSubstr("mortality"));
  EXPECT_THAT(column(output(result, "population"), 2, 1), testing::Each(testing::IsNan()));
  expect("quantile_population", {1, (1 + std::exp(2)) / 2}, 1e-8);
  expect("quantile_counts", {1, (1 + std::exp(2)) / 2}, 1e-8);
}

TEST_F(Ensemble, AFailedTrajectoryDoesNotHideAnInaccurateOne) {
  ageless(1, 2);
  add_model();
  set("mortality", "time", [](double time) { return 0.5 - time; });
  add_model();
  times({0, 1});
  EXPECT_THAT(solve_all(), testing::Not(HasSubstr("above tol")));
  ASSERT_EQ(lotka_solver_set_real(solver.get(), "tol", 1e-16), LOTKA_OK);
  EXPECT_THAT(solve_all(), testing::AllOf(HasSubstr("trajectory 2"), HasSubstr("above tol")));
  EXPECT_EQ(status, LOTKA_INCOMPLETE);
}

TEST_F(Ensemble, ProgressRisesAndCanCancel) {
  two_sexes();
  add_model();
  times({0, 40});
  ASSERT_EQ(set_factors("fertility", 1, Numbers(2000, 1.1)), "");
  Numbers shares;
  const auto until_half = [](double share, void* seen) -> int32_t {
    static_cast<Numbers*>(seen)->push_back(share);
    return share >= 0.5 ? 1 : 0;
  };
  must(lotka_solver_set_progress(solver.get(), until_half, &shares));
  for (const int64_t threads : {1, 2}) {
    shares.clear();
    set_integer("threads", threads);
    solve_all();
    EXPECT_EQ(status, LOTKA_CANCELLED);
    EXPECT_EQ(result, nullptr);
    EXPECT_TRUE(std::is_sorted(shares.begin(), shares.end()));
  }
}

TEST_F(Ensemble, BadDrawsAreRefusedBeforeAnyWork) {
  EXPECT_THAT(solve_all(), HasSubstr("no model"));
  ageless(1, 1);
  int calls = 0;
  set("fertility", "age", [&](double) { return ++calls; });
  add_model();
  times({0, 1, 2});
  EXPECT_THAT(set_factors("mortality", 2, {1, 1, 1, -1}), HasSubstr("interval 2 of trajectory 2"));
  EXPECT_THAT(set_factors("mortality", 2, {NAN, 1}), HasSubstr("interval 1 of trajectory 1"));
  EXPECT_THAT(set_factors("growth", 2, {1, 1}), HasSubstr("growth"));
  ASSERT_EQ(set_factors("mortality", 3, {1, 1, 1}), "");
  EXPECT_THAT(solve_all(), HasSubstr("each of the 2 intervals"));
  ASSERT_EQ(set_factors("mortality", 2, {1, 1}), "");
  ASSERT_EQ(set_factors("fertility", 2, {1, 1, 1, 1}), "");
  EXPECT_THAT(solve_all(), HasSubstr("have 2 trajectories"));
  EXPECT_EQ(calls, 0);
  two_sexes();
  EXPECT_EQ(lotka_ensemble_add_model(ensemble.get(), model.get()), LOTKA_INVALID_INPUT);
}

TEST_F(Ensemble, QuantilesJoinParts) {
  const Numbers values{4, 10, NAN, NAN, 1, 30, 2, 20};
  probabilities({0, 0.75, 1});
  run([&](lotka_result** made) {
    must(lotka_ensemble_quantiles(ensemble.get(), 2, 4, values.data(), made));
  });
  expect("quantiles", {1, 3, 4, 10, 25, 30});
}

TEST_F(Ensemble, ARandomWalkHasTheStatedMeanAndSpread) {
  constexpr size_t kMany = 20000;
  times({10, 12, 20});
  const Numbers factors = walk(kMany, 0.1, -0.02, 5);
  const Numbers middles{1, 6};
  for (size_t interval = 0; interval < 2; ++interval) {
    Numbers scores(kMany);
    for (size_t i = 0; i < kMany; ++i) {
      scores[i] = (std::log(factors[2 * i + interval]) + 0.02 * middles[interval]) /
                  (0.1 * std::sqrt(middles[interval]));
    }
    // Four standard errors.
    EXPECT_NEAR(std::accumulate(scores.begin(), scores.end(), 0.0) / kMany, 0, 0.029);
    EXPECT_NEAR(std::inner_product(scores.begin(), scores.end(), scores.begin(), 0.0) / kMany, 1,
                0.04);
  }
  EXPECT_EQ(walk(3, 0.1, -0.02, 5), column(factors, 6, 0));
  EXPECT_NE(walk(3, 0.1, -0.02, 6), column(factors, 6, 0));

  // Terms that overflow with opposite signs would give NaN.
  constexpr double kHuge = std::numeric_limits<double>::max();
  for (int64_t seed = 0; seed < 20; ++seed) {
    lotka_result* made = nullptr;
    const lotka_status status = lotka_random_walk(solver.get(), 1, kHuge, -kHuge, seed, &made);
    const ResultHandle drawn(made, lotka_result_free);
    if (status == LOTKA_INVALID_INPUT) continue;
    EXPECT_THAT(output(drawn, "factors"), testing::Each(testing::Ge(0)));
  }
}

}  // namespace
}  // namespace lotka::test
