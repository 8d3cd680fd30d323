// Near an unstable state a small disturbance grows, and so does any error.

#include <gmock/gmock.h>

#include "engine/driver/stepper.hpp"
#include "support/ecology.hpp"

namespace lotka::test {
namespace {

// N' = N (N - 1) / (N + 1) takes this long from 1 + offset to `end`.
double time_to_reach(double end, double offset) {
  return std::log((end - 1) * (end - 1) / end * (1 + offset) / (offset * offset));
}

Model poised(double offset) {
  return size_model(number(1),
                    {by<kTrait>([=](double size) { return (1 + offset) * std::exp(-size); }),
                     number(1), by<kTotal>([](double total) { return 2 * total / (1 + total); })},
                    {0, 60});
}

Model resource_alone(double initial, const Rate& change) {
  return {{{table({0, 1}, {1})}}, 1000, {}, {{change, true, initial}}};
}

TEST(Disturbance, OfThePopulationGrows) {
  for (const double offset : {1e-7, -1e-7}) {
    const double end = offset > 0 ? 2 : 0.5;
    const Projection result = project(poised(offset), {{0, time_to_reach(end, offset)}}, 1e-4);
    TrueError error;
    error.add(result.totals[1].population, end);
    expect_promise(result, error, 1e-4);
  }
}

TEST(Disturbance, OfAResourceGrows) {
  const Rate change = by<kTotal + 1>([](double x) { return x * (x - 1) / (x + 1); });
  const Projection result =
      project(resource_alone(1 + 1e-9, change), {{0, time_to_reach(2, 1e-9)}}, 1e-4);
  TrueError error;
  error.add(result.environment[0][1], 2);
  expect_promise(result, error, 1e-4);
}

// Long after the departure, passes that erred to one side agree with each other.
TEST(Disturbance, DecidesWhichStateIsReached) {
  const Rate crowding = by<kTotal>([](double n) { return 2 + (n - 0.5) * (n - 1) * (n - 2); });
  for (const double offset : {1e-8, -1e-8}) {
    const Rate start = by<kTrait>([=](double x) { return (1 + offset) * 2 * std::exp(-2 * x); });
    const Model model = size_model(number(1), {start, crowding, number(2)}, {0, 30});
    const Projection result = project(model, {{0, 100}}, 1e-3);
    TrueError error;
    error.add(result.totals[1].population, offset > 0 ? 2 : 0.5);
    expect_promise(result, error, 1e-3);
  }
}

TEST(Disturbance, IsInTheErrorOfAStepper) {
  SolveOptions options;
  options.tolerance = 1e-4;
  const Model model = poised(1e-7);
  const Projection now =
      Stepper(model, 0, options).advanced(model, time_to_reach(2, 1e-7), {}).second;
  EXPECT_GE(now.error, std::abs(now.totals[0].population / 2 - 1));
  EXPECT_THAT(now.diagnosis, testing::HasSubstr("magnifie"));
}

// The logistic curve, from so near its top that the rounding of the total decides the time.
TEST(Disturbance, FromRoundingIsInTheErrorOfAStepper) {
  SolveOptions options;
  options.tolerance = 1e-6;
  const double gap = std::ldexp(1, -37);
  const Model model = resource_alone(
      1 - gap, by<kTotal, kFirst>([](double total, double x) { return -x * (total - x); }));
  const Projection now =
      Stepper(model, 0, options).advanced(model, std::log(1 / gap - 1), {}).second;
  EXPECT_GE(now.error, std::abs(now.environment[0][0] / 0.5 - 1));
}

// Logistic growth at the rate -60 and then 60: the amount falls by 26 orders of magnitude.
TEST(Disturbance, SurvivesADeepTrough) {
  const Rate change =
      by<kTime, kTotal + 1>([](double time, double x) { return x * ((time < 1 ? -60 : 60) - x); });
  const Projection result = project(resource_alone(1, change), {{0, 2}}, 1e-4);
  TrueError error;
  error.add(result.environment[0][1], 1 / (1 + 2.0 / 60));
  expect_promise(result, error, 1e-4);
}

}  // namespace
}  // namespace lotka::test
