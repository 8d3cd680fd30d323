// Emigration that empties cohorts off the lattice, as far as the population's extinction.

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

}  // namespace
}  // namespace lotka::test
