// Moments that a step must end at: a break along the environment, and a turn of growth at birth.

#include "support/advancing.hpp"
#include "support/places.hpp"

namespace lotka::test {
namespace {

constexpr size_t kHeat = kTotal + 1;

// One individual, who outlives the run, and a resource that tells the time.
Model warming(const std::string& family, const Rate& mortality) {
  const Group group{table({0, 1}, {1}), mortality};
  Model model{{group}, family == "Endless" ? kInfinity : 200};
  if (family == "Size") {
    model = size_model(number(1), {by<kTrait>([](double x) { return x < 1 ? 1 : 0; }), mortality},
                       {0, 200});
  }
  if (family == "Trait") model = trait_model(number(0), group, 200, {0, 1});
  if (family == "Spatial") {
    model.family = Family::kSpatial;
    model.space = {{{0, 1}}, Boundary::kReflecting, number(0.1)};
  }
  model.environment = {{number(1), true, 0}};
  return model;
}

void expect_population(const Model& model, double horizon, double exact, double tolerance) {
  SolveOptions options;
  options.tolerance = tolerance;
  Stepper stepper(model, 0, options);
  advance_stepper(stepper, model, 0.37 * horizon, {});
  for (const Projection& result :
       {solve(model, {{0, horizon}}, options), advance_stepper(stepper, model, horizon, {})}) {
    TrueError error;
    error.add(result.totals.back().population, exact);
    expect_promise(result, error, tolerance);
  }
}

Rate within(Interval window) {
  return by<kHeat>([=](double heat) { return window.holds(heat) ? 1 / window.width() : 0; });
}

class Windows : public testing::TestWithParam<std::string> {};

TEST_P(Windows, AlongAResourceAreFound) {
  expect_population(warming(GetParam(), within({61.234, 61.259})), 100, std::exp(-1), 1e-7);
}

TEST_P(Windows, ThatAreSmoothAreFound) {
  const Rate bell = by<kHeat>([](double heat) {
    return std::exp(-std::pow((heat - 61.234) / 0.01, 2)) * M_2_SQRTPI / 0.02;
  });
  expect_population(warming(GetParam(), bell), 100, std::exp(-1), 1e-7);
}

TEST_P(Windows, OfAnyWidthMayBeDeclared) {
  const Interval window{61.234, 61.23401};
  Model model = warming(GetParam(), within(window));
  model.breaks[kHeat] = {window.lo, window.hi};
  expect_population(model, 100, std::exp(-1), 1e-6);
}

// The total falls at the rate 0.01, and a hundred times as fast through the window.
TEST_P(Windows, AlongTheTotalAreFound) {
  const Interval window{0.7, 0.7005};
  const Rate mortality = by<kTotal>([=](double total) { return window.holds(total) ? 1 : 0.01; });
  expect_population(warming(GetParam(), mortality), 100,
                    std::exp(-1 - 0.99 * std::log(window.hi / window.lo)), 1e-7);
}

TEST_P(Windows, OfTimeAreFoundThoughTheStartHidesThem) {
  const Interval day{77.7, 77.7025};
  const Rate mortality = by<kTime, kHeat>(
      [=](double time, double heat) { return day.holds(time) && heat > 20 ? 1 / day.width() : 0; });
  expect_population(warming(GetParam(), mortality), 100, std::exp(-1), 1e-7);
}

// The resource is sin(t), and crosses the window seven times by t = 20.
TEST_P(Windows, AreFoundInBothDirections) {
  Model model = warming(GetParam(), within({0.5, 0.51}));
  model.environment[0].rate = by_time([](double time) { return std::cos(time); });
  expect_population(model, 20, std::exp(-700 * (std::asin(0.51) - std::asin(0.5))), 1e-5);
}

// With heat = t and light = 1 + t / 2, each window is open for as long as `open`.
TEST_P(Windows, AlongNoOneVariableAreFound) {
  constexpr size_t kLight = kHeat + 1;
  const Interval open{61.034, 61.064};
  const auto pulse = [=](double time) { return open.holds(time) ? 1 / open.width() : 0; };
  const std::vector<Rate> mortalities{
      by<kHeat, kLight>([=](double heat, double light) { return pulse(2 * (1 + heat - light)); }),
      by<kHeat, kLight>([=](double heat, double light) { return pulse(1 / (light / heat - 0.5)); }),
      by<kTime, kHeat>(
          [=](double time, double heat) { return std::fmod(time, 1) < 0.1 ? pulse(heat) : 0; })};
  for (const Rate& mortality : mortalities) {
    Model model = warming(GetParam(), mortality);
    model.environment.push_back({number(0.5), true, 1});
    expect_population(model, 100, std::exp(-1), 1e-4);
  }
}

INSTANTIATE_TEST_SUITE_P(In, Windows, testing::Values("Age", "Endless", "Size", "Trait", "Spatial"),
                         [](const auto& family) { return family.param; });

// In days: for one month, one migrant a day comes at each age of the second year.
TEST(FarMigrants, AreCountedWheneverTheyCome) {
  const auto band = [](double age, double time) {
    return Interval{365, 730}.holds(age) && Interval{600, 630}.holds(time) ? 1 : 0;
  };
  for (const Rate& migration : {by<kAge, kTime>(band), by<kAge, kHeat>(band)}) {
    Model model = warming("Endless", number(0));
    model.groups[0].migration = migration;
    expect_population(model, 1000, 1 + 365 * 30, 1e-6);
  }
}

TEST(Resource, ThatPassesZeroAtEveryOutputMeetsTheTolerance) {
  Model model = warming("Age", number(0));
  model.environment[0].rate = by_time([](double time) { return std::cos(2 * M_PI * time); });
  const Projection result = project(model, {{0, 1, 2}}, 1e-8);
  EXPECT_LE(result.error, 1e-8);
  EXPECT_NEAR(result.environment[0][2], 0, 1e-3 * result.error / (2 * M_PI));
}

// Once an epidemic has settled, its two flows cancel and leave only their rounding.
TEST(Resource, WhoseChangeCancelsIsNotTakenForNoise) {
  const auto infections = [](double s, double i) { return 3 * s * i / 1000 - i; };
  Model model = warming("Age", number(0));
  model.environment = {
      {by<kFirst, kSecond>([=](double s, double i) { return -infections(s, i); }), true, 990},
      {by<kFirst, kSecond>(infections), true, 10}};
  for (const double horizon : {20, 50}) {
    for (const Projection& result : {solve(model, {{0, horizon}}, {}),
                                     Stepper(model, 0, {}).advanced(model, horizon, {}).second}) {
      TrueError error;
      error.add(result.environment[1].back(), 2000.0 / 3);
      expect_promise(result, error, 1e-8);
    }
  }
}

// A stream of newborn, of whom only those who come while growth is positive stay.
TEST(GrowthAtBirth, MayBeNegativeForAWhile) {
  const double turn = 2.1357;
  const double stayed = -std::expm1(-0.1 * (5 - turn)) / 0.1;
  const std::vector<Rate> growths{by_time([=](double time) { return time < turn ? -0.1 : 1; }),
                                  by_time([=](double time) { return time - turn; }),
                                  by<kHeat>([=](double heat) { return heat - turn; })};
  for (const Rate& growth : growths) {
    for (const double smallest : {0, 1}) {
      Model model = size_model(growth, {number(0), number(0.1)}, {smallest, 10});
      model.groups[0].inflow = number(1);
      model.environment = {{number(1), true, 0}};
      expect_population(model, 5, stayed, 1e-8);
    }
  }
}

}  // namespace
}  // namespace lotka::test
