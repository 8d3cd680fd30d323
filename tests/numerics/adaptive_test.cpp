#include <gtest/gtest.h>

#include "numerics/adaptive_integral.hpp"
#include "numerics/outline.hpp"

namespace lotka {
namespace {

template <class Formula>
Outline outline_of(Formula formula, double hi) {
  Work work(1e8);
  const Curve curve = [&](const double* x, size_t count, double* values) {
    std::transform(x, x + count, values, formula);
  };
  return outline(curve, 0, hi, {}, Scale(), {1e-13, 1000}, work);
}

template <class Formula>
double integral_of(Formula formula, double hi, const Scale& scale) {
  Work work(1e8);
  const Sampler sampler = [&](const Nodes& nodes, double* values) {
    std::transform(nodes.positions.begin(), nodes.positions.end(), values, formula);
  };
  return integrate({Basis::with_nodes(12), scale, work}, {{0, hi}}, sampler, {1e-13})[0];
}

// Bisection alone would take some forty rounds for each, of two spans.
TEST(Outline, PlacesAKinkToRoundingInAFewRounds) {
  constexpr double kDay = 1.0 / 365;
  size_t points = 0;
  const Outline found = outline_of(
      [&](double x) {
        ++points;
        return std::exp(std::abs(std::remainder(x, 2 * kDay)) / kDay / 10);
      },
      100.5 * kDay);
  ASSERT_EQ(found.breaks.size(), 100);
  for (size_t i = 0; i < 100; ++i) EXPECT_NEAR(found.breaks[i].at, real(i + 1) * kDay, 1e-12);
  EXPECT_LT(points, kMostNodes * 25 * 100);
}

TEST(Outline, FindsJumpsAndKinksAndNothingElse) {
  const Outline found = outline_of(
      [](double x) { return std::sin(x) + (x > M_PI ? 1 : 0) + std::abs(x - 17.3); }, 30);
  ASSERT_EQ(found.breaks.size(), 2);
  EXPECT_NEAR(found.breaks[0].at, M_PI, 1e-13);
  EXPECT_EQ(found.breaks[0].order, 0);
  EXPECT_NEAR(found.breaks[1].at, 17.3, 1e-10);
  EXPECT_EQ(found.breaks[1].order, 1);
  EXPECT_LT(found.shape.size(), 20);
}

TEST(Outline, OneLuckyPulseLeadsToTheRest) {
  const Outline found =
      outline_of([](double x) { return std::fmod(x, 1.013) > 0.993 ? 1 : 0; }, 100);
  EXPECT_EQ(found.breaks.size(), 2 * 98);
}

TEST(Outline, MeasuresSinglePrecisionAsNoise) {
  const Outline found = outline_of([](double x) { return static_cast<float>(std::exp(x)); }, 3);
  EXPECT_GT(found.noise, 1e-9);
  EXPECT_LT(found.noise, 1e-6);
  EXPECT_TRUE(found.breaks.empty());
}

TEST(Integrate, CornersAJumpJustInsideAnEnd) {
  EXPECT_NEAR(integral_of([](double x) { return x < 0.9999 ? 1 : 2; }, 1, Scale()), 1.0001, 1e-11);
}

TEST(Integrate, FollowsAPowerToASingularEnd) {
  const double top = 1 - 1e-12;
  EXPECT_NEAR(integral_of([](double x) { return std::pow(1 - x, -0.9); }, top, Scale(1)),
              10 * (1 - std::pow(1 - top, 0.1)), 1e-11);
}

}  // namespace
}  // namespace lotka
