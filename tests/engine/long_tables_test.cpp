// Tables of many rows whose edges share no step, which life lines cross by blocks of cells.

#include "demography/scaling.hpp"
#include "engine/integrate/error_norm.hpp"
#include "numerics/basis.hpp"
#include "support/models.hpp"
#include "support/random.hpp"

namespace lotka::test {
namespace {

constexpr double kLastAge = 40;

// On multiples of `unit`, unless that is 0.
Values uneven_edges(Random& random, double mean_width, double unit) {
  Values edges{0};
  while (edges.back() < kLastAge) {
    const double next = edges.back() + mean_width * random.between(0.4, 1.6);
    edges.push_back(std::min(unit > 0 ? unit * std::round(next / unit) : next, kLastAge));
  }
  return edges;
}

Values rising_mortality(Random& random, const Values& edges) {
  Values rates;
  for (size_t i = 1; i < edges.size(); ++i)
    rates.push_back((0.02 + 0.002 * edges[i]) * random.between(0.999, 1.001));
  return rates;
}

template <class Curve>
double gauss_over(const std::vector<Interval>& parts, const Curve& curve) {
  const Basis& rule = Basis::gauss(5);
  double sum = 0;
  for (const Interval part : parts) {
    for (size_t j = 0; j < rule.size(); ++j)
      sum += part.width() * rule.weight(j) * curve(part.at(rule.node(j)));
  }
  return sum;
}

// Mortality is a table times 1 + sin(w t) / 2, and migration from age 10 to 30 is a number times
// 1 + cos(t) / 2. Nobody who is born reaches the fertile ages, 20 to 35, or those of migration.
struct Waves {
  Values edges;
  Values mortality;
  double frequency;
  double migrants;

  [[nodiscard]] static double initial(double age) { return 2 - age / kLastAge; }
  [[nodiscard]] double exposure(double time) const {
    return time - std::cos(frequency * time) / (2 * frequency);
  }
  [[nodiscard]] std::vector<Interval> cells(Interval ages, double shift) const {
    Values cuts = edges;
    append(cuts, {10, 30});
    for (const double age : Values(cuts)) cuts.push_back(age + shift);
    sort_unique(cuts);
    return cut_up(ages, cuts);
  }
  // Of the cohort born at that time, which had this density at the first of the ages.
  [[nodiscard]] double carried(double density, double birth, Interval ages) const {
    for (const Interval cell : cells(ages, 0)) {
      const double rate = mortality[count_up_to(edges, cell.middle()) - 1];
      const auto survival = [&](double age) {
        return std::exp(rate * (exposure(birth + age) - exposure(birth + cell.hi)));
      };
      density *= survival(cell.lo);
      if (cell.middle() < 10 || cell.middle() > 30) continue;
      density += gauss_over({cell}, [&](double age) {
        return migrants * (1 + std::cos(birth + age) / 2) * survival(age);
      });
    }
    return density;
  }
  [[nodiscard]] double density(double age, double time) const {
    return carried(initial(age - time), time - age, {age - time, age});
  }
  [[nodiscard]] double number(Interval ages, double time) const {
    return gauss_over(cells(ages, time), [&](double age) { return density(age, time); });
  }

  [[nodiscard]] Model model() const {
    const double level = migrants;
    const double speed = frequency;
    const Rate migration = by_both([=](double age, double time) {
      return age > 10 && age < 30 ? level * (1 + std::cos(time) / 2) : 0;
    });
    Model made{{{by_age(initial), table(edges, mortality), table({20, 35}, {0.1}), migration}},
               kLastAge};
    scale_rate(made, 0, &Group::mortality,
               by_time([=](double time) { return 1 + std::sin(speed * time) / 2; }));
    return made;
  }
};

TEST(LongTables, TimesAWaveWithMigrantsMatchTheIntegralsAlongLifeLines) {
  Random random(first_seed());
  for (const auto& [frequency, migrants, tolerance] :
       {std::tuple(0.5, 0.2, 1e-9), std::tuple(6.0, -0.02, 1e-5)}) {
    const Values edges = uneven_edges(random, 0.05, 0);
    const Waves waves{edges, rising_mortality(random, edges), frequency, migrants};
    const Projection found =
        project(waves.model(), {{0, 6}, {10, 25, kLastAge}, {2.5, 13.3, 31.7}}, tolerance);
    const double born = 0.1 * waves.number({20, 35}, 3.5);
    TrueError error;
    error.add(found.counts[2], waves.number({10, 25}, 6));
    error.add(found.counts[3], waves.number({25, kLastAge}, 6));
    error.add(found.density[3], waves.carried(born, 3.5, {0, 2.5}));
    error.add(found.density[4], waves.density(13.3, 6));
    error.add(found.density[5], waves.density(31.7, 6));
    expect_promise(found, error, tolerance);
  }
}

// The lattice, which serves once the edges do share a step, has no arithmetic in common with them.
TEST(LongTables, MatchTheLatticeWhereCohortsEmptyOrDieAtOnce) {
  for (int seed = first_seed(); seed < first_seed() + std::max(seeds() / 20, 1); ++seed) {
    Random random(seed);
    const Values edges = uneven_edges(random, 0.08, 1.0 / 32);
    Values mortality = rising_mortality(random, edges);
    if (seed % 2 == 0) mortality[count_up_to(edges, 36)] = random.magnitude(10, 1e3);
    const Rate migration = table({3, 12, 24, 31}, {random.between(-0.02, 0.1), -0.2, 0.05});
    const Model tables{{{table({0, kLastAge}, {1}), table(edges, mortality),
                         table({2, 9}, {random.between(0.1, 0.2)}), migration}},
                       kLastAge};
    const Request wanted{{0, 3.25, 10}, {0, 1, 15, 28, kLastAge}, {3.1, 13.1, 38.1}};
    const Projection exact = project(tables, wanted, 1e-9);
    EXPECT_EQ(exact.statistics.route, "lattice");
    Model model = tables;
    scale_rate(model, 0, &Group::migration, by_both([](double, double) { return 1; }));
    const Projection found = project(model, wanted, 1e-5);
    EXPECT_EQ(found.statistics.route, "age");
    EXPECT_LE(discrepancy(found, exact), found.error) << "seed " << seed;
    EXPECT_LE(found.error, 1e-5);
  }
}

}  // namespace
}  // namespace lotka::test
