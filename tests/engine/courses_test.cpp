// Size models whose rates are steep or have breaks that move, where each cohort has its own mesh.

#include "support/advancing.hpp"
#include "support/ecology.hpp"

namespace lotka::test {
namespace {

class Courses : public testing::TestWithParam<double> {};

// Simpson's rule, on a grid far finer than any feature.
template <class Formula>
double finely_summed(const Formula& formula, double from, double to) {
  constexpr int kParts = 400000;
  long double sum = formula(from) + formula(to);
  for (int i = 1; i < kParts; ++i)
    sum += (2 + 2 * (i % 2)) * formula(from + (to - from) * i / kParts);
  return static_cast<double>(sum) * (to - from) / (3 * kParts);
}

// One who starts at size s stops at 1 - log(3 - 2 s) / 2, where the falling limit meets it.
TEST_P(Courses, StopGrowingWhereAMovingLimitMeetsThem) {
  Model model = size_model(
      by<kTrait, kTime>([](double x, double time) { return std::max(1 - time / 2 - x, 0.0); }),
      {number(1), number(0.1)}, {0, 1});
  model.environment = {{by<kTrait>([](double x) { return x; })}};
  const Projection result = project(model, by_size({0, 0.5, 2}, {0, 0.7, 1}), GetParam());
  TrueError error;
  error.add(result.environment[0][2], std::exp(-0.2) * (1.5 - 0.75 * std::log(3)));
  error.add(result.counts[4], std::exp(-0.2) * (1.5 - std::exp(0.6) / 2));
  const double stopped = 1.5 - std::exp(0.5) / 2;
  const double growing = 1.25 * stopped + std::exp(-0.5) * stopped * (stopped / 2 - 1.5);
  const double still =
      finely_summed([](double s) { return 1 - std::log(3 - 2 * s) / 2; }, stopped, 1);
  error.add(result.environment[0][1], std::exp(-0.05) * (growing + still));
  expect_promise(result, error, GetParam(), 1e-13);
  EXPECT_LT(result.statistics.steps, 150);
}

TEST_P(Courses, PassASteepSelectionAndLeave) {
  for (const double width : {1e-2, 1e-3}) {
    const auto survival = [=](double age) {
      const double past = (age - 1) / width;
      const double selected = std::max(past, 0.0) + std::log1p(std::exp(-std::abs(past)));
      return std::exp(-0.1 * age - 2 * width * selected);
    };
    Group group{number(0),
                by<kTrait>([=](double x) { return 0.1 + 2 / (1 + std::exp((1 - x) / width)); })};
    group.inflow = number(1);
    const Projection result =
        project(size_model(number(1), group, {0, 3}), by_size({0, 4}, {}, {1, 2}), GetParam());
    TrueError error;
    error.add(result.totals[1].population, finely_summed(survival, 0, 3));
    error.add(result.events[0].exits, survival(3));
    error.add(result.density[2], survival(1));
    error.add(result.density[3], survival(2), survival(1));
    expect_promise(result, error, GetParam(), 1e-13);
  }
}

// All who are born in the first half of a year shrink out of the range in the second, the last of
// them just as growth turns.
TEST_P(Courses, LeaveJustAsGrowthTurns) {
  Group group{number(0),
              by<kTrait>([](double x) { return 0.2 + 2 / (1 + std::exp((0.6 - x) / 1e-3)); })};
  group.inflow = number(1);
  const Model model = size_model(
      by_time([](double time) { return 0.3 * std::sin(2 * M_PI * time); }), group, {0, 1});
  // Those who only graze the end are told apart to the root of a rounding.
  const double tolerance = std::max(GetParam(), 1e-6);
  const Projection result = project(model, {{0, 1.3}}, tolerance);
  TrueError error;
  error.add(result.totals[1].population, -5 * std::expm1(-0.06));
  expect_promise(result, error, tolerance);
}

// All gain 0.2 in a season that ends with no growth, and those who pass 0.5 are fished afterwards.
TEST_P(Courses, EnterAZoneJustAsGrowthStops) {
  const Model model = size_model(
      by_time([](double time) { return std::max(0.2 * M_PI * std::sin(2 * M_PI * time), 0.0); }),
      {by<kTrait>([](double x) { return x < 0.4 ? 1 : 0; }),
       by<kTrait, kTime>([](double x, double time) {
         return (x > 0.5 && time > 0.5 ? 2 : 0) + std::max(x - 0.9 + time / 10, 0.0);
       })},
      {0, 1});
  const Projection result = project(model, {{0, 1}}, GetParam());
  TrueError error;
  error.add(result.totals[1].population, 0.3 + 0.1 * std::exp(-1));
  expect_promise(result, error, GetParam());
}

// The cohort born at s passes the limit at time 2 s.
TEST_P(Courses, MeetAJumpThatMoves) {
  Group group{number(0),
              by<kTrait, kTime>([](double x, double time) { return x > time / 2 ? 1 : 0; })};
  group.inflow = number(1);
  const Model model = size_model(number(1), group, {0, 10});
  const double exact = 1.5 - std::expm1(-3) / 2;
  const Projection result = project(model, {{0, 3}}, GetParam());
  TrueError error;
  error.add(result.totals[1].population, exact);
  expect_promise(result, error, GetParam());

  Stepper stepper(model, 0, {GetParam()});
  advance_stepper(stepper, model, 1, {});
  EXPECT_NEAR(advance_stepper(stepper, model, 3, {}).totals[0].population, exact,
              GetParam() * exact);
}

// Fertility is the same at every size, so the total grows at 0.3 whatever the sizes do.
TEST_P(Courses, BreedWithinTheStepOfTheirBirth) {
  const Model model = size_model(
      by<kTrait, kTotal>([](double x, double total) { return std::max(1 / total - x, 0.0); }),
      {number(1), number(0.2), number(0.5)}, {0, 1});
  const Projection result = project(model, {{0, 2.5, 6}}, GetParam());
  TrueError error;
  error.add(result.totals[1].population, std::exp(0.75));
  error.add(result.events[1].births, (std::exp(1.8) - std::exp(0.75)) * 5 / 3);
  expect_promise(result, error, GetParam());
}

// All die and breed alike, at rates that follow the total, so that is logistic.
TEST_P(Courses, SolveForBirthsThatTheTotalDrives) {
  const auto steep = [](double x) { return 1 + 1 / (1 + std::exp((1 - x) / 0.01)); };
  const Model model =
      size_model(by<kTrait>(steep),
                 {by<kTrait>([](double x) { return x < 0.1 ? 1 : 0; }), number(1),
                  by<kTotal>([](double total) { return std::max(4 - 3 * total, 0.0); })},
                 {0, 20});
  const Projection result = project(model, {{0, 1, 3}}, GetParam());
  TrueError error;
  for (const size_t output : {1U, 2U})
    error.add(result.totals[output].population, 1 / (1 + 9 * std::exp(-3 * real(2 * output - 1))));
  expect_promise(result, error, GetParam());
}

// The bell is a hazard of 0.5 in all, and far narrower than a step's travel.
TEST_P(Courses, MissNoNarrowBellOfMortality) {
  for (const double deviation : {1e-2, 1e-3}) {
    Group group{number(0), by<kTrait>([=](double x) { return 0.5 * normal(x, 1.3, deviation); })};
    group.inflow = number(1);
    const Projection result = project(size_model(number(1), group, {0, 3}), {{0, 5}}, GetParam());
    TrueError error;
    error.add(result.events[0].exits, 2 * std::exp(-0.5));
    error.add(result.totals[1].deaths, -std::expm1(-0.5));
    expect_promise(result, error, GetParam(), 1e-13);
  }
}

INSTANTIATE_TEST_SUITE_P(Tolerances, Courses, testing::Values(1e-4, 1e-8));

}  // namespace
}  // namespace lotka::test
