// Emigration that empties cohorts off the lattice, as far as the population's extinction.

#include "demography/scaling.hpp"
#include "support/models.hpp"

namespace lotka::test {
namespace {

// Every cohort that comes to age 1 is emptied before age 2. So the last parents are gone by time 3,
// and their young by time 5.
TEST(EmptiedCohorts, LeaveExactlyNobody) {
  for (const double rate : {7.3, 11.9, 31.0}) {
    const Model model{{{by_age([](double age) { return 5 * std::exp(-age / 3); }),
                        by_age([](double age) { return 0.2 + 0.05 * age; }),
                        by_age([](double age) { return age > 2.5 ? 0.4 : 0; }),
                        by_age([=](double age) { return age > 1 && age < 2 ? -rate : 0; })}},
                      4};
    for (const double tolerance : {1e-4, 1e-6, 1e-8}) {
      const Projection found = project(model, {{0, 1.7, 5.1, 5.8, 8}}, tolerance);
      for (size_t i = 2; i < found.totals.size(); ++i) EXPECT_EQ(found.totals[i].population, 0);
      EXPECT_LE(found.error, tolerance) << rate;
    }
  }
}

TEST(EmptiedCohorts, GainNobodyFromTheFitOfAnEmigrationThatEndsInKinks) {
  for (const double reach : {1.1718, 1.7745, 2.0709}) {
    const auto leaving = [=](double age) {
      return -14.4 * std::max(1 - std::abs(age - 2.3485) / reach, 0.0);
    };
    const Model model{{{table({5, 6}, {1}), number(0.2), table({2, 4.5}, {0.3}), by_age(leaving)}},
                      6};
    const Projection found = project(model, {{0, 2, 9}}, 1e-6);
    EXPECT_EQ(found.totals.back().population, 0) << reach;
    EXPECT_LE(found.error, 1e-6) << reach;
  }
}

// They breed below age 1, and all are taken as they pass it. So births and the density are those of
// a closed population with that maximum age, however few are left beside the emigrants called for.
TEST(EmptiedCohorts, AreCountedHoweverThinTheyAre) {
  constexpr double kGrowth = -2;
  const double fertility = kGrowth / -std::expm1(-kGrowth);
  const Model model{
      {{by_age([](double age) { return age < 1 ? 1e-12 * std::exp(-kGrowth * age) : 0; }),
        number(0), by_age([=](double age) { return age < 1 ? fertility : 0; }),
        by_age([](double age) { return age > 1 && age < 2 ? -10 : 0; })}},
      3};
  const Projection found = project(model, {{0, 2, 30}}, 1e-6);
  const double at_start = 1e-12 / fertility;
  TrueError error;
  error.add(found.totals[2].population, at_start * std::exp(30 * kGrowth));
  error.add(found.events[0].migration,
            -1e-12 * std::exp(-kGrowth) * std::expm1(2 * kGrowth) / kGrowth);
  expect_promise(found, error, 1e-6);
}

// A cohort's density is 1 + (its first age - 4.3)^2 less the time. Those within r = sqrt(time - 1)
// of the thinnest are empty, and lack 4 r^3 / 3 emigrants. Nobody is born to be taken.
TEST(EmptiedCohorts, AreFoundBetweenTheNodesOfABand) {
  const Model model{{{by_age([](double age) { return 1 + std::pow(age - 4.3, 2); }), number(0),
                      number(0), number(-1)}},
                    9};
  for (const double reach : {0.03, 0.1}) {
    const double time = 1 + reach * reach;
    const Projection found = project(model, {{0, time}}, 1e-8);
    TrueError error;
    error.add(found.events[0].migration, 4 * std::pow(reach, 3) / 3 - (9 - time / 2) * time);
    expect_promise(found, error, 1e-8);
  }
}

// The same by cells, and by bands side by side, where mortality is too slight to show.
TEST(EmptiedCohorts, AreFoundBetweenTheNodesOfACell) {
  constexpr double kReach = 0.003;
  constexpr double kRate = 1e-4 + kReach * kReach;
  Values edges{0};
  Values slight;
  for (size_t i = 1; i <= 27; ++i) {
    edges.push_back(real(i) / 3);
    slight.push_back(1e-30 * real(i));
  }
  for (const Rate& migration : {number(-kRate), by_age([](double) { return -kRate; })}) {
    Model model{{{by_age([](double age) { return 1e-4 + std::pow(age - 4.37, 2); }),
                  table(edges, slight), number(0), migration}},
                9};
    scale_rate(model, 0, &Group::mortality, by_time([](double time) { return 1 + time; }));
    const Projection found = project(model, {{0, 1}}, 1e-8);
    TrueError error;
    error.add(found.events[0].migration, 4 * std::pow(kReach, 3) / 3 - 8.5 * kRate);
    expect_promise(found, error, 1e-8);
  }
}

// All the cohorts that cross ages 5 to 5.1 lose 1 there, if they can, and then gain 1.
TEST(EmptiedCohorts, AreFoundThoughMigrantsFillThemAgain) {
  constexpr double kReach = 0.015;
  const auto initial = [](double age) {
    return age > 4 && age < 4.7 ? 1 - kReach * kReach + std::pow(age - 4.37, 2) : 0;
  };
  const Rate migration = by_age([](double age) {
    return age < 5 || age > 5.2 ? 0 : age < 5.1 ? -10 : 10;
  });
  const Projection found =
      project({{{by_age(initial), number(0), number(0), migration}}, 40}, {{0, 30}}, 1e-9);
  TrueError error;
  error.add(found.events[0].migration, 30 - 0.7 + 4 * std::pow(kReach, 3) / 3);
  expect_promise(found, error, 1e-9);
}

}  // namespace
}  // namespace lotka::test
