// renewal_rk4, profile_rk2 and newton_cotes.

#include "schemes/problems.hpp"

namespace lotka::test {
namespace {

using testing::HasSubstr;

Model finite_life_span() {
  const auto initial = [](double a) {
    return (a <= 0.5 ? -1 : 31) * std::pow(2 * a - 1, 3) * (1 - a);
  };
  return {{{by_age(initial), life_span_mortality(), number(2)}}, 1};
}

// Births from time -1 on. With Q their integral over the last unit of time, B' = 2B - 2Q and
// Q' = B - B(t - 1), which a Taylor series solves on each half unit.
double exact_births(double time) {
  static const std::vector<Values> series = [] {
    std::vector<Values> all{{31, -186, 372, -248}, {0, 0, 0, 8}};
    double births = 1;
    double recent = 4;
    for (size_t piece = 0; piece < 7; ++piece) {
      Values earlier = all[piece];
      earlier.resize(40);
      Values own{births};
      double term = recent;
      for (size_t k = 0; k < earlier.size(); ++k) {
        own.push_back(2 * (own[k] - term) / real(k + 1));
        term = (own[k] - earlier[k]) / real(k + 1);
        births += own.back() * std::pow(0.5, k + 1);
        recent += term * std::pow(0.5, k + 1);
      }
      all.push_back(own);
    }
    return all;
  }();
  const double piece = std::floor(2 * (time + 1));
  const Values& terms = series.at(static_cast<size_t>(piece));
  double value = 0;
  for (size_t k = terms.size(); k-- > 0;) value = value * (time + 1 - piece / 2) + terms[k];
  return value;
}

double births_error(double step, double end) {
  const Values times = multiples(step, end);
  const Projection result = with("renewal_rk4", {step}, finite_life_span(), {times});
  TrueError error;
  for (size_t i = 0; i < times.size(); ++i) {
    error.add(result.totals[i].births, exact_births(times[i]), 1);
  }
  return error.worst();
}

// Of the paper's v: the density over survival and the total.
double profile_error(double step, double end) {
  Request request{multiples(step, end), {}, multiples(step, 1)};
  Values& ages = request.points[kAge];
  ages.back() -= 1e-8;  // v at the last node is a limit
  Projection result = with("profile_rk2", {step}, finite_life_span(), request);
  double worst = 0;
  for (size_t n = 0; n < request.times.size(); ++n) {
    const double time = request.times[n];
    for (size_t i = 0; i < ages.size(); ++i) {
      const double found = result.density_at(n, 0)[i] / result.totals[n].population / (1 - ages[i]);
      worst =
          std::max(worst, std::abs(found - 2 * exact_births(time - ages[i]) / exact_births(time)));
    }
  }
  return worst;
}

TEST(Pelovska, ErrorsAreUnderThePrintedOnes) {
  ASSERT_NEAR(exact_births(2), 0.499939075881895, 1e-13);
  const std::array<std::array<double, 3>, 3> printed{
      {{60, 1.72e-6, 3.68e-2}, {120, 2.36e-7, 9.98e-3}, {150, 1.23e-7, 6.49e-3}}};
  for (const double end : {1, 3}) {
    for (const auto& [steps, births, profile] : printed) {
      EXPECT_LE(births_error(1 / steps, end), births);
      EXPECT_LE(profile_error(1 / steps, end), profile);
    }
    EXPECT_GE(order([=](double step) { return births_error(step, end); }, 1.0 / 60), 3.8);
    EXPECT_GE(order([=](double step) { return profile_error(step, end); }, 1.0 / 60), 1.85);
  }
}

TEST(Pelovska, ProfileStaysBoundedAsThePopulationGrowsOrDies) {
  for (const double rate : {2, -2}) {
    const Projection result =
        with("profile_rk2", {1.0 / 200}, steady_growth(rate), {{0, 50}, {0, 1}, {0.5}});
    const Totals& last = result.totals[1];
    EXPECT_NEAR(std::log(last.births), 50 * rate, 0.02);
    EXPECT_NEAR(result.counts[1] / last.population, 1, 1e-3);
    EXPECT_NEAR(
        result.density[1] / last.population / result.density[0] * result.totals[0].population, 1,
        1e-3);
  }
}

// p = e^(t - 2a) up to age 1, where the survivors leave.
TEST(AgeSchemes, EveryOutputHasTheSchemesOrderBetweenLevels) {
  const auto mass = [](double lo, double hi) {
    return (std::exp(-2 * lo) - std::exp(-2 * hi)) / 2;
  };
  Model model{
      {{by_age([](double a) { return std::exp(-2 * a); }), number(1), number(1 / mass(0, 1))}}, 1};
  model.environment = {{by_both([](double age, double time) { return std::exp(2 * age - time); })}};
  const Request request{{0, 0.333, 2.718}, {0.1, 0.777, kInfinity}, {0.123, 1, 1.5}};
  const std::vector<std::tuple<const char*, double, double>> methods{
      {"renewal_rk4", 4, 1e-7}, {"newton_cotes", 4, 1e-6}, {"profile_rk2", 2, 1e-3}};
  for (const auto& [name, expected, most] : methods) {
    const auto error_at = [&, method = name](double step) {
      Projection result = with(method, {step}, model, request);
      TrueError error;
      for (size_t i = 1; i < 3; ++i) {
        const double size = std::exp(request.times[i]);
        const double gain = size - std::exp(request.times[i - 1]);
        error.add(result.totals[i].population, size * mass(0, 1));
        error.add(result.totals[i].births, size);
        error.add(result.totals[i].deaths, size * mass(0, 1));
        error.add(result.events[i - 1].births, gain);
        error.add(result.events[i - 1].deaths, gain * mass(0, 1));
        error.add(result.events[i - 1].exits, gain * std::exp(-2));
        error.add(result.counts_at(i, 0)[0], size * mass(0.1, 0.777));
        error.add(result.counts_at(i, 0)[1], size * mass(0.777, 1));
        error.add(result.density_at(i, 0)[0], size * std::exp(-0.246));
        error.add(result.density_at(i, 0)[1], size * std::exp(-2));
        error.add(result.density_at(i, 0)[2], 0);
        error.add(result.environment[0][i], 1);
      }
      return error.worst();
    };
    EXPECT_LT(error_at(0.005), most) << name;
    EXPECT_GT(order(error_at, 0.01), expected - 0.3) << name;
  }
}

TEST(AgeSchemes, FollowJumpsInflowAndRootSurvival) {
  const Model root{{{by_age([](double a) { return std::exp(-a) * std::sqrt(1 - a); }),
                     life_span_mortality(0.5), number(2.16487472403861)}},
                   1};
  for (const char* method : {"renewal_rk4", "newton_cotes"}) {
    const Projection window = with(method, {0.25}, fertility_window(), {{0, 20, 100}, {}, {30}});
    EXPECT_NEAR(window.totals[1].population, 39465.2711102405, 1e-3) << method;
    EXPECT_NEAR(window.totals[2].population / 61816.23004931, 1, 1e-4) << method;
    EXPECT_NEAR(window.density[1], 363.074518536845, 1e-8) << method;
    const Projection inflow = with(method, {0.5}, constant_inflow(), {{0, 10}, {}, {5}});
    EXPECT_NEAR(inflow.totals[1].population, 66053.3344409148, 1e-6) << method;
    EXPECT_NEAR(inflow.density[1], 47.5614712250357, 1e-9) << method;
    const Totals last = with(method, {0.005}, root, {{0, 2}}).totals[1];
    EXPECT_NEAR(last.births / std::exp(2), 1, 1e-3) << method;
    EXPECT_NEAR(last.deaths / last.births, 1 - 1 / 2.16487472403861, 1e-4) << method;
  }
  EXPECT_THAT(refusal("profile_rk2", {0.01}, root), HasSubstr("are: auto, renewal_rk4"));
}

TEST(AgeSchemes, NeedNoMaximumAge) {
  const Model model{
      {{by_age([](double age) { return std::exp(-2 * age); }), number(1), number(2)}}};
  for (const auto& [method, most] : {std::pair{"renewal_rk4", 1e-8},
                                     {"newton_cotes", 1e-7},
                                     {"profile_rk2", 1e-3},
                                     {"upwind_rk4", 0.11}}) {
    const Projection result = with(method, {0.01}, model, {{0, 2}});
    EXPECT_NEAR(result.totals[1].births / std::exp(2), 1, most) << method;
    EXPECT_NEAR(result.events[0].exits, 0, 1e-12) << method;
  }
}

TEST(NewtonCotes, HasOrderFourOnAdvectiveSizeFromTheFirstStep) {
  Model model = size_model(
      by<kTrait>([](double x) { return 1 - x / 2; }),
      {by<kTrait>([](double x) { return 1 - x / 2 + std::pow(1 - x / 2, 3); }), number(0.5),
       by<kTotal>([](double total) { return (1 + (total - 0.75) * 32 / 15) / total; })},
      {0, 1});
  model.trait.advective = true;
  const auto error_to = [&](double step, double end) {
    const Values times = multiples(step, end);
    const Projection result = with("newton_cotes", {step}, model, by_size(times, {}, {0.5}));
    TrueError error;
    for (size_t i = 1; i < times.size(); ++i) {
      const double size = std::exp(times[i]);
      const double gain = size - std::exp(times[i - 1]);
      const double lived = 0.75 * step + 15 * gain / 32;
      error.add(result.totals[i].population, 0.75 + 15 * size / 32);
      error.add(result.totals[i].births, 1 + size);
      error.add(result.density[i], 0.75 + size * std::pow(0.75, 3));
      error.add(result.events[i - 1].deaths, lived / 2, 1);
      error.add(result.events[i - 1].migration, -lived / 2, 1);
      error.add(result.events[i - 1].exits, step / 4 + gain / 16, 1);
    }
    return error.worst();
  };
  EXPECT_GE(order([&](double step) { return error_to(step, 3); }, 0.025), 3.8);
  EXPECT_GE(order([&](double step) { return error_to(step, 5 * step); }, 0.025), 3.8);
  EXPECT_LT(error_to(0.0125, 3), 2e-8);
}

// With growth 3 - x on [2, 3], u = e^t (3 - x)^2 in both forms.
TEST(NewtonCotes, RunsWhereGrowthVanishesAtTheLargestSize) {
  for (const bool advective : {false, true}) {
    Model model = size_model(by<kTrait>([](double x) { return 3 - x; }),
                             {by<kTrait>([](double x) { return (3 - x) * (3 - x); }),
                              number(advective ? 1 : 2), number(3)},
                             {2, 3});
    model.trait.advective = advective;
    const auto error_at = [&](double step) {
      const Projection result =
          with("newton_cotes", {step}, model, by_size({0, 2}, {2.5, 3}, {2.9}));
      TrueError error;
      error.add(result.totals[1].population, std::exp(2) / 3);
      error.add(result.counts[1], std::exp(2) / 24);
      error.add(result.density[1], std::exp(2) / 100);
      error.add(result.events[0].exits, 0);
      return error.worst();
    };
    EXPECT_LT(error_at(0.01), 1e-6);
    EXPECT_GE(order(error_at, 0.01), 3.8);
    // By then the founders are nearer to the largest size than a double can tell.
    EXPECT_NEAR(std::log(with("newton_cotes", {0.04}, model, {{0, 60}}).totals[1].births), 60,
                0.01);
  }
}

TEST(NewtonCotes, RefusesGrowthThatStopsEarlyAndAStepThatBlowsUp) {
  const Model stops = size_model(by<kTrait>([](double x) { return std::max(0.5 - x, 0.0); }),
                                 {number(1), number(1)}, {0, 1});
  EXPECT_THAT(refusal("newton_cotes", {0.1}, stops), HasSubstr("growth that is positive"));
  EXPECT_THAT(refusal("newton_cotes", {0.1}, steady_growth(50)), HasSubstr("stability bound"));
}

// Nobody passes the band, so those above it at the start are all who are there later.
TEST(Schemes, KeepTheSurvivalOfThoseOlderThanABandOfVastMortality) {
  for (const double vast : {1e4, 1e14, 1e20}) {
    const Model model{
        {{number(1), table({0, 2.02, 2.07, 10}, {0.1, vast, 0.3}), table({0, 2}, {0.5})}}, 10};
    for (const char* method : {"renewal_rk4", "profile_rk2", "newton_cotes"}) {
      Projection found = with(method, {0.125}, model, {{0, 1}, {}, {6}});
      const double allowed = std::string_view(method) == "profile_rk2" ? 1e-2 : 1e-10;
      EXPECT_NEAR(found.density_at(1, 0)[0], std::exp(-0.3), allowed) << method << " " << vast;
    }
  }
}

}  // namespace
}  // namespace lotka::test
