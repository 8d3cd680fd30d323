// Rates that act on a few ages at a time, and so lie between the usual lines and nodes.

#include "support/places.hpp"
#include "support/random.hpp"

namespace lotka::test {
namespace {

constexpr double kLife = 10;
constexpr double kYears = 3;

struct Season {
  Interval ages;
  Interval months;  // as shares of each year

  double operator()(double age, double time) const {
    return ages.holds(age) && months.holds(time - std::floor(time)) ? 1 : 0;
  }
};

// Too few ages for a cohort to meet two seasons, and too old for the newborn to meet any.
Season random_season(Random& random) {
  const double age = random.between(3.1, 6.5);
  const double month = random.between(0.05, 0.85);
  return {{age, age + random.between(0.15, 0.3)}, {month, month + random.between(0.03, 0.08)}};
}

// Everyone starts at a density of 1, and is spared outside the season.
Model in_family(const std::string& family, const std::function<double(double, double)>& season,
                double births, double deaths) {
  const auto rate = [&](double level) {
    const auto formula = [=](double age, double time) { return level * season(age, time); };
    return level == 0         ? number(0)
           : family == "Size" ? by<kTrait, kTime>(formula)
                              : by_both(formula);
  };
  Group group{number(1), rate(deaths), rate(births)};
  if (family == "Size") return size_model(number(1), group, {0, kLife});
  if (family == "Trait") {
    Model model = trait_model(number(0), group, kLife, {0, 1});
    model.trait.offspring = number(1);
    return model;
  }
  Model model{{group}, kLife};
  if (family == "Spatial") {
    model.family = Family::kSpatial;
    model.space = {{{0, 1}}, Boundary::kReflecting, number(0.1)};
  }
  if (family == "Crowded") model.environment = {{number(1)}};
  return model;
}

class Seasons : public testing::TestWithParam<std::string> {
 protected:
  // `gain` is what one season adds to the population.
  template <class Gain>
  void expect_gain(double births, double deaths, const Gain& gain) {
    Random random(1);
    for (int i = 0; i < 4; ++i) {
      const Season season = random_season(random);
      const Projection result =
          project(in_family(GetParam(), season, births, deaths), {{0, kYears}}, 1e-6);
      TrueError error;
      error.add(result.totals[1].population,
                kLife - kYears + kYears * gain(season.ages.width(), season.months.width()));
      expect_promise(result, error, 1e-6);
    }
  }
};

TEST_P(Seasons, OfBreedingAreFound) {
  expect_gain(50, 0, [](double ages, double months) { return 50 * ages * months; });
}

// Most who are exposed are so all season. The others' exposure is even between that and none.
TEST_P(Seasons, OfHarvestAreFound) {
  expect_gain(0, 10, [](double ages, double months) {
    const double taken = -std::expm1(-10 * months);
    return -(ages - months) * taken - 2 * (months - taken / 10);
  });
}

TEST_P(Seasons, ThatFollowACohortAreFound) {
  Random random(2);
  for (int i = 0; i < 2; ++i) {
    const double first = random.between(0.5, 6);
    const Interval cohort{first, first + random.between(0.05, 0.2)};
    const auto is_in = [=](double age, double time) { return cohort.holds(age - time) ? 1 : 0; };
    const Projection result = project(in_family(GetParam(), is_in, 0, 1), {{0, kYears}}, 1e-5);
    TrueError error;
    error.add(result.totals[1].population, kLife - kYears + cohort.width() * std::expm1(-kYears));
    expect_promise(result, error, 1e-5);
  }
}

INSTANTIATE_TEST_SUITE_P(In, Seasons, testing::Values("Age", "Crowded", "Size", "Trait", "Spatial"),
                         [](const auto& family) { return family.param; });

}  // namespace
}  // namespace lotka::test
