// Size models whose growth jumps at a fixed size, beside a break that moves.

#include "support/advancing.hpp"
#include "support/ecology.hpp"

namespace lotka::test {
namespace {

class GrowthJumps : public testing::TestWithParam<double> {};

constexpr double kMature = 1;

// Its second sum has a kink that moves, which calls for courses. The first counts the adults.
Model with_moving_kink(Rate growth, const Group& group, Interval range) {
  Model model = size_model(std::move(growth), group, range);
  model.environment = {
      {by<kTrait>([](double x) { return x >= kMature ? 1 : 0; })},
      {by<kTrait, kTime>([](double x, double time) { return std::max(x - time / 7, 0.0); })}};
  return model;
}

// Adults die faster, and grow more slowly, faster or not at all.
TEST_P(GrowthJumps, ChangeThePaceAtMaturity) {
  for (const double pace : {0.25, 3.0, 0.0}) {
    Group group{number(0), by<kTrait>([](double x) { return x >= kMature ? 0.5 : 0.1; })};
    group.inflow = number(1);
    const Model model = with_moving_kink(
        by<kTrait>([=](double x) { return x >= kMature ? pace : 2 - x; }), group, {0, 20});
    const double age = std::log(2);
    const double maturing = std::exp(-0.1 * age);
    const double adults = -2 * maturing * std::expm1(-0.5 * (4 - age));
    const Projection result = project(model, by_size({0, 4}, {}, {1.5}), GetParam());
    TrueError error;
    error.add(result.environment[0][1], adults);
    error.add(result.totals[1].population, 10 * (1 - maturing) + adults);
    error.add(result.totals[1].deaths, 1 - maturing + adults / 2);
    if (pace > 0) error.add(result.density[1], maturing * std::exp(-0.25 / pace) / pace);
    expect_promise(result, error, GetParam());
    EXPECT_LT(result.statistics.steps, 150) << pace;

    Stepper stepper(model, 0, {GetParam()});
    advance_stepper(stepper, model, 1.3, {});
    EXPECT_NEAR(advance_stepper(stepper, model, 4, {}).environment[0][0], adults,
                GetParam() * adults);
  }
}

// All move up and down by sin(3 t) / 2 on a scale that is three times as fine above the jump.
TEST_P(GrowthJumps, AreCrossedBothWays) {
  const Model model = with_moving_kink(
      by<kTrait, kTime>(
          [](double x, double time) { return 1.5 * std::cos(3 * time) * (x >= kMature ? 3 : 1); }),
      {by<kTrait>([](double x) { return x > 0.6 && x < 0.9 ? 1 : 0; }), number(0)}, {0, 3});
  const Projection result = project(model, by_size({0, 0.2, 2.8, 5}, {0, 1.3, 3}), GetParam());
  TrueError error;
  for (size_t i = 1; i < 4; ++i) {
    const double highest = 0.9 + std::sin(3 * std::array{0.0, 0.2, 2.8, 5.0}[i]) / 2;
    error.add(result.environment[0][i], std::min(highest - kMature, 0.3));
    error.add(result.counts[2 * i + 1], highest - 1.1, 0.3);
  }
  expect_promise(result, error, GetParam());
}

// Each step of the table takes a tenth of a unit of time, and several are crossed in one step.
TEST_P(GrowthJumps, FollowATable) {
  Values edges{0};
  Values speeds;
  for (int i = 0; i < 30; ++i) {
    speeds.push_back(1 + i % 3);
    edges.push_back(edges.back() + speeds.back() / 10);
  }
  Group group{number(0), number(0.2)};
  group.inflow = number(1);
  const Model model = with_moving_kink(
      {"growth", Table("growth", edges, {}, speeds, Sign::kAny), kTrait}, group, {0, edges.back()});
  const Projection result = project(model, {{0, 4}}, GetParam());
  TrueError error;
  error.add(result.events[0].exits, std::exp(-0.6));
  error.add(result.environment[0][1], 5 * (std::exp(-0.2 * (0.5 + 0.1 / 3)) - std::exp(-0.6)));
  expect_promise(result, error, GetParam());
}

// All gather at the jump, from both sides.
TEST_P(GrowthJumps, HoldThoseWhoSlideAlongThem) {
  Model model = with_moving_kink(by<kTrait>([](double x) { return x >= kMature ? -1 : 2; }),
                                 {number(1), number(0.1)}, {0, 2});
  model.environment[0] = {by<kTrait>([](double x) { return x; })};
  const Projection result = project(model, {{0, 1.5}}, GetParam());
  TrueError error;
  error.add(result.totals[1].population, 2 * std::exp(-0.15));
  error.add(result.environment[0][1], 2 * std::exp(-0.15));
  expect_promise(result, error, GetParam());
}

INSTANTIATE_TEST_SUITE_P(Tolerances, GrowthJumps, testing::Values(1e-4, 1e-8));

}  // namespace
}  // namespace lotka::test
