#include <gtest/gtest.h>

#include "numerics/basis.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/linear_system.hpp"
#include "numerics/monotone_cubic.hpp"
#include "numerics/roots.hpp"

namespace lotka {
namespace {

Nodal powers(const Basis& basis, double degree) {
  Nodal values{};
  for (size_t j = 0; j < basis.size(); ++j) values[j] = std::pow(basis.node(j), degree);
  return values;
}

TEST(Basis, IsExactToItsDegree) {
  for (size_t n = Basis::kFewestNodes; n <= kMostNodes; ++n) {
    const Basis& basis = Basis::with_nodes(n);
    const double degree = real(n - 1);
    const Nodal values = powers(basis, degree);
    const double x = basis.node(n - 2);
    EXPECT_NEAR(basis.integral(powers(basis, 2 * degree - 1).data()), 1 / (2 * degree), 1e-15);
    EXPECT_NEAR(basis.series(values.data()).at(0.4), std::pow(0.7, degree), 1e-15);
    EXPECT_NEAR(basis.running_integral(values.data())[n - 2],
                std::pow(x, degree + 1) / (degree + 1), 1e-15);
    EXPECT_NEAR(basis.derivative(values.data())[n - 2], degree * std::pow(x, degree - 1), 1e-12);
  }
}

TEST(MonotoneCubic, ReproducesARisingParabolaOnUnevenKnots) {
  const MonotoneCubic curve({1, 2, 5, 6, 10}, {1, 4, 25, 36, 100});
  EXPECT_NEAR(curve.at(3.3), 3.3 * 3.3, 1e-13);
  EXPECT_NEAR(curve.slopes().back(), 20, 1e-13);
}

TEST(MonotoneCubic, NeverFallsBetweenRisingPoints) {
  const MonotoneCubic curve({0, 1, 2, 3, 4, 5}, {0, 100, 100, 100.1, 500, 501});
  for (int i = 0; i <= 500; ++i) EXPECT_GE(curve.at((i + 1) / 100.0), curve.at(i / 100.0) - 1e-12);
}

TEST(Roots, FindsTheZeroOfASteepFunction) {
  EXPECT_NEAR(bracketed_root([](double x) { return std::exp(x) - 2; }, -5, 20), std::log(2), 1e-14);
}

TEST(Roots, TheSecantMethodKeepsToItsRange) {
  const auto excess = [](double x) { return std::exp(x) - 2; };
  EXPECT_NEAR(secant_root(excess, 0.1, 0.2, 0, 1), std::log(2), 1e-15);
  EXPECT_EQ(secant_root(excess, 0.1, 0.2, 0, 0.5), 0.5);
}

TEST(Exponentials, AgreeWithTheStandardLibrarys) {
  Values points{0, 1e-300, 705, 800};
  for (int i = 0; i < 999; ++i) points.push_back(1e-8 * std::exp(0.025 * i));
  Values means = points;
  to_mean_survival(means.data(), means.size());
  for (const double sign : {-1.0, 1.0}) {
    Values powers = points;
    for (double& x : powers) x *= sign;
    exponentiate(powers.data(), powers.size());
    for (size_t i = 1; i < points.size(); ++i) {
      const double x = sign * points[i];
      EXPECT_DOUBLE_EQ(powers[i], std::exp(x)) << x;
      EXPECT_DOUBLE_EQ(relative_exponential(x), std::expm1(x) / x) << x;
      EXPECT_DOUBLE_EQ(means[i], -std::expm1(-points[i]) / points[i]) << x;
    }
  }
  EXPECT_EQ(means[0], 1);
}

TEST(Logarithms, AreRightToRounding) {
  Values points{0, 1e-310, 1, kInfinity, 1 - kEpsilon, 1 + kEpsilon, std::sqrt(0.5), std::sqrt(2)};
  for (int i = -2000; i <= 2000; ++i) append(points, {std::pow(1.41, i), 1 + i / 2001.0});
  Values logarithms = points;
  take_logarithms(logarithms.data(), logarithms.size());
  for (size_t i = 0; i < points.size(); ++i)
    EXPECT_DOUBLE_EQ(logarithms[i], std::log(points[i])) << points[i];
}

TEST(LinearSystem, SolvesOrSaysSingular) {
  Values right{5, 11};
  ASSERT_TRUE(solve_linear(2, {1, 3, 2, 4}, right));
  EXPECT_NEAR(right[0], 1, 1e-14);
  EXPECT_NEAR(right[1], 2, 1e-14);
  EXPECT_FALSE(solve_linear(2, {1, 2, 2, 4}, right));
}

}  // namespace
}  // namespace lotka
