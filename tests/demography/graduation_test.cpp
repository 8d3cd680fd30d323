#include "demography/graduation.hpp"

#include <numeric>

#include "demography/demographic_model.hpp"
#include "demography/migration.hpp"
#include "demography/mortality_graduation.hpp"
#include "support/models.hpp"

namespace lotka::test {
namespace {

// Deaths over person-years between two ages, in the life table of a step hazard.
double central_rate(const Table& hazard, double from, double to) {
  double alive = 1;
  double lived = 0;
  for (size_t cell = 0; cell < hazard.groups(); ++cell) {
    const double age = hazard.edges()[cell];
    if (age < from || age >= to) continue;
    const double width = hazard.edges()[cell + 1] - age;
    const double rate = hazard.row(0)[cell];
    lived += rate == 0 ? alive * width : -alive * std::expm1(-rate * width) / rate;
    alive *= rate == 0 ? 1 : std::exp(-rate * width);
  }
  return (1 - alive) / lived;
}

double sum_between(const Table& years, double from, double to) {
  double sum = 0;
  for (int year = 0; from + year < to; ++year) sum += years.at(from + year, 0);
  return sum;
}

TEST(Graduation, MortalityKeepsEachGroupsRate) {
  const Values edges{0, 1, 5, 10, 15, 25, 60, 80, 85, 90, kInfinity};
  const Values rates{0.08, 0.004, 0, 0.0003, 0.002, 0.006, 0.04, 0.3, 1.4, 2.5};
  const Table years = graduate_mortality("m", Table("m", edges, {}, rates, Sign::kNonNegative));
  EXPECT_EQ(years.groups(), 111);
  for (size_t group = 0; group < rates.size(); ++group) {
    EXPECT_NEAR(central_rate(years, edges[group], edges[group + 1]), rates[group],
                1e-11 * rates[group]);
  }
}

TEST(Graduation, WildRatesAreKeptInEveryPeriod) {
  const Values edges{0, 1, 5, 10, 30, 31, 70, 75, 85, kInfinity};
  const size_t groups = edges.size() - 1;
  Values starts(300);
  std::iota(starts.begin(), starts.end(), 0.0);
  Values rates;
  for (size_t i = 0; i < groups * starts.size(); ++i)
    rates.push_back(i % 31 == 0 ? 0 : std::exp(-5 + 8 * std::sin(real(i * i))));
  const Table years = graduate_mortality("m", Table("m", edges, starts, rates, Sign::kNonNegative));
  for (size_t i = 0; i < rates.size(); ++i) {
    const double* row = years.row(i / groups);
    const Table own("m", years.edges(), {}, {row, row + years.groups()}, Sign::kNonNegative);
    if (rates[i] == 0) continue;
    EXPECT_NEAR(central_rate(own, edges[i % groups], edges[i % groups + 1]), rates[i],
                1e-11 * rates[i] + 1e-15)
        << i;
  }
}

// The largest relative gaps, below age 85 and from there to 100, between a hazard and the
// graduation of its five-year rates with an open group of 85+.
template <class Hazard>
std::array<double, 2> gaps_after_graduation(const Hazard& hazard) {
  Values fine;
  Values hazards;
  for (int age = 0; age <= 130; ++age) {
    fine.push_back(age);
    hazards.push_back(hazard(age + 0.5));
  }
  fine.push_back(kInfinity);
  const Table truth("m", fine, {}, hazards, Sign::kNonNegative);
  Values edges;
  for (int age = 0; age <= 85; age += 5) edges.push_back(age);
  edges.push_back(kInfinity);
  Values rates;
  for (size_t i = 1; i < edges.size(); ++i)
    rates.push_back(central_rate(truth, edges[i - 1], edges[i]));
  const Table years = graduate_mortality("m", Table("m", edges, {}, rates, Sign::kNonNegative));
  std::array<double, 2> gaps{};
  for (int age = 0; age < 100; ++age) {
    double& gap = gaps[age < 85 ? 0 : 1];
    gap = std::max(gap, std::abs(years.at(age, 0) / truth.at(age, 0) - 1));
  }
  return gaps;
}

TEST(Graduation, RecoversAGompertzHazardFromItsFiveYearRates) {
  EXPECT_LT(gaps_after_graduation([](double age) { return 5e-5 * std::exp(0.09 * age); })[0],
            0.015);
}

TEST(Graduation, RecoversKannistosLawWithinAnOpenGroup) {
  const auto logistic = [](double age) { return 1 / (1 + std::exp(-0.11 * (age - 103))); };
  EXPECT_LT(gaps_after_graduation(logistic)[1], 0.005);
}

TEST(Graduation, MeansKeepEachGroupsSumAndSign) {
  const Values edges{15, 20, 25, 30, 35, 40, 50};
  const Values means{0.01, 0.3, 0, -0.2, 1e-9, 0.1};
  const Table years = graduate_means("f", Table("f", edges, {}, means, Sign::kAny));
  for (size_t group = 0; group < means.size(); ++group) {
    const double width = edges[group + 1] - edges[group];
    EXPECT_NEAR(sum_between(years, edges[group], edges[group + 1]), width * means[group],
                1e-13 * std::abs(means[group]));
    for (int year = 0; year < width; ++year)
      EXPECT_GE(years.at(edges[group] + year, 0) * means[group], 0);
  }
}

TEST(Graduation, CountsAreKeptAndTheDensityIsNeverNegative) {
  const Values edges{0, 1, 5, 10, 15, 20, kInfinity};
  const Values counts{900, 10, 5000, 0, 1e-3, 70};
  const DemographicModel model{
      {table(edges, counts), number(0.2)}, std::nullopt, number(0), number(1)};
  const std::vector<Group> groups = to_model(model, 0).groups;
  const Projection result = project({groups}, {{0}, edges}, 1e-10);
  for (size_t i = 0; i < counts.size(); ++i)
    EXPECT_NEAR(result.counts[i], counts[i], 1e-11 * counts[i] + 1e-11);
  for (int i = 0; i < 3000; ++i) EXPECT_GE(groups[0].initial.at(i / 100.0, 0), 0);
}

TEST(Migration, ATotalIsSpreadWithAPeakInTheEarlyTwenties) {
  const Rate density = migration_density(table({}, {100, -40}, {0, 5}), 0.5, true);
  EXPECT_NEAR(sum_between(*density.table(), 0, 120), 50, 1e-12);
  // Rogers and Castro's labour curve peaks at 20 + log(0.4 / 0.1) / 0.4 = 23.5.
  const double* row = density.table()->row(0);
  EXPECT_EQ(std::max_element(row, row + density.table()->groups()) - row, 23);
  EXPECT_NEAR(density.at(30, 7), -0.4 * density.at(30, 0), 1e-15);
}

TEST(Migration, AnOpenGroupIsAsWideAsTheOneBefore) {
  const Rate density = migration_density(table({0, 10, kInfinity}, {20, 30}), 1, false);
  EXPECT_DOUBLE_EQ(density.at(19.9, 0), 3);
  EXPECT_EQ(density.at(20, 0), 0);
}

TEST(DemographicModel, TwoSexesWithConstantRatesGrowAsTheyShould) {
  // Women grow at 0.06 / 2.5 - 0.01; men gain 1.5 times the girls born, and die at 0.02.
  const Rate population = table({0, 40, kInfinity}, {60, 40});
  const DemographicModel model{
      {population, number(0.01)}, Sex{population, number(0.02)}, number(0.06), number(1.5)};
  const Projection result = project({to_model(model, 0).groups}, {{0, 30}, {0, kInfinity}}, 1e-10);
  const double women = 100 * std::exp(0.014 * 30);
  const double survivors = 100 * std::exp(-0.02 * 30);
  TrueError error;
  error.add(result.counts[2], women);
  error.add(result.counts[3], survivors + 0.036 * (women - survivors) / 0.034);
  error.add(result.totals[1].births, 0.06 * women);
  expect_promise(result, error, 1e-10);
}

}  // namespace
}  // namespace lotka::test
