// Groups and dense output, which the shared time loop gives to every family.

#include "support/advancing.hpp"
#include "support/places.hpp"

namespace lotka::test {
namespace {

// Founders of ages 0 to 1, `number` in all. Nobody reaches the maximum age or size.
Group founders(const std::string& family, double number, const Rate& mortality) {
  const auto young = [=](double age) { return age < 1 ? number : 0; };
  if (family == "Size") return {by<kTrait>(young), mortality};
  if (family != "Spatial") return {by_age(young), mortality};
  return {by<kAge, kX>([=](double age, double x) {
            return young(age) * (x < 0.3 + number / 5 ? 1 : 0) / (0.3 + number / 5);
          }),
          mortality};
}

Model in_family(const std::string& family, const std::vector<Group>& groups) {
  constexpr double kOldest = 10;
  Model model{{}, kOldest};
  if (family == "Size") model = size_model(number(1), {}, {0, kOldest});
  if (family == "Trait") model = trait_model(number(0), {}, kOldest, {0, 1});
  if (family == "Spatial") model = spatial_model(number(0.1), {}, {{0, 1}}, Boundary::kReflecting);
  if (family == "Spatial") model.max_age = kOldest;
  model.groups = groups;
  return model;
}

Request with_one_class(const std::string& family, const Values& times) {
  Request request{times};
  request.edges[family == "Size" ? kTrait : kAge] = {0, 10};
  return request;
}

class EveryFamily : public testing::TestWithParam<std::string> {};

// Mothers F and their sons M share a crowding that leaves their ratio alone. Without it,
// F' = 0.3 F and M' = 0.6 F - 0.5 M.
TEST_P(EveryFamily, CouplesGroupsThroughBirthsAndTheTotal) {
  const auto crowded = [](double own) {
    return by<kTotal>([=](double total) { return own + total / 4; });
  };
  Group mothers = founders(GetParam(), 1, crowded(0.1));
  Group sons = founders(GetParam(), 2, crowded(0.5));
  mothers.fertility = number(1);
  mothers.birth_share = number(0.4);
  sons.birth_share = number(0.6);
  const Model model = in_family(GetParam(), {mothers, sons});
  const double time = 2;
  const Request request = with_one_class(GetParam(), {0, time});
  const double thinning =
      1 + (1.75 * std::expm1(0.3 * time) / 0.3 - 1.25 * std::expm1(-0.5 * time) / 0.5) / 4;
  const Values exact{std::exp(0.3 * time) / thinning,
                     (0.75 * std::exp(0.3 * time) + 1.25 * std::exp(-0.5 * time)) / thinning};
  const double tolerance = 1e-6;
  const Projection result = project(model, request, tolerance);
  Stepper stepper(model, 0, {tolerance});
  advance_stepper(stepper, model, 0.7, request);
  const Projection stepped = advance_stepper(stepper, model, time, request);
  TrueError error;
  for (size_t group = 0; group < exact.size(); ++group) {
    error.add(result.counts[2 + group], exact[group]);
    EXPECT_NEAR(stepped.counts[group] / exact[group], 1, tolerance);
  }
  expect_promise(result, error, tolerance);
}

// The small group's hazard is a wave that a loose fit would blur.
TEST_P(EveryFamily, KeepsTheDigitsOfASmallGroup) {
  const Rate waves = by_time([](double time) { return 1 + std::cos(10 * time); });
  const Model model = in_family(
      GetParam(), {founders(GetParam(), 1, number(0)), founders(GetParam(), 1e-12, waves)});
  const Projection result = project(model, with_one_class(GetParam(), {0, 3}), 1e-6);
  TrueError error;
  error.add(result.counts[3], 1e-12 * std::exp(-3 - std::sin(30) / 10));
  expect_promise(result, error, 1e-6);
}

// The total is logistic, and so are the births and deaths in each interval.
TEST_P(EveryFamily, ReadsOutputsWithinItsSteps) {
  Group group = founders(GetParam(), 0.1, by<kTotal>([](double total) { return total; }));
  group.fertility = number(1);
  const Model model = in_family(GetParam(), {group});
  const auto total = [](double time) { return 1 / (1 + 9 * std::exp(-time)); };
  const auto born = [](double time) { return std::log(9 + std::exp(time)); };
  // The first output sets the finest scale of a spatial grid, so both requests have it.
  const Values few{0, 0.5, 4};
  Values many{0};
  for (int i = 10; i <= 80; ++i) many.push_back(i / 20.0);
  const double tolerance = 1e-6;
  const Projection result = project(model, with_one_class(GetParam(), many), tolerance);
  TrueError error;
  for (size_t i = 1; i < many.size(); ++i) {
    const double births = born(many[i]) - born(many[i - 1]);
    error.add(result.totals[i].population, total(many[i]));
    error.add(result.counts[i], total(many[i]));
    error.add(result.events[i - 1].births, births);
    error.add(result.events[i - 1].deaths, births - (total(many[i]) - total(many[i - 1])));
  }
  expect_promise(result, error, tolerance);
  EXPECT_EQ(one_pass(model, {many}, 1e-7).totals.back().population,
            one_pass(model, {few}, 1e-7).totals.back().population);
}

// Each interval has far fewer deaths than the step that would hold it.
TEST_P(EveryFamily, KeepsTheDigitsOfFewEvents) {
  const Model model = in_family(GetParam(), {founders(GetParam(), 1, number(10))});
  const Values times{0, 0.25, 0.25 + 1e-6, 1, 2, 3, 4, 5, 6, 7, 8};
  const Projection result = project(model, with_one_class(GetParam(), times), 1e-7);
  TrueError error;
  for (size_t i = 1; i < times.size(); ++i) {
    error.add(result.events[i - 1].deaths,
              -std::exp(-10 * times[i - 1]) * std::expm1(-10 * (times[i] - times[i - 1])));
  }
  expect_promise(result, error, 1e-7);
}

INSTANTIATE_TEST_SUITE_P(In, EveryFamily, testing::Values("Age", "Size", "Trait", "Spatial"),
                         [](const auto& family) { return family.param; });

}  // namespace
}  // namespace lotka::test
