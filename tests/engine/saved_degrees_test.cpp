// A saved state holds its own degrees, so a pass at any other resolution can go on from it.

#include "support/places.hpp"

namespace lotka::test {
namespace {

Projection advance(Simulation& simulation, const Model& model, Interval times) {
  const Request request{{times.lo, times.hi}};
  const SolveOptions options;
  BreakFinder finder(model, times);
  Statistics statistics;
  return simulation.advance({model, request, options, finder, statistics});
}

// In each the total grows at the rate 2.
Model growing(const std::string& family) {
  const Rate ages = by_age([](double age) { return sine_mode_ages(age, 0); });
  if (family == "Age") return {{sine_mode_rates(ages)}, 1};
  if (family == "Size") {
    return size_model(number(1),
                      {by<kTrait>([](double x) { return std::exp(-3 * x); }), number(1), number(3)},
                      {0, 20});
  }
  if (family == "Trait") {
    return trait_model(by<kTrait>([](double x) { return x * (1 - x); }), sine_mode_rates(ages), 1,
                       {0, 1});
  }
  const Rate ripple = by<kAge, kX>(
      [](double age, double x) { return sine_mode_ages(age, 0) * (2 + std::cos(3 * M_PI * x)); });
  return spatial_model(number(0.01), sine_mode_rates(ripple), {{0, 1}}, Boundary::kReflecting);
}

class SavedDegrees : public testing::TestWithParam<std::string> {};

TEST_P(SavedDegrees, MayBeHigherOrLowerThanThoseOfThePass) {
  const Model model = growing(GetParam());
  for (const auto& [first, second] : {std::pair{1e-9, 1e-6}, std::pair{1e-6, 1e-9}}) {
    Simulation saved(first);
    const Projection before = advance(saved, model, {0, 0.4});
    ArchiveWriter writer;
    saved.write(writer);
    ArchiveReader reader(writer.bytes());
    Simulation loaded(second, reader);
    const Projection after = advance(loaded, model, {0.4, 0.8});
    EXPECT_NEAR(after.totals[0].population / before.totals[1].population, 1, 1e-6);
    EXPECT_NEAR(after.totals[1].population / before.totals[0].population / std::exp(1.6), 1, 1e-5);
  }
}

INSTANTIATE_TEST_SUITE_P(In, SavedDegrees, testing::Values("Age", "Size", "Trait", "Spatial"),
                         [](const auto& family) { return family.param; });

}  // namespace
}  // namespace lotka::test
