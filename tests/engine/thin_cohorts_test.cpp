// Emigration that empties, or spares, only a few cohorts between the nodes, or only for a moment.
// Where nobody dies, a cohort lacks as many emigrants as its unbounded density falls below zero.

#include "support/models.hpp"

namespace lotka::test {
namespace {

constexpr double kOldest = 9;

struct Setting {
  bool on_lattice;  // which may give way
  bool has_strata;
};

// A polynomial between whole ages. Only one that says so can go on a lattice.
template <class Formula>
Rate initial_density(Setting setting, Formula formula) {
  Function function = *by_age(formula).function();
  if (setting.on_lattice) function.polynomial_edges = {0, 1, 2, 3, 4, 5, 6, 7, 8, kOldest};
  return {"initial", function, Sign::kAny};
}

// With a first state, whose members move to the group at some rate.
Model fed_by(Group source, double rate, Group group, double max_age = kOldest) {
  source.transfers = {number(rate)};
  source.parents = {{0}};
  group.parents = {{1}};
  Model model{{source, group}, max_age};
  model.strata = {{}, {"A", "B"}, {{0, 1, 0}}};
  return model;
}

Model model_of(Setting setting, const Group& group, double max_age = kOldest) {
  return setting.has_strata ? fed_by({table({0, 1}, {1})}, 0, group, max_age)
                            : Model{{group}, max_age};
}

void expect_migration(const Model& model, double time, double exact, double tolerance) {
  const Projection found = project(model, {{0, time}}, tolerance);
  TrueError error;
  error.add(found.events[0].migration, exact);
  expect_promise(found, error, tolerance);
}

// The cohorts within `reach` of the first age `centre`. Their parabola has the area 4 reach^3 / 3.
template <class Check>
void for_each_sliver(const Check& check) {
  for (const double centre : {4.13, 4.37, 4.6, 4.81}) {
    for (const double reach : {0.003, 0.015, 0.04, 0.1}) {
      for (const double tolerance : {1e-4, 1e-7, 1e-10}) {
        SCOPED_TRACE(testing::Message() << centre << " +- " << reach << " at " << tolerance);
        const auto depth = [=](double age) { return reach * reach - std::pow(age - centre, 2); };
        check(depth, 4 * std::pow(reach, 3) / 3, tolerance);
      }
    }
  }
}

// Over the first ages from 4 to 5, by Simpson's rule.
template <class Parabola>
double integral(const Parabola& depth) {
  return (depth(4) + 4 * depth(4.5) + depth(5)) / 6;
}

class ThinCohorts : public testing::TestWithParam<Setting> {};

TEST_P(ThinCohorts, AreEmptied) {
  for_each_sliver([](auto depth, double area, double tolerance) {
    const Rate initial = initial_density(GetParam(), [=](double age) { return 1 - depth(age); });
    const Group group{initial, number(0), number(0), table({2, 8}, {-1})};
    expect_migration(model_of(GetParam(), group), 1, area - 6, tolerance);
  });
}

TEST_P(ThinCohorts, AreEmptiedAndFilledAgainPastAnEdge) {
  const double width = GetParam().on_lattice ? 1 : 0.125;
  for_each_sliver([=](auto depth, double area, double tolerance) {
    const Rate initial = initial_density(GetParam(), [=](double age) { return 1 - depth(age); });
    const Rate migration = table({5, 5 + width, 5 + 2 * width}, {-1 / width, 1.5 / width});
    const Group group{initial, number(0), number(0), migration};
    expect_migration(model_of(GetParam(), group), 3, area + 1.5, tolerance);
  });
}

TEST_P(ThinCohorts, AloneAreSpared) {
  for_each_sliver([](auto depth, double area, double tolerance) {
    const Rate initial = initial_density(
        GetParam(), [=](double age) { return age > 4 && age < 5 ? 1 + depth(age) : 0; });
    const Group group{initial, number(0), number(0), table({2, 8}, {-1})};
    expect_migration(model_of(GetParam(), group), 1, area - 1 - integral(depth), tolerance);
  });
}

INSTANTIATE_TEST_SUITE_P(OnEveryRoute, ThinCohorts,
                         testing::Values(Setting{true, false}, Setting{true, true},
                                         Setting{false, false}, Setting{false, true}));

// The cohorts of the first ages 4 to 5 start empty, and cross bands of age that each offer some
// `gains`, by first age.
template <class Gains>
void expect_after_bands(const Gains& gains, double exact, double tolerance) {
  const Rate migration = by_both([=](double age, double time) {
    const double first_age = age - time;
    const auto own = gains(first_age);
    const double band = 16 * (age - 5);
    if (band < 0 || band >= real(own.size()) || first_age < 4 || first_age > 5) return 0.0;
    return 16 * own[static_cast<size_t>(band)];
  });
  const Group group{table({0, 4, 5}, {1, 0}), number(0), number(0), migration};
  for (const bool has_strata : {false, true})
    expect_migration(model_of({false, has_strata}, group), 3, exact, tolerance);
}

TEST(ThinCohortsWithAShortfall, AreEmptiedAgain) {
  for_each_sliver([](auto depth, double area, double tolerance) {
    const auto gains = [=](double age) { return std::array<double, 4>{-1, 1 - depth(age), -1, 1}; };
    expect_after_bands(gains, 1 - integral(depth) + area, tolerance);
  });
}

TEST(ThinCohortsWithAShortfall, AloneAreSparedTheNext) {
  for_each_sliver([](auto depth, double area, double tolerance) {
    const auto gains = [=](double age) { return std::array<double, 4>{-1, 1 + depth(age), -1, 1}; };
    expect_after_bands(gains, 1 + area, tolerance);
  });
}

// Between the nodes it is the second fall that goes lowest, and at them the first.
TEST(ThinCohortsThatFallTwice, AreEmptiedByTheSecondFall) {
  constexpr double kLeft = 1e-5;
  for_each_sliver([](auto depth, double area, double tolerance) {
    const auto gains = [=](double age) {
      return std::array<double, 5>{1, kLeft - 1, 1 - kLeft - depth(age), -1, 1};
    };
    expect_after_bands(gains, 1 - integral(depth) + area, tolerance);
  });
}

// State A gains 3 and passes them on at the rate r, and B loses 1. So B's density changes by
// 2 t - 3 (1 - exp(-r t)) / r, which is least at t = log(1.5) / r.
TEST(ThinCohortsOfAState, AreEmptiedUntilALinkFillsThem) {
  for (const bool on_lattice : {true, false}) {
    for (const double rate : {0.9, 2.3}) {
      for_each_sliver([=](auto depth, double area, double tolerance) {
        const double fall = (1 - 2 * std::log(1.5)) / rate;
        const Group source{table({0, 1}, {0}), number(0), number(0), table({0, kOldest}, {3})};
        const auto check = [&](const Rate& initial, double lacking) {
          const Group group{initial, number(0), number(0), table({0, kOldest}, {-1}), number(5)};
          expect_migration(fed_by(source, rate, group), 1, lacking + 2 * kOldest, tolerance);
        };
        check(initial_density({on_lattice, true}, [=](double age) { return fall - depth(age); }),
              area);
        check(initial_density({on_lattice, true},
                              [=](double age) { return age > 4 && age < 5 ? fall - area : 5; }),
              area);
      });
    }
  }
}

// A passes on more than B loses, though B never holds the emigrants of a whole step.
TEST(ThinCohortsOfAState, StayOnTheLatticeWhileALinkKeepsThemFilled) {
  const Group source{table({0, kOldest}, {1}), number(0), number(0), table({0, kOldest}, {2}),
                     number(1)};
  const Group group{table({0, kOldest}, {0.5}), number(2), number(0),
                    table({0, 1, kOldest}, {-1, -1}), number(0.5)};
  const Projection found = project(fed_by(source, 2, group), {{0, 3}}, 1e-8);
  EXPECT_EQ(found.statistics.route, "lattice");
  EXPECT_NEAR(found.totals[1].population, 1.5 * kOldest, 1e-7);
}

// Those who start at the age 4 + x have 1 - x to lose, and only a half.
TEST(ThinCohortsOfAState, AreEmptiedJustBelowTheOpenAgeGroup) {
  const Group group{table({0, 4, 5, 6}, {10, 0.5, 10}), number(0), number(0), table({4, 5}, {-1})};
  expect_migration(model_of({true, true}, group, kInfinity), 1, 0.125 - 1, 1e-8);
}

}  // namespace
}  // namespace lotka::test
