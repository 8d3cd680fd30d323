#include <numeric>

#include "demography/scaling.hpp"
#include "engine/integrate/error_norm.hpp"
#include "engine/lattice/lattice_pass.hpp"
#include "support/models.hpp"
#include "support/random.hpp"

namespace lotka::test {
namespace {

Rate random_table(Random& random, const Values& edges, const Values& starts, double lo, double hi) {
  Values values(std::max<size_t>(edges.size(), 2) - 1);
  values.resize(values.size() * std::max<size_t>(starts.size(), 1));
  for (double& value : values) value = random.between(lo, hi);
  return table(edges, values, starts);
}

// Two groups whose every table has edges of its own.
Model random_model(Random& random) {
  Model model{{}, random.chance(0.5) ? 12 : kInfinity};
  for (int sex = 0; sex < 2; ++sex) {
    model.groups.push_back({random_table(random, {0, 2, 3, 7, 11}, {}, 50, 100),
                            random_table(random, {0, 1, 5, 9, kInfinity}, {1990, 2003, 2010}, 0,
                                         random.magnitude(0.01, 0.6)),
                            random_table(random, {2, 4, 5, random.chance(0.5) ? 8 : kInfinity},
                                         {2000, 2001, 2007}, 0, 0.5),
                            random_table(random, {0, 3, 6, 8}, {2000, 2004}, -0.2, 2),
                            random_table(random, {}, {2000, 2005}, 20, 30),
                            random_table(random, {}, {2000, 2006}, 0.4, 0.6)});
  }
  return model;
}

const Request& request() {
  static const Request wanted{
      {2000, 2001, 2004, 2007.5, 2020}, {0, 1, 4.5, 10, kInfinity}, {0, 0.3, 5, 8.8, 12, 13.1}};
  return wanted;
}

Projection on_lattice(const Model& model, const Request& wanted, size_t nodes,
                      Instructions instructions = best_instructions()) {
  const Lattice lattice = find_lattice(model, wanted).value();
  LatticePass pass(model, wanted, lattice, nodes, lattice_kernels(instructions));
  Work work(1e9);
  Statistics statistics;
  pass.run(work, statistics);
  return pass.result();
}

class RandomTables : public testing::TestWithParam<int> {
 protected:
  Random random{GetParam()};
  Model model = random_model(random);

  // Each number of nodes has kernels of its own, with migration and without.
  void expect_as_portable(Instructions instructions) {
    if (best_instructions() < instructions) GTEST_SKIP() << "this processor lacks the instructions";
    Model closed = model;
    for (Group& group : closed.groups) group.migration = number(0);
    for (const Model* one : {&model, &closed}) {
      for (const size_t nodes : kLatticeNodes) {
        EXPECT_LT(discrepancy(on_lattice(*one, request(), nodes, Instructions::kPortable),
                              on_lattice(*one, request(), nodes, instructions)),
                  1e-13);
      }
    }
  }
};

INSTANTIATE_TEST_SUITE_P(Seeds, RandomTables, testing::Range(0, seeds() / 4));

// The two solvers share no arithmetic: one is in closed form on a grid, the other adaptive.
TEST_P(RandomTables, LatticeAgreesWithTheGeneralSolver) {
  const auto fast = on_lattice(model, request(), 14);
  const Projection general = one_pass(model, request(), 1e-12);
  EXPECT_LT(discrepancy(fast, general), 2e-12);
  for (const double tolerance : {1e-4, 1e-7, 1e-10}) {
    const Projection result = project(model, request(), tolerance);
    EXPECT_LE(result.error, tolerance);
    EXPECT_LE(discrepancy(result, general), result.error + 1e-12);
    EXPECT_LE(imbalance(result), tolerance);
  }
}

TEST_P(RandomTables, Avx2KernelsAgreeWithPortableOnes) { expect_as_portable(Instructions::kAvx2); }

TEST_P(RandomTables, Avx512KernelsAgreeWithPortableOnes) {
  expect_as_portable(Instructions::kAvx512);
}

// Some share a step, one is a moment past a line, and the last ends the run within a step.
Request off_the_lines() {
  Request wanted = request();
  wanted.times = {2000, 2000.3, 2001, 2003.05, 2003.1, 2003.49, 2004 + 1e-9, 2007.5, 2020 + M_PI};
  return wanted;
}

TEST_P(RandomTables, DenseOutputAgreesWithTheGeneralSolver) {
  const Projection general = one_pass(model, off_the_lines(), 1e-12);
  for (const double tolerance : {1e-4, 1e-7, 1e-10}) {
    const Projection result = project(model, off_the_lines(), tolerance);
    EXPECT_EQ(result.statistics.route, "lattice");
    EXPECT_LE(result.error, tolerance);
    EXPECT_LE(discrepancy(result, general), result.error + 1e-11);
    EXPECT_LE(imbalance(result), tolerance);
  }
}

TEST_P(RandomTables, AnOutputOffTheLinesChangesNothingElse) {
  Request more = request();
  more.times.insert(more.times.end() - 1, 2010 + M_PI);
  EXPECT_EQ(on_lattice(model, more, 5).totals.back().population,
            on_lattice(model, request(), 5).totals.back().population);
}

// Deaths at birth and gross flows, with events by group, over a short run.
class RandomFlows : public RandomTables {
 protected:
  RandomFlows() {
    wanted.times = {2000, 2000.3, 2001, 2003.5, 2004.2};
    wanted.events_by_group = true;
    for (Group& group : model.groups) {
      group.inflow = number(0);
      group.birth_hazard = random_table(random, {}, {2000, 2003}, 0, 0.3);
      group.immigration = random_table(random, {0, 4, 7}, {2000, 2002}, 0, 3);
      group.emigration = random_table(random, {1, 6, kInfinity}, {2000, 2001}, 0, 0.2);
    }
  }

  void expect_as_general(double tolerance) {
    join_flows(model);
    const Projection general = one_pass(model, wanted, tolerance / 1000);
    const Projection result = project(model, wanted, tolerance);
    EXPECT_EQ(result.statistics.route, "lattice");
    EXPECT_LE(result.error, tolerance);
    EXPECT_LE(discrepancy(result, general), result.error + tolerance / 10);
    EXPECT_LE(imbalance(result), tolerance);
    const auto row = static_cast<std::ptrdiff_t>(result.groups * result.classes);
    const auto last = [&](size_t kind) {
      return std::accumulate(result.class_events[kind].end() - row, result.class_events[kind].end(),
                             0.0);
    };
    const Events& all = result.events.back();
    TrueError gap;
    gap.add(last(ClassEvents::kBirths), all.births);
    gap.add(last(ClassEvents::kDeaths), all.deaths);
    gap.add(last(ClassEvents::kEmigration), all.emigration);
    gap.add(last(ClassEvents::kImmigration), all.immigration);
    gap.add(last(ClassEvents::kMigration), all.migration, all.emigration);
    gap.add(last(ClassEvents::kShortfall), all.shortfall, all.emigration);
    EXPECT_LE(gap.worst(), tolerance);
    shortfall = all.shortfall;
  }

  Request wanted = request();
  double shortfall = 0;
};

INSTANTIATE_TEST_SUITE_P(Seeds, RandomFlows, testing::Range(0, 3));

TEST_P(RandomFlows, LatticeAgreesWithTheGeneralSolver) { expect_as_general(1e-8); }

TEST_P(RandomFlows, AlsoWhereEmigrationEmptiesAClass) {
  wanted.times = {2000, 2001, 2001.5};
  model.groups[1].fertility = number(0);
  model.groups[1].migration = table({4, 5}, {-200});
  expect_as_general(1e-5);
  EXPECT_GT(shortfall, 1);
}

TEST_P(RandomTables, EmptiedParentsAndNewbornHaveAnHonestError) {
  model.groups[0].migration = random_table(random, {0, 1, 3, 5, 6, 12}, {2000, 2003}, -70, 10);
  const Request wanted{{2000, 2001, 2004, 2007}, request().edges};
  const Projection general = one_pass(model, wanted, 1e-9);
  for (const double tolerance : {1e-3, 1e-5}) {
    const Projection result = project(model, wanted, tolerance);
    EXPECT_LE(result.error, tolerance);
    EXPECT_LE(discrepancy(result, general), result.error);
  }
  EXPECT_EQ(project(model, wanted, 1e-3).statistics.route, "lattice");
}

TEST_P(RandomTables, EmptiedChildlessCohortsHaveTheDensitiesOfTheGeneralSolver) {
  model.groups[1].fertility = number(0);
  model.groups[1].migration = random_table(random, {5, 7, 8, 11}, {2000, 2004}, -40, 5);
  Request wanted = off_the_lines();
  wanted.times.pop_back();
  const Projection result = project(model, wanted, 1e-8);
  EXPECT_EQ(result.statistics.route, "lattice");
  EXPECT_LE(discrepancy(result, one_pass(model, wanted, 1e-9)), result.error + 1e-9);
}

TEST(Lattice, KeepsAnEmptiedCohort) {
  Group group{table({0, 10}, {1}), table({0, 10, kInfinity}, {0.1, 0.1})};
  group.migration = table({4, 6}, {-1});
  const Model model{{group}, kInfinity};
  const Request wanted{{0, 2}, {}, {5.5}};
  const Projection result = project(model, wanted, 1e-9);
  EXPECT_EQ(result.statistics.route, "lattice");
  EXPECT_NEAR(result.density[1], 0, 1e-12);
  EXPECT_NEAR(result.events[0].shortfall - result.events[0].migration, 4, 1e-8);
  EXPECT_GT(result.events[0].shortfall, 0.5);
  EXPECT_LT(imbalance(result), 1e-9);
}

// Nobody dies, and for ten years the mothers are those of the start, who bear 4 a year.
TEST(Lattice, TakesAShareOfBirthsThatIsAFunctionOfTime) {
  struct Case {
    Rate share;
    double (*so_far)(double time);
    const char* route;
  };
  const std::array<Case, 3> cases{{
      {by_time([](double time) { return 0.5 + 0.1 * std::cos(time / 3); }),
       [](double time) { return 0.5 * time + 0.3 * std::sin(time / 3); }, "lattice"},
      {by_time([](double time) { return time < 2.5 ? 0.5 : 0.4; }),
       [](double time) { return 0.25 + 0.4 * time; }, "lattice"},
      {by_time([](double time) { return 0.5 + (time > M_PI && time < M_PI + 0.01 ? 0.4 : 0); }),
       [](double time) { return 0.004 + 0.5 * time; }, "age"},
  }};
  for (const Case& own : cases) {
    Group group{table({0, 40}, {1}), table({0, 60}, {0}), table({20, 40}, {0.2})};
    group.birth_share = own.share;
    const Projection result = project(Model{{group}, 60}, {{0, 4.3, 10}, {0, 1, 60}}, 1e-9);
    EXPECT_EQ(result.statistics.route, own.route);
    TrueError error;
    error.add(result.totals[1].population, 40 + 4 * own.so_far(4.3));
    error.add(result.totals[1].births, 4 * own.share.at(0, 4.3));
    error.add(result.totals[2].population, 40 + 4 * own.so_far(10));
    error.add(result.counts[4], 4 * (own.so_far(10) - own.so_far(9)), 40);
    expect_promise(result, error, 1e-9, 1e-14);
  }
}

TEST(Lattice, TakesZeroDeathRatesAndRatesFarAboveOne) {
  Group group{table({0, 3}, {1}), table({0, 2, kInfinity}, {0, 6})};
  group.inflow = number(1);
  const Model model{{group}, kInfinity};
  const Request wanted{{0, 1, 30}, {0, 2, kInfinity}};
  ASSERT_TRUE(find_lattice(model, wanted));
  const Projection result = project(model, wanted, 1e-11);
  TrueError error;
  error.add(result.counts[3], std::exp(-6) - std::expm1(-6) / 6, 2);
  error.add(result.counts[4], 2);
  error.add(result.counts[5], 1.0 / 6, 2);
  error.add(result.totals[2].deaths, 1);
  expect_promise(result, error, 1e-11);
}

}  // namespace
}  // namespace lotka::test
