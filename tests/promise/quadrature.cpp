#include "promise/quadrature.hpp"

#include <array>
#include <utility>

namespace lotka::test {
namespace {

constexpr int kGaussNodes = 12;

// The nodes on [0, 1] and their weights, by Newton's method on Legendre's polynomial.
std::array<std::pair<double, double>, kGaussNodes> gauss_nodes() {
  std::array<std::pair<double, double>, kGaussNodes> rule{};
  int index = 0;
  for (auto& [node, weight] : rule) {
    long double x = std::cos(M_PI * (index++ + 0.75) / (kGaussNodes + 0.5));
    long double slope = 0;
    for (int round = 0; round < 8; ++round) {
      long double below = 1;
      long double value = x;
      for (int k = 2; k <= kGaussNodes; ++k) {
        below = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * below) / k);
      }
      slope = kGaussNodes * (x * value - below) / (x * x - 1);
      x -= value / slope;
    }
    node = static_cast<double>((1 - x) / 2);
    weight = static_cast<double>(1 / ((1 - x * x) * slope * slope));
  }
  return rule;
}

}  // namespace

double gauss_rule(const Curve& curve, Interval range) {
  static const auto rule = gauss_nodes();
  double sum = 0;
  for (const auto& [node, weight] : rule) sum += weight * curve(range.at(node));
  return sum * range.width();
}

double integral(const Curve& curve, Interval range, Values breaks) {
  if (range.width() <= 0) return 0;
  std::sort(breaks.begin(), breaks.end());
  std::vector<std::pair<Interval, double>> open;
  double size = 0;
  for (const Interval part : cut_up(range, breaks)) {
    size += std::abs(open.emplace_back(part, gauss_rule(curve, part)).second);
  }
  double sum = 0;
  while (!open.empty()) {
    const auto [part, whole] = open.back();
    open.pop_back();
    const Interval lower = part.part({0, 0.5});
    const Interval upper = part.part({0.5, 1});
    const double first = gauss_rule(curve, lower);
    const double second = gauss_rule(curve, upper);
    size = std::max(size, std::abs(first + second));
    if (std::abs(first + second - whole) > 3e-14 * size && part.width() > 1e-14) {
      open.insert(open.end(), {{lower, first}, {upper, second}});
    } else {
      sum += first + second;
    }
  }
  return sum;
}

Values combined(const Values& first, double sign, const Values& second) {
  Values all;
  for (const double one : first) {
    for (const double other : second) all.push_back(one + sign * other);
  }
  std::sort(all.begin(), all.end());
  const auto same = [](double lower, double upper) { return upper - lower < 1e-13; };
  all.erase(std::unique(all.begin(), all.end(), same), all.end());
  return all;
}

}  // namespace lotka::test
