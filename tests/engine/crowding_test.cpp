#include <gmock/gmock.h>

#include "numerics/failure.hpp"
#include "support/ecology.hpp"
#include "support/patterns.hpp"

namespace lotka::test {
namespace {

TEST(Crowding, InAnAgeModelWithJumpsAndAResource) {
  // The resource is the integral of the total, by which crowding thins the linear answer.
  Model model{{{number(500), by<kAge, kTotal>([](double age, double total) {
                  return 0.01 + 0.0003 * age + 1e-6 * total;
                }),
                by_age([](double age) { return age >= 20 && age <= 40 ? 0.1 : 0; })}},
              100};
  model.environment = {{by<kTotal>([](double total) { return 1e-6 * total; }), true, 0}};
  const Projection result = project(model, {{0, 100}}, 1e-8);
  TrueError error;
  error.add(result.totals[1].population * std::exp(result.environment[0][1]), 61816.23004931);
  EXPECT_LE(error.worst(), 4 * result.error);
  EXPECT_LE(result.error, 1e-8);
}

// Migration and a life without end keep these from the solver for smooth rates.
TEST(Crowding, WithMigrantsAndNoMaximumAge) {
  // P' = 2 + P - P^2.
  const Model model{
      {{number(0), by<kTotal>([](double total) { return total; }), number(1), table({1, 3}, {1})}}};
  const Projection result = project(model, {{0, 1.5}}, 1e-7);
  TrueError error;
  error.add(result.totals[1].population, 2 * -std::expm1(-4.5) / (1 + 2 * std::exp(-4.5)));
  expect_promise(result, error, 1e-7);
}

TEST(Crowding, WithAnAgeOfMaturityThatMoves) {
  // The resource is a clock. Density is 1 at every age, as long as births are.
  Model model{{{number(1), number(0), by<kAge, kFirst>([](double age, double clock) {
                  return age > clock ? 1 / (1 - clock) : 0;
                })}},
              1};
  model.environment = {{number(0.1), true, 0.3}};
  const Projection result = project(model, {{0, 2}}, 1e-6);
  TrueError error;
  error.add(result.totals[1].population, 1);
  error.add(result.totals[1].births, 1);
  expect_promise(result, error, 1e-6);
}

TEST(Crowding, WithANarrowBandOfMortality) {
  // All pass the band, and the total stays below 2.
  const auto mortality = [](double age, double total) {
    return normal(age, 0.537, 5e-4) + (total > 2 ? 1 : 0.1);
  };
  const Projection result =
      project({{{table({0, 0.1}, {10}), by<kAge, kTotal>(mortality)}}, 1}, {{0, 0.8}}, 1e-4);
  TrueError error;
  error.add(result.totals[1].population, std::exp(-1.08));
  expect_promise(result, error, 1e-4);
}

std::string failure_of(const Model& model, double end) {
  try {
    project(model, {{0, end}}, 1e-6);
  } catch (const Failure& failure) {
    return failure.what();
  }
  return "none";
}

TEST(BlowUp, IsAnErrorWithItsTime) {
  // P' = P^2 from P = 1.
  const Group group{table({0, 1}, {1}), number(0), by<kTotal>([](double total) { return total; })};
  for (const Model& model :
       {Model{{group}}, size_model(number(1),
                                   {by<kTrait>([](double x) { return x < 1 ? 1 : 0; }),
                                    group.mortality, group.fertility},
                                   {0, 9})}) {
    EXPECT_THAT(failure_of(model, 2), HasPattern("blows up at time (1|0.9999)"));
  }
}

TEST(BlowUp, OfAResourceIsAnErrorWithItsTime) {
  Model model = size_model(number(0), {number(1), number(0)}, {0, 1});
  model.environment = {{by<kFirst>([](double amount) { return amount * amount; }), true, 2}};
  EXPECT_THAT(failure_of(model, 1), HasPattern("time 0.(5|4999).*resource"));
}

// The total is held at 1, by a mortality that switches on and off without end.
TEST(Chattering, EndsWithAnErrorThatGivesTheTime) {
  const Model model = size_model(
      number(0),
      {number(0.5), by<kTotal>([](double total) { return total > 1 ? 3 : 0; }), number(1)}, {0, 1});
  SolveOptions options;
  options.work_limit = 1e7;
  EXPECT_THAT(
      [&] {
        solve(model, {{0, 50}}, options);
      },
      testing::ThrowsMessage<Failure>(HasPattern("to time [0-9.]+.*jumps back and forth")));
}

}  // namespace
}  // namespace lotka::test
