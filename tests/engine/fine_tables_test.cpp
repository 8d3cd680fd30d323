// Tables by single years off the lattice, where the age route takes a low degree.

#include <numeric>

#include "demography/scaling.hpp"
#include "engine/integrate/error_norm.hpp"
#include "support/models.hpp"
#include "support/random.hpp"

namespace lotka::test {
namespace {

// Sixty single years of age, with rates that jump at each.
Model by_single_years(Random& random) {
  Values edges(61);
  std::iota(edges.begin(), edges.end(), 0);
  const auto drawn = [&](const Values& own, const Values& starts, double lo, double hi) {
    Values values((own.size() - 1) * starts.size());
    for (double& value : values) value = random.between(lo, hi);
    return table(own, values, starts.size() > 1 ? starts : Values{});
  };
  const Rate initial = drawn(edges, {0}, 50, 100);
  const bool open = random.chance(0.5);
  if (open) edges.back() = kInfinity;
  return {{{initial, drawn(edges, {2000, 2003}, 0.01, 0.1), drawn({2, 5, 30}, {2000, 2004}, 0, 0.2),
            drawn({0, 10, 40}, {0}, -0.2, 1)}},
          open ? kInfinity : 60};
}

const Request& five_years() {
  static const Request wanted{{2000, 2001, 2005}, {0, 1, 15, kInfinity}, {0, 3, 59}};
  return wanted;
}

// A factor that is the same at every age changes a closed population's survival by its integral.
TEST(FineTables, TimesAFunctionOfTimeMatchTheLatticeOnItsMean) {
  Random random(1);
  Model model = by_single_years(random);
  model.groups[0] = {model.groups[0].initial, number(0.05)};
  model.breaks[kAge] = model.groups[0].initial.edges();
  const Projection plain = project(model, five_years(), 1e-11);
  scale_rate(model, 0, &Group::mortality,
             by_time([](double time) { return 1 + std::sin(2 * M_PI * time); }));
  const Projection seasonal = project(model, five_years(), 1e-8);
  TrueError error;
  for (size_t i = 0; i < plain.counts.size(); ++i)
    error.add(seasonal.counts[i], plain.counts[i], 1);
  EXPECT_EQ(plain.statistics.route, "lattice");
  expect_promise(seasonal, error, 1e-8);
}

// The age route shares no arithmetic with the lattice.
TEST(FineTables, TimesALevelFunctionMatchTheLattice) {
  for (int seed = 0; seed < std::max(seeds() / 16, 1); ++seed) {
    Random random(seed);
    const Model tables = by_single_years(random);
    const Projection exact = project(tables, five_years(), 1e-11);
    Model model = tables;
    for (const auto rate : {&Group::mortality, &Group::fertility, &Group::migration})
      scale_rate(model, 0, rate, within_human_ages(by_both([](double, double) { return 1; })));
    for (const double tolerance : {1e-4, 1e-8}) {
      const Projection found = project(model, five_years(), tolerance);
      EXPECT_EQ(found.statistics.route, "age");
      EXPECT_LE(discrepancy(found, exact), found.error) << "seed " << seed;
      EXPECT_LE(found.error, tolerance);
    }
  }
}

}  // namespace
}  // namespace lotka::test
