// Tables by single years times functions of time or of the total, whose bands go side by side.

#include <numeric>

#include "support/ecology.hpp"

namespace lotka::test {
namespace {

class CongruentBands : public testing::TestWithParam<double> {};

constexpr size_t kCells = 40;

template <class Formula>
Rate by_years(const Formula& formula) {
  Values edges(kCells + 1);
  std::iota(edges.begin(), edges.end(), 0);
  Values values;
  for (size_t i = 0; i < kCells; ++i) values.push_back(formula(real(i)));
  return table(edges, values);
}

Rate product(const Rate& by_age, const Rate& factor) {
  Function both = *factor.function();
  both.depend_on({kAge, "age"});
  both.call = [=](const double* const* columns, size_t count, double* values) {
    Values factors(count);
    by_age.evaluate(columns, count, values);
    factor.evaluate(columns, count, factors.data());
    for (size_t i = 0; i < count; ++i) values[i] *= factors[i];
    return 0;
  };
  both.polynomial_edges = by_age.edges();
  both.terms = {by_age, factor};
  both.is_product = true;
  return {"rate", both, Sign::kAny};
}

TEST_P(CongruentBands, DieMoreInWinter) {
  const auto yearly = [](double age) { return 0.01 + 0.04 * age; };
  const auto exposure = [](double time) {
    return time + 0.3 * std::sin(2 * M_PI * time) / (2 * M_PI);
  };
  const Rate season = by_time([](double time) { return 1 + 0.3 * std::cos(2 * M_PI * time); });
  const Values ages{7.2, 19.9, 38.5};
  const double end = 5.4;
  const Projection result = project(Model{{{number(1), product(by_years(yearly), season)}}, kCells},
                                    {{0, 2.3, end}, {}, ages}, GetParam());
  TrueError error;
  for (size_t i = 0; i < ages.size(); ++i) {
    const double first = ages[i] - end;
    double hazard = 0;
    for (auto year = static_cast<size_t>(first); real(year) < ages[i]; ++year) {
      const double age = real(year);
      hazard += yearly(age) *
                (exposure(std::min(age + 1 - first, end)) - exposure(std::max(age - first, 0.0)));
    }
    error.add(result.density[6 + i], std::exp(-hazard), result.density[6]);
  }
  expect_promise(result, error, GetParam());
}

// Nobody is older than 30 at first, and migrants come below that age, so none reaches the top.
TEST_P(CongruentBands, TakeMigrantsInProportionToTheTotal) {
  const Rate young = by_years([](double age) { return age < 30 ? (age + 0.5) / 450 : 0; });
  Group group{young, by_age([](double /*age*/) { return 0.2; }), number(0.1)};
  group.migration = product(young, by<kTotal>([](double total) { return 0.25 * total; }));
  const Projection result = project(Model{{group}, kCells}, {{0, 3.5, 9}}, GetParam());
  TrueError error;
  error.add(result.totals[1].population, std::exp(0.15 * 3.5));
  error.add(result.totals[2].births, 0.1 * std::exp(0.15 * 9));
  error.add(result.events[0].migration, 0.25 * std::expm1(0.15 * 3.5) / 0.15);
  expect_promise(result, error, GetParam());
}

// By time 3 emigration has asked each cohort for 4.5, and the one first aged a had a.
TEST_P(CongruentBands, LeaveThoseThatEmptyToThePropagator) {
  Group group{by_age([](double age) { return age < 30 ? age : 0; }), number(0)};
  group.migration = product(by_years([](double /*age*/) { return -1; }),
                            by_time([](double time) { return time; }));
  const Projection result = project(Model{{group}, kCells}, {{0, 3}}, GetParam());
  TrueError error;
  error.add(result.totals[1].population, 25.5 * 25.5 / 2);
  error.add(result.events[0].shortfall, 40 * 4.5 - (450 - 25.5 * 25.5 / 2));
  expect_promise(result, error, GetParam());
}

// No cell has a level mortality. Those who were there at first only die.
TEST_P(CongruentBands, FollowGompertzsLawBesideATableOfMigrants) {
  const auto hazard = [](double age) { return 0.01 * std::expm1(0.15 * age); };
  Group group{number(1), by_age([](double age) { return 0.0015 * std::exp(0.15 * age); })};
  group.migration = by_years([](double age) { return age < 10 ? 1 + age : 0; });
  const Values ages{16.2, 27.9, 38.5};
  const Projection result = project(Model{{group}, kCells}, {{0, 5.4}, {}, ages}, GetParam());
  TrueError error;
  for (size_t i = 0; i < ages.size(); ++i)
    error.add(result.density[3 + i], std::exp(hazard(ages[i] - 5.4) - hazard(ages[i])));
  expect_promise(result, error, GetParam());
}

// Every cohort gains 2 + cos(3 t) in each year of age below 30, and the oldest leave at the top.
TEST_P(CongruentBands, TakeMigrantsByAFunctionOfTime) {
  Group group{number(1), number(0)};
  group.migration = product(by_years([](double age) { return age < 30 ? 1 : 0; }),
                            by_time([](double time) { return 2 + std::cos(3 * time); }));
  const auto gained = [](double time) { return 2 * time + std::sin(3 * time) / 3; };
  const Projection result =
      project(Model{{group}, kCells}, {{0, 6}, {}, {2.3, 17.6, 33.2}}, GetParam());
  TrueError error;
  error.add(result.density[3], gained(6) - gained(6 - 2.3));
  error.add(result.density[4], 1 + gained(6));
  error.add(result.density[5], 1 + gained(6 - 3.2));
  error.add(result.events[0].exits, 6);
  error.add(result.totals[1].population, kCells - 6 + 30 * gained(6));
  expect_promise(result, error, GetParam());
}

// All die alike, and the migrants dwindle at the same rate. The weight's mean over those of one
// moment is a bell of the two variances.
TEST_P(CongruentBands, TakeABellOfMigrantsAndOfAWeight) {
  const auto below = [](double x) { return std::erfc(-x / std::sqrt(2.0)) / 2; };
  for (const double residents : {1.0, 0.0}) {
    Group group{number(residents), by_years([](double /*age*/) { return 0.1; })};
    group.inflow = number(residents);
    group.migration = product(by_age([](double age) { return normal(age, 15, 1.5); }),
                              by_time([](double time) { return std::exp(-0.1 * time); }));
    Model model{{group}, kCells};
    model.environment = {{by_age([](double age) { return normal(age, 22, 2); })}};
    const Values ages{13.5, 21.2, 26.7};
    const Projection result = project(model, {{0, 6}, {}, ages}, GetParam());
    TrueError error;
    for (size_t i = 0; i < ages.size(); ++i) {
      const double arrived = below((21 - ages[i]) / 1.5) - below((15 - ages[i]) / 1.5);
      error.add(result.density[3 + i], std::exp(-0.6) * (residents + arrived), 0.5);
    }
    error.add(result.environment[0][1],
              std::exp(-0.6) * (residents + below(-1 / 2.5) - below(-7 / 2.5)));
    expect_promise(result, error, GetParam(), 1e-14);
  }
}

INSTANTIATE_TEST_SUITE_P(Tolerances, CongruentBands, testing::Values(1e-4, 1e-8, 1e-11));

}  // namespace
}  // namespace lotka::test
