#include "support/ecology.hpp"

namespace lotka::test {
namespace {

class BySize : public testing::TestWithParam<double> {};

// fertility-window, with a size that stands for age: it grows at 1 up to 30, and at a half after.
double size_at(double age) { return age < 30 ? age : 15 + age / 2; }

TEST_P(BySize, JumpsInGrowthAndFertility) {
  const auto growth = [](double x) { return x < 30 ? 1 : 0.5; };
  const Model model =
      size_model(by<kTrait>(growth),
                 {by<kTrait>([=](double x) { return 500 / growth(x); }),
                  by<kTrait>([](double x) { return 0.01 + 0.0003 * (x < 30 ? x : 2 * x - 30); }),
                  by<kTrait>([](double x) { return x >= 20 && x <= size_at(40) ? 0.1 : 0; })},
                 {0, size_at(100)});
  const Projection result =
      project(model, by_size({0, 20, 100}, {}, {30, size_at(60)}), GetParam());
  TrueError error;
  error.add(result.totals[1].births, 726.584804926754);
  error.add(result.totals[1].population, 39465.2711102405);
  error.add(result.density[2], 2 * 363.074518536845);
  error.add(result.density[3], 2 * 303.265329856317);
  error.add(result.totals[2].population, 61816.23004931);
  expect_promise(result, error, GetParam(), 1e-12);
}

// The same through a growth that is not linear, so that no step can be made to fit the window.
TEST_P(BySize, FertilityThatSwitchesOnAtASize) {
  const auto age = [](double x) { return 8 * std::log(x); };
  const Model model =
      size_model(by<kTrait>([](double x) { return x / 8; }),
                 {by<kTrait>([](double x) { return 4000 / x; }),
                  by<kTrait>([=](double x) { return 0.01 + 0.0003 * age(x); }),
                  by<kTrait>([=](double x) { return age(x) >= 20 && age(x) <= 40 ? 0.1 : 0; })},
                 {1, std::exp(12.5)});
  const Projection result = project(model, {{0, 100}}, GetParam());
  TrueError error;
  error.add(result.totals[1].population, 61816.23004931);
  expect_promise(result, error, GetParam(), 1e-12);
}

TEST_P(BySize, ANarrowPulseKeepsItsWidth) {
  // Under this growth a normal density stays normal.
  Model model =
      size_model(by<kTrait>([](double x) { return 1.2 - x; }),
                 {by<kTrait>([](double x) { return normal(x, 0.02, 1e-3); }), number(0)}, {0, 1});
  const double mean = 1.2 - 1.18 * std::exp(-1.7);
  const double deviation = 1e-3 * std::exp(-1.7);
  model.environment = {{by<kTrait>([=](double x) { return (x - mean) * (x - mean); })}};
  const Projection result = project(
      model, by_size({0, 1.7}, {0, mean + deviation, 1}, {mean, mean - deviation}), GetParam());
  TrueError error;
  error.add(result.counts[3], std::erfc(M_SQRT1_2) / 2, 0.84);
  error.add(result.density[2], normal(0, 0, deviation));
  error.add(result.density[3], normal(deviation, 0, deviation), normal(0, 0, deviation));
  expect_promise(result, error, GetParam());
  EXPECT_NEAR(std::sqrt(result.environment[0][1]) / deviation, 1, std::min(GetParam(), 1e-6));
}

TEST_P(BySize, NobodyPassesASizeWhereGrowthStops) {
  const std::vector<Rate> growths{by<kTrait>([](double x) { return std::max(0.6 - x, 0.0); }),
                                  by<kTrait>([](double x) { return (0.6 - x) * (1 + x); }),
                                  by<kTrait>([](double x) { return x < 0.6 ? 1 : 0; }),
                                  by<kTrait>([](double x) { return x < 0.6 ? 1 : -1; })};
  for (const Rate& growth : growths) {
    const Model model =
        size_model(growth, {number(0), number(0.02), number(0), number(0), number(1)}, {0, 1});
    const Projection result = project(model, by_size({0, 60}, {0, 0.6 + 1e-9, 1}), GetParam());
    TrueError error;
    error.add(result.counts[2], -50 * std::expm1(-1.2));
    expect_promise(result, error, GetParam());
    EXPECT_EQ(result.counts[3], 0);
    EXPECT_EQ(result.events[0].exits, 0);
  }
}

TEST_P(BySize, ThoseWhoLeaveDoNotComeBack) {
  const Model model = size_model(by_time([](double t) { return 0.3 * std::cos(t); }),
                                 {number(1), number(0)}, {0, 1});
  const Projection result = project(model, by_size({0, 3, 2 * M_PI}, {0, 0.35, 1}), GetParam());
  TrueError error;
  error.add(result.totals[1].population, 0.7);
  error.add(result.totals[2].population, 0.4);
  error.add(result.counts[4], 0.05, 0.35);
  error.add(result.events[1].exits, 0.3);
  expect_promise(result, error, GetParam());
}

TEST_P(BySize, RatesByAge) {
  // Size is age squared until it stops at age 2, where mortality sets in.
  Model model = size_model(by_age([](double age) { return age < 2 ? 2 * age : 0; }),
                           {number(0), by_age([](double age) { return age < 2 ? 0 : 0.5; }),
                            number(0), number(0), number(1)},
                           {0, 5});
  model.environment = {{by<kTrait>([](double x) { return x; })}};
  const Projection result = project(model, by_size({0, 7}, {0, 1, 3.9, 5}, {2.25}), GetParam());
  TrueError error;
  const double adults = -2 * std::expm1(-2.5);
  error.add(result.totals[1].population, 2 + adults);
  error.add(result.environment[0][1], 8.0 / 3 + 4 * adults);
  error.add(result.counts[3], 1);
  error.add(result.density[1], 1.0 / 3);
  expect_promise(result, error, GetParam());
}

TEST_P(BySize, AThresholdThatMovesWithAResource) {
  // The resource is 1 + t / 10, and the sum counts those above half of it.
  Model model = size_model(number(1),
                           {by<kTrait>([](double x) { return std::exp(-x); }), number(1), number(0),
                            number(0), number(1)},
                           {0, 3});
  model.environment = {
      {number(0.1), true, 1},
      {by<kTrait, kFirst>([](double x, double level) { return x > level / 2 ? 1 : 0; })},
      {by<kSecond>([](double above) { return above; }), true, 0}};
  const Projection result = project(model, {{0, 10}}, GetParam());
  TrueError error;
  error.add(result.environment[2][1], 20 * (std::exp(-0.5) - std::exp(-1)) - 10 * std::exp(-3));
  expect_promise(result, error, GetParam());
}

TEST_P(BySize, AFewAdultsAmongManyEggs) {
  // One in e^20 lives to size 1, and the adults replace them all.
  const auto survival = [](double x) {
    return x < 1 ? std::exp(-20 * x) : std::exp(-20 - 0.5 * (x - 1));
  };
  const double fertility = 0.5 / (survival(2) - survival(6));
  const Model model =
      size_model(number(1),
                 {by<kTrait>(survival), by<kTrait>([](double x) { return x < 1 ? 20 : 0.5; }),
                  by<kTrait>([=](double x) { return x > 2 ? fertility : 0; })},
                 {0, 6});
  const Projection result = project(model, {{0, 9}}, GetParam());
  TrueError error;
  error.add(result.totals[1].births, 1);
  expect_promise(result, error, GetParam());
}

TEST_P(BySize, ANarrowBandOfMortalityIsMet) {
  const Model model =
      size_model(number(1),
                 {by<kTrait>([](double x) { return x < 0.002 ? 500 : 0; }),
                  by<kTrait>([](double x) { return 0.1 + normal(x, 0.537, 5e-4); })},
                 {0, 1});
  const Projection result = project(model, {{0, 0.8}}, GetParam());
  TrueError error;
  error.add(result.totals[1].population, std::exp(-1.08));
  expect_promise(result, error, GetParam());
}

INSTANTIATE_TEST_SUITE_P(Tolerances, BySize, testing::Values(1e-6, 1e-9));

// The first to leave are the far tail of a bell.
TEST(FewExits, HaveTheirOwnDigits) {
  for (int i = 0; i < 60; ++i) {
    const double growth = 0.1 + 0.0033 * i;
    const double spread = 0.112 + 0.011 * (i % 7);
    const double tolerance = std::pow(10.0, -3 - i % 6);
    const Model model = size_model(
        number(growth), {by<kTrait>([=](double x) { return normal(x, 0.35, spread); }), number(0)},
        {0, 1});
    const Projection result = project(model, {{0, 0.5, 1.5}}, tolerance);
    const auto beyond = [&](double time) {
      return std::erfc((0.65 - growth * time) / (spread * std::sqrt(2))) / 2;
    };
    TrueError error;
    error.add(result.events[0].exits, beyond(0.5) - beyond(0), 1e-6);
    error.add(result.events[1].exits, beyond(1.5) - beyond(0.5), 1e-6);
    expect_promise(result, error, tolerance);
  }
}

}  // namespace
}  // namespace lotka::test
