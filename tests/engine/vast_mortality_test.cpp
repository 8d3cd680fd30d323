// Laws of mortality that reach 1e30 and more, at ages that only the initial density's tail has.

#include "engine/integrate/propagator.hpp"
#include "engine/steady/stable.hpp"
#include "support/advancing.hpp"
#include "support/ecology.hpp"

namespace lotka::test {
namespace {

struct VastLaw {
  const char* name;
  double (*mortality)(double age);
  double (*hazard)(double age);
};

std::ostream& operator<<(std::ostream& out, const VastLaw& law) { return out << law.name; }

class VastMortality : public testing::TestWithParam<VastLaw> {
 protected:
  static double initial(double age) { return std::exp(-0.75 * age); }

  // Over the ages that anyone lives through. Every break lies on a tenth.
  static double over_life(const std::function<double(double)>& f) {
    const Basis& rule = Basis::gauss(kMostNodes);
    double sum = 0;
    for (int tenth = 0; tenth < 120; ++tenth) {
      for (size_t j = 0; j < rule.size(); ++j)
        sum += rule.weight(j) * f((tenth + rule.node(j)) / 10) / 10;
    }
    return sum;
  }

  // Of those who start at this age, after one unit of time.
  static double survivors(double age) {
    return initial(age) * std::exp(GetParam().hazard(age) - GetParam().hazard(age + 1));
  }
};

TEST_P(VastMortality, KillsTheYoungAtTheirOwnRate) {
  for (const double max_age : {100.0, kInfinity}) {
    const Model model{{{by_age(initial), by_age(GetParam().mortality), number(0)}}, max_age};
    const Projection result = project(model, {{0, 1}}, 1e-8);
    TrueError error;
    error.add(result.totals[1].population, over_life(survivors));
    expect_promise(result, error, 1e-8);
  }
}

TEST_P(VastMortality, HasAStablePopulation) {
  const Model model{{{by_age(initial), by_age(GetParam().mortality), number(1)}}};
  const double exact =
      over_life([](double age) { return std::exp(GetParam().hazard(0) - GetParam().hazard(age)); });
  EXPECT_NEAR(steady::stable_population(model, {}, {}).net_reproduction, exact, 1e-8 * exact);
}

constexpr VastLaw kSteepGompertz{"Gompertz", [](double age) { return 0.04 * std::exp(age); },
                                 [](double age) { return 0.04 * std::exp(age); }};

INSTANTIATE_TEST_SUITE_P(
    Of, VastMortality,
    testing::Values(
        kSteepGompertz,
        VastLaw{"Fished", [](double age) { return 0.04 * std::exp(age) + (age >= 1.3 ? 0.5 : 0); },
                [](double age) { return 0.04 * std::exp(age) + 0.5 * std::max(age - 1.3, 0.0); }},
        VastLaw{"Wall", [](double age) { return age < 6 ? 0.1 : 1e30; },
                [](double age) { return age < 6 ? 0.1 * age : 1e30 * age; }},
        VastLaw{"Weibull", [](double age) { return std::pow(age / 3, 30); },
                [](double age) { return 3.0 / 31 * std::pow(age / 3, 31); }}));

// At a loose tolerance one polynomial could hold many decades of such a law.
TEST(VastMortalityWithMigrants, IsFollowedAtALooseTolerance) {
  const auto hazard = [](double age) { return 0.04 * std::exp(0.3 * age); };
  const auto initial = [](double age) { return std::exp(-0.23 * age); };
  const Rate mortality = by_age([=](double age) { return 0.3 * hazard(age); });
  // As many arrive at each age below 5 as would die there in a population of density 1.
  const Rate migration = by_age([=](double age) { return age < 5 ? 0.3 * hazard(age) : 0; });
  const Projection result =
      project({{{by_age(initial), mortality, number(0), migration}}}, {{0, 3}}, 1e-3);
  double exact = 0;
  for (int i = 0; i < 40'000; ++i) {
    const double age = (i + 0.5) / 1000;
    const auto survival = [&](double from) { return std::exp(hazard(from) - hazard(age)); };
    const double first = std::max(age - 3, 0.0);
    exact += (age > 3 ? initial(first) * survival(first) : 0) / 1000;
    exact += (first < 5 ? survival(std::min(age, 5.0)) - survival(first) : 0) / 1000;
  }
  TrueError error;
  error.add(result.totals[1].population, exact);
  expect_promise(result, error, 1e-3, 1e-7);
}

// So few have no digits of their own, but must not be taken for nobody in silence.
TEST(TraceOfTheYoung, OutlivesAVastCohort) {
  const Rate mortality = by_both([](double /*age*/, double time) { return 0.1 * time; });
  const Model model{{{table({0, 1, 8, 9}, {1e-30, 0, 1}), mortality, number(0)}}, 10};
  const Projection result = project(model, {{0, 3}}, 1e-6);
  TrueError error;
  error.add(result.totals[1].population, 1e-30 * std::exp(-0.45));
  EXPECT_LE(error.worst(), std::max(result.error, 1e-6));
}

// The error of the density's fit among the dead must not count as deaths.
TEST(VastMortalityInTime, HasTheDeathsOfTheLivingAlone) {
  const auto initial = [](double age) { return std::exp(-0.75 * age); };
  const Rate mortality =
      by_both([](double age, double time) { return kSteepGompertz.mortality(age) * (1 + time); });
  const Projection result =
      project({{{by_age(initial), mortality, number(0)}}, 100}, {{0, 1}}, 1e-6);
  double deaths = 0;
  for (int i = 0; i < 12'000; ++i) {
    const double age = (i + 0.5) / 1000;
    // The integral of exp(t) (1 + t) from 0 to 1 is e.
    const double rate = kSteepGompertz.mortality(age + 1);
    deaths += 2 * rate * initial(age) * std::exp(-rate) / 1000;
  }
  TrueError error;
  error.add(result.totals[1].deaths, deaths);
  expect_promise(result, error, 1e-6, 1e-7);
}

// With nobody there at first and fixed rates, the death rate at time t is that of migrants of each
// age who die within t.
TEST(MigrantsAtVastMortality, CountInTheDeathRate) {
  const auto arriving = [](double age) { return 10 * std::exp(-age / 30); };
  Group group{number(0), by_age([](double age) { return 5e-5 * std::exp(0.11 * age); })};
  group.migration = by_age(arriving);
  const Model model{{group}, kInfinity};
  const Basis& rule = Basis::gauss(kMostNodes);
  double deaths = 0;
  for (int year = 0; year < 1200; ++year) {
    for (size_t j = 0; j < rule.size(); ++j) {
      const double age = year + rule.node(j);
      const double hazard = 5e-5 / 0.11 * std::exp(0.11 * age) * std::expm1(0.11 * 20);
      deaths -= rule.weight(j) * arriving(age) * std::expm1(-hazard);
    }
  }
  for (const double tolerance : {1e-4, 1e-8, 1e-10}) {
    const Projection result = project(model, {{0, 20}}, tolerance);
    EXPECT_EQ(result.totals[0].deaths, 0);
    TrueError error;
    error.add(result.totals[1].deaths, deaths);
    expect_promise(result, error, tolerance);
  }
  Stepper stepper(model, 0, {1e-6});
  EXPECT_EQ(stepper.read(model, {}).totals[0].deaths, 0);
  advance_stepper(stepper, model, 20, {});
  EXPECT_NEAR(stepper.read(model, {}).totals[0].deaths, deaths, 1e-6 * deaths);
}

// Two a year reach the wall, and three migrants a year arrive beyond it.
TEST(AWallOfMortality, KillsAllWhoArrive) {
  for (const double wall : {1e6, 1e11, 1e15, 1e20, 1e40}) {
    const Rate in_time =
        by_both([=](double age, double time) { return age < 5 ? 0 : wall * (1 + time); });
    for (const Rate& mortality : {table({0, 5, 10}, {0, wall}), in_time}) {
      for (const double migrants : {0.0, 1.0}) {
        Group group{table({0, 5}, {2}), mortality};
        group.migration = migrants > 0 ? table({5, 8}, {migrants}) : number(0);
        const Projection result = project(Model{{group}, 10}, {{0, 4}}, 1e-6);
        TrueError error;
        error.add(result.totals[1].deaths, 2 + 3 * migrants);
        SCOPED_TRACE(wall);
        expect_promise(result, error, 1e-6);
      }
    }
  }
}

// Two a year are born into it. Those who are past it already die at their own rate.
TEST(AWallOfMortality, KillsTheNewbornAndSparesTheirElders) {
  for (const double wall : {1e10, 1e14, 1e20, 1e40}) {
    const Rate in_time =
        by_both([=](double age, double time) { return age < 1 ? wall * (1 + time) : 0.13; });
    for (const Rate& mortality : {table({0, 1, 10}, {wall, 0.13}), in_time,
                                  by_age([=](double age) { return age < 1 ? wall : 0.13; })}) {
      Group group{table({1, 4}, {1}), mortality};
      group.inflow = number(2);
      Request request{{0, 4}, {0, 1, 10}};
      request.events_by_group = true;
      const Projection result = project(Model{{group}, 10}, request, 1e-6);
      TrueError error;
      error.add(result.totals[1].population, 3 * std::exp(-0.52));
      error.add(result.totals[1].deaths, 2 + 0.39 * std::exp(-0.52));
      error.add(result.class_events[ClassEvents::kDeaths][0], 8);
      SCOPED_TRACE(wall);
      expect_promise(result, error, 1e-6);
    }
  }
}

// Between the walls that ages resolve and those that kill at once, neither has all the digits.
TEST(AWallOfMortality, HasAnHonestErrorAtEveryHeight) {
  for (const double start : {0.0, 3.3}) {
    for (int power = 0; power <= 20; ++power) {
      const double wall = 1e6 * std::pow(3.0, power);
      Group group{number(0), by_age([=](double age) { return age < start ? 0 : wall; })};
      group.inflow = number(1);
      const Projection result = project(Model{{group}, 10}, {{0, 5}}, 1e-8);
      SCOPED_TRACE(testing::Message() << wall << " from " << start);
      const double error = std::max(std::abs(result.totals[1].deaths - 1),
                                    std::abs(result.totals[1].population / (start + 1 / wall) - 1));
      EXPECT_LE(error, std::max(result.error, 1e-8));
      EXPECT_TRUE(start == 0 || result.error <= (wall < 1e9 ? 1e-7 : 1e-8)) << result.error;
    }
  }
}

// Nine in ten of the newcomers overtake it. Rounding hides them from the death rate once it is
// high.
TEST(AWallOfMortality, HasAnHonestErrorIfItMoves) {
  for (const double wall : {1e6, 1e12, 1e14, 1e20}) {
    Group group{number(0),
                by_both([=](double age, double time) { return age > 2 + 0.1 * time ? wall : 0; })};
    group.inflow = number(1);
    const Projection result = project(Model{{group}, 10}, {{0, 5}}, 1e-4);
    SCOPED_TRACE(wall);
    EXPECT_LE(std::abs(result.totals[1].deaths / 0.9 - 1), result.error);
    EXPECT_EQ(result.error <= 1e-4, wall < 1e10);
    EXPECT_EQ(result.diagnosis.find("rise less high") != std::string::npos, wall > 1e10);
  }
}

// Two a year reach it, at age 5 or at the size of that age, and live there for 1 / wall.
TEST(AWallOfMortality, HoldsABoundaryLayerInASizeModel) {
  const double edge = -std::expm1(-0.2 * 5);
  for (const double wall : {1e2, 1e4, 1e7, 1e12, 1e30}) {
    for (const Rate& mortality : {by_age([=](double age) { return age < 5 ? 0 : wall; }),
                                  by<kTrait>([=](double x) { return x < edge ? 0 : wall; })}) {
      Group group{number(0), mortality};
      group.inflow = number(2);
      const Model model =
          size_model(by<kTrait>([](double x) { return 0.2 * (1 - x); }), group, {0, 1});
      const Projection result = project(model, {{0, 6.3, 7}}, 1e-6);
      TrueError error;
      for (const size_t i : {1U, 2U}) {
        error.add(result.totals[i].deaths, 2);
        error.add(result.totals[i].population, 10 + 2 / wall);
      }
      error.add(result.events[0].deaths, 2 * 1.3 - 2 / wall);
      SCOPED_TRACE(wall);
      expect_promise(result, error, 1e-6);
    }
  }
}

// The polynomial through these values is negative in places.
TEST(VastMortalityAtNodes, IsCrossedInFewParts) {
  const Basis& nodes = Basis::with_nodes(7);
  const size_t n = nodes.size();
  Values stretch((kWeightRows + 1) * n);
  copy_to(nodes.nodes(), &stretch[kLapseRow * n]);
  std::fill_n(&stretch[kWeightRows * n], n, 1);
  std::fill_n(&stretch[kMortalityRow * n], n, 1e70);
  std::fill_n(&stretch[kMigrationRow * n], n, 1e70);
  size_t parts = 0;
  Propagator propagator(nodes, 1, 1e-6,
                        [&](const double*, const Nodal&, const Nodal&) { ++parts; });
  for (const double peak : {1e71, 1e72, 1e75, 1e100}) {
    stretch[kMortalityRow * n + 2] = peak;
    for (const double first : {0.0, 1e70}) {
      stretch[kMortalityRow * n] = first;
      parts = 0;
      propagator.start(1);
      propagator.cross(stretch.data(), false);
      EXPECT_LT(parts, 1000);
    }
  }
}

// As of larvae: steep at birth, and then so slight that the survivors are most of the population.
TEST(SteepMortalityAtBirth, LeavesSurvivorsBeyondItsLayer) {
  Group group{number(0), by<kTrait>([](double x) { return 60 * std::exp(-x / 0.1); })};
  group.inflow = number(1);
  const Model model = size_model(number(1), group, {0, 100});
  const auto survival = [](double x) { return std::exp(6 * std::expm1(-x / 0.1)); };
  const Basis& rule = Basis::gauss(kMostNodes);
  double population = 0;
  for (int cell = 0; cell < 4000; ++cell) {
    for (size_t j = 0; j < rule.size(); ++j)
      population += rule.weight(j) * survival((cell + rule.node(j)) / 100) / 100;
  }
  for (const double tolerance : {1e-3, 1e-8}) {
    const Projection result = project(model, {{0, 40}}, tolerance);
    TrueError error;
    error.add(result.totals[1].population, population);
    error.add(result.totals[1].deaths, 1 - survival(40));
    expect_promise(result, error, tolerance);
  }
}

TEST(AWallOfMortality, HoldsABoundaryLayerInATraitModel) {
  for (const double wall : {1e4, 1e20}) {
    const Group group{by_age([](double age) { return age < 5 ? 2 : 0; }),
                      by_age([=](double age) { return age < 5 ? 0 : wall; })};
    const Projection result = project(trait_model(number(0), group, 10, {0, 1}), {{0, 4}}, 1e-6);
    TrueError error;
    error.add(result.totals[1].deaths, 2);
    error.add(result.totals[1].population, 2 + 2 / wall);
    expect_promise(result, error, 1e-6);
  }
}

}  // namespace
}  // namespace lotka::test
