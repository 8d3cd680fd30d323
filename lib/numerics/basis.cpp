#include "numerics/basis.hpp"

#include <stdexcept>
#include <utility>

#include "numerics/linear_system.hpp"
#include "numerics/pair.hpp"

namespace lotka {
namespace {

constexpr int kNewtonSteps = 8;  // from these guesses, each doubles the digits

// The Legendre polynomials of degrees n and n - 1.
std::pair<long double, long double> legendre(size_t n, long double u) {
  long double current = 1;
  long double previous = 0;
  for (size_t degree = 0; degree < n; ++degree) {
    const auto k = static_cast<long double>(degree);
    const long double next = ((2 * k + 1) * u * current - k * previous) / (k + 1);
    previous = current;
    current = next;
  }
  return {current, previous};
}

struct Rule {
  Values nodes;
  Values weights;

  void add(long double u, long double weight) {
    nodes.push_back(static_cast<double>((u + 1) / 2));
    weights.push_back(static_cast<double>(weight));
  }
};

// The nodes are the zeros of u P(n, u) - P(n - 1, u), whose slope is (n + 1) P(n, u).
Rule lobatto_rule(size_t size) {
  Rule rule;
  const auto order = static_cast<long double>(size - 1);
  for (size_t j = 0; j < size; ++j) {
    long double u = -std::cos(std::acos(-1.0L) * static_cast<long double>(j) / order);
    for (int iteration = 0; iteration < kNewtonSteps; ++iteration) {
      const auto [top, below] = legendre(size - 1, u);
      u -= (u * top - below) / ((order + 1) * top);
    }
    const long double top = legendre(size - 1, u).first;
    rule.add(u, 1 / (order * (order + 1) * top * top));
  }
  return rule;
}

Rule gauss_rule(size_t size) {
  Rule rule;
  const auto order = static_cast<long double>(size);
  for (size_t j = 0; j < size; ++j) {
    long double u =
        -std::cos(std::acos(-1.0L) * (static_cast<long double>(j) + 0.75L) / (order + 0.5L));
    long double slope = 1;
    for (int iteration = 0; iteration < kNewtonSteps; ++iteration) {
      const auto [top, below] = legendre(size, u);
      slope = order * (u * top - below) / (u * u - 1);
      u -= top / slope;
    }
    rule.add(u, 1 / ((1 - u * u) * slope * slope));
  }
  return rule;
}

Rule gauss_rule_with_ends(size_t size) {
  Rule rule = gauss_rule(size - 2);
  rule.nodes.insert(rule.nodes.begin(), 0);
  rule.weights.insert(rule.weights.begin(), 0);
  rule.add(1, 0);
  return rule;
}

// The columns times the values' rise from the first, which keeps a constant exactly constant. With
// their number known, the sums of the pairs of rows stay in registers. A spare row is zero.
template <size_t Pairs>
Nodal product_of_rises(const Basis::ByNode& columns, size_t size, const double* values) {
  constexpr size_t kWholePairs = kMostNodes / 2;
  std::array<Pair, kWholePairs + 1> sums;
#pragma GCC unroll 9
  for (Pair& sum : sums) sum = Pair{0, 0};
  for (size_t j = 1; j < size; ++j) {
    const double rise = values[j] - values[0];
#pragma GCC unroll 9
    for (size_t p = 0; p < Pairs; ++p) sums[p] += load_pair(&columns[j][2 * p]) * rise;
  }
  Nodal result;
#pragma GCC unroll 9
  for (size_t p = 0; p < kWholePairs; ++p) store_pair(sums[p], &result[2 * p]);
  result.back() = sums.back()[0];
  return result;
}

template <size_t... Index>
constexpr auto products_by_size(std::index_sequence<Index...> /*pairs, less one*/) {
  return std::array{product_of_rises<Index + 1>...};
}
constexpr auto kProducts = products_by_size(std::make_index_sequence<(kMostNodes + 1) / 2>());

}  // namespace

template <auto MakeRule>
const Basis& Basis::stored(size_t count) {
  static const std::vector<Basis> bases = [] {
    std::vector<Basis> all;
    for (size_t size = kFewestNodes; size <= kMostNodes; ++size) {
      const Rule rule = MakeRule(size);
      all.push_back(Basis(rule.nodes, rule.weights));
    }
    return all;
  }();
  return bases.at(count - kFewestNodes);
}

const Basis& Basis::with_nodes(size_t count) { return stored<lobatto_rule>(count); }
const Basis& Basis::gauss(size_t count) {
  if (count != 2) return stored<gauss_rule>(count);
  static const Basis pair(gauss_rule(2).nodes, gauss_rule(2).weights);
  return pair;
}
const Basis& Basis::gauss_and_ends(size_t count) { return stored<gauss_rule_with_ends>(count + 2); }

Basis::Basis(const Values& nodes, const Values& weights) : size_(nodes.size()) {
  std::copy(nodes.begin(), nodes.end(), nodes_.begin());
  std::copy(weights.begin(), weights.end(), weights_.begin());
  for (size_t j = 0; j < size_; ++j) {
    double product = 1;
    for (size_t k = 0; k < size_; ++k) product *= k == j ? 1 : nodes_[j] - nodes_[k];
    barycentric_[j] = 1 / product;
  }
  at_zero_ = lagrange(0);
  invert_vandermonde();
  for (size_t j = 0; j < size_; ++j) {
    Nodal unit{};
    unit[j] = 1;
    const Series area = series(unit.data()).antiderivative(0, 0.5);
    for (size_t k = 0; k < size_; ++k) {
      partial_by_node_[j][k] = nodes_[k] == 0   ? 0
                               : nodes_[k] == 1 ? weights_[j]
                                                : area.at(2 * nodes_[k] - 1);
      if (k == j) continue;
      slopes_by_node_[j][k] = barycentric_[j] / barycentric_[k] / (nodes_[k] - nodes_[j]);
      slopes_by_node_[k][k] -= slopes_by_node_[j][k];
    }
  }
}

void Basis::invert_vandermonde() {
  Values vandermonde(size_ * size_);
  Values inverse(size_ * size_);
  for (size_t k = 0; k < size_; ++k) {
    Series chebyshev;
    chebyshev.terms = k + 1;
    chebyshev.coefficients[k] = 1;
    for (size_t j = 0; j < size_; ++j) vandermonde[j + size_ * k] = chebyshev.at(2 * nodes_[j] - 1);
    inverse[k + size_ * k] = 1;
  }
  if (!solve_linear(size_, vandermonde, inverse)) throw std::logic_error("singular basis");
  for (size_t k = 0; k < size_; ++k) {
    for (size_t j = 0; j < size_; ++j) series_by_node_[j][k] = inverse[k + size_ * j];
  }
}

Nodal Basis::apply(const ByNode& columns, const double* values) const {
  return kProducts[(size_ - 1) / 2](columns, size_, values);
}

// By the rule itself on the shorter interval, which keeps the digits of a small one.
double Basis::integral_to(double x, const double* values) const {
  if (x == 1) return integral(values);
  double sum = 0;
  for (size_t j = 0; j < size_; ++j) sum += weights_[j] * at(x * nodes_[j], values);
  return x * sum;
}

Nodal Basis::running_integral(const double* values) const {
  Nodal result = apply(partial_by_node_, values);
  for (size_t k = 0; k < size_; ++k) result[k] += nodes_[k] * values[0];
  return result;
}

Nodal Basis::derivative(const double* values) const { return apply(slopes_by_node_, values); }

// The products of the factors before each node and after it are made side by side.
Nodal Basis::lagrange(double x) const {
  Nodal result;
  Nodal after;
  Pair products{1, 1};
  for (size_t j = 0, k = size_ - 1; j < size_; ++j, --k) {
    result[j] = barycentric_[j] * products[0];
    after[k] = products[1];
    products *= x - Pair{nodes_[j], nodes_[k]};
  }
  for (size_t j = 0; j < size_; ++j) result[j] *= after[j];
#pragma GCC unroll 17
  for (size_t j = 0; j < kMostNodes; ++j) result[j] = j < size_ ? result[j] : 0;
  return result;
}

double Basis::at(double x, const double* values) const {
  const Nodal weights = lagrange(x);
  double rise = 0;
  for (size_t j = 1; j < size_; ++j) rise += weights[j] * (values[j] - values[0]);
  return values[0] + rise;
}

Series Basis::series(const double* values) const {
  const Nodal terms = apply(series_by_node_, values);
  Series result;
  std::copy(terms.begin(), terms.end(), result.coefficients.begin());
  result.coefficients[0] += values[0];
  const double rounding = 2 * kEpsilon * largest_magnitude(values, size_);
  result.terms = size_;
  while (result.terms > 1 && std::abs(result.coefficients[result.terms - 1]) <= rounding) {
    --result.terms;
  }
  return result;
}

double Basis::terms_near(size_t degree, const double* values) const {
  Pair terms{0, 0};
  for (size_t j = 1; j < size_; ++j)
    terms += load_pair(&series_by_node_[j][degree - 1]) * (values[j] - values[0]);
  return std::abs(terms[1]) + std::abs(terms[0]);
}

}  // namespace lotka
