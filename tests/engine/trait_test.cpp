#include "support/ecology.hpp"

namespace lotka::test {
namespace {

class ByTrait : public testing::TestWithParam<double> {};

TEST_P(ByTrait, UniformOffspringThatGrowOutOfTheRange) {
  // The trait at birth is g e^(-a) - 1 + e^(-a), and those who reach 1 leave.
  const Model model =
      trait_model(by<kTrait>([](double g) { return (1 + g) / 2; }),
                  {number(0), number(0.2), number(0), number(0), number(1)}, 1, {0, 1});
  Request request = by_size({0, 1.3, 2}, {0, 0.5, 1}, {0.25, 1});
  const Projection result = project(model, request, GetParam());
  const auto over_ages = [](double rate, double end) { return -std::expm1(-rate * end) / rate; };
  const double upper_left = 2 * std::log(1.5);
  TrueError error;
  error.add(result.totals[2].population, 2 * over_ages(0.7, 1) - over_ages(0.2, 1));
  error.add(result.counts[4], 1.5 * over_ages(0.7, upper_left) - over_ages(0.2, upper_left),
            result.counts[5]);
  error.add(result.density[4], over_ages(0.7, 2 * std::log(1.25)), over_ages(0.7, 1));
  error.add(result.density[5], over_ages(0.7, 1));
  error.add(result.events[1].deaths, 0.7 * 0.2 * (2 * over_ages(0.7, 1) - over_ages(0.2, 1)));
  expect_promise(result, error, GetParam());
}

TEST_P(ByTrait, MortalityThatSetsInAtATrait) {
  Model model = trait_model(number(1),
                            {number(0), by<kTrait>([](double g) { return g > 0.6 ? 2 : 0; }),
                             number(0), number(0), number(1)},
                            1, {0, 2});
  model.trait.offspring = by<kTrait>([](double g) { return g < 0.5 ? 1 : 0; });
  const Projection result = project(model, {{0, 1.5}}, GetParam());
  TrueError error;
  // The threshold is met at an age that is uniform from 0.1 to 0.6.
  error.add(result.totals[1].population, 0.35 + 0.5 - (std::exp(-0.8) - std::exp(-1.8)) / 2);
  expect_promise(result, error, GetParam());
}

// Those of an age enter the fished traits over many steps, and each change of season leaves a kink
// among them. The traits spread as they grow.
TEST_P(ByTrait, SeasonalFishingAboveATrait) {
  constexpr double kLegal = 0.5;
  constexpr double kEnd = 2.3;
  const auto is_open = [](double time) { return time - std::floor(time) < 0.4; };
  const auto open_until = [](double time) {
    return 0.4 * std::floor(time) + std::min(time - std::floor(time), 0.4);
  };
  Model model = trait_model(by<kTrait>([](double g) { return g * g; }),
                            {number(0), by<kTrait, kTime>([=](double g, double time) {
                               return g > kLegal && is_open(time) ? 3 : 0;
                             }),
                             number(0), number(0), number(1)},
                            2, {0.3, 3});
  model.trait.offspring = by<kTrait>([](double g) { return g < 0.4 ? g : 0; });
  Request request = by_size({0, kEnd}, {}, {0.6, 0.7, 0.8, 0.9});
  request.points[kAge] = {1.6};
  const Projection result = project(model, request, GetParam());
  TrueError error;
  for (size_t i = 0; i < request.points[kTrait].size(); ++i) {
    const double g = request.points[kTrait][i];
    const double at_birth = 1 / (1 / g + 1.6);
    const double fished = open_until(kEnd) - open_until(kEnd - (1 / kLegal - 1 / g));
    error.add(result.density[4 + i],
              at_birth / 0.035 * std::pow(at_birth / g, 2) * std::exp(-3 * fished));
  }
  expect_promise(result, error, GetParam());
}

TEST_P(ByTrait, RootSurvivalWithCrowding) {
  constexpr double kFertility = 2.16487472403861;
  Model model = trait_model(
      by<kTrait>([](double g) { return g * (1 - g); }),
      {by<kAge, kTrait>(
           [](double age, double g) { return 2 * g * std::exp(-age) * std::sqrt(1 - age); }),
       by<kAge, kTotal>([](double age, double total) { return 0.5 / (1 - age) + total; }),
       number(kFertility)},
      1, {0, 1});
  const Projection result = project(model, {{0, 2}, {}, {0.5}}, GetParam());
  const double thinning = 1 + std::expm1(2) / kFertility;
  TrueError error;
  error.add(result.totals[1].births, std::exp(2) / thinning);
  error.add(result.density[1], std::exp(1.5) * std::sqrt(0.5) / thinning);
  expect_promise(result, error, GetParam());
}

TEST_P(ByTrait, JumpsInAge) {
  const Model model = trait_model(
      by<kAge, kTrait>([](double age, double g) { return age < 33 ? 0.02 * (1 - g) : -0.01 * g; }),
      {number(500), by_age([](double age) { return 0.01 + 0.0003 * age; }),
       by_age([](double age) { return age >= 20 && age <= 40 ? 0.1 : 0; })},
      100, {0, 1});
  const Projection result = project(model, {{0, 100}}, GetParam());
  TrueError error;
  error.add(result.totals[1].population, 61816.23004931);
  expect_promise(result, error, GetParam(), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Tolerances, ByTrait, testing::Values(1e-4, 1e-8));

// If each step left its own patches above the jump, the work would grow with their square.
TEST(FishedTraits, CostInProportionToTheSteps) {
  const auto points = [](double stops_in_life) {
    double called = 0;
    const Rate fished = by<kTrait>([](double g) { return g > 0.6 ? 2 : 0; }).metered(called);
    Model model =
        trait_model(number(1), {number(0), fished, number(0), number(0), number(1)}, 2, {0, 3});
    model.trait.offspring = by<kTrait>([](double g) { return g < 0.5 ? 1 : 0; });
    for (int i = 1; i < stops_in_life; ++i) model.breaks[kTime].push_back(2 * i / stops_in_life);
    const Projection result = project(model, {{0, 2}}, 1e-6);
    EXPECT_NEAR(result.totals[1].population, 0.85 - (std::exp(-2.8) - std::exp(-3.8)) / 2, 1e-6);
    return called;
  };
  EXPECT_LT(points(160), 6 * points(40));
}

TEST(GradedAges, FollowAnExponentOfSurvivalThatVariesByTrait) {
  const Model model =
      trait_model(number(0),
                  {number(0), by<kAge, kTrait>([](double age, double g) { return g / (1 - age); }),
                   number(0), number(0), number(1)},
                  1, {1, 2});
  const Projection result = project(model, {{0, 1.2}}, 1e-5);
  TrueError error;
  error.add(result.totals[1].population, std::log(1.5));
  error.add(result.totals[1].deaths, 1);
  expect_promise(result, error, 1e-5);
}

}  // namespace
}  // namespace lotka::test
