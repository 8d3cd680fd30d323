#pragma once

#include "numerics/series.hpp"

namespace lotka {

// Polynomials on [0, 1], known by their values at some nodes.
class Basis {
 public:
  // A matrix by columns, each of an even length.
  using ByNode = std::array<std::array<double, kMostNodes + 1>, kMostNodes>;

  static constexpr size_t kFewestNodes = 3;
  // Gauss-Lobatto nodes include both ends, so a jump or kink cannot hide beyond the last one.
  static const Basis& with_nodes(size_t count);
  // Gauss's nodes give two orders more, and need no value at an end. There may be as few as two.
  static const Basis& gauss(size_t count);
  // Gauss's, with the two ends added to the count.
  static const Basis& gauss_and_ends(size_t count);

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] double node(size_t j) const { return nodes_[j]; }
  [[nodiscard]] Values nodes() const { return {nodes_.data(), nodes_.data() + size_}; }
  [[nodiscard]] double weight(size_t j) const { return weights_[j]; }
  // The weight of node j in the integral from 0 to node k.
  [[nodiscard]] double partial_weight(size_t k, size_t j) const { return partial_by_node_[j][k]; }

  // The weight of node j in the Chebyshev term of one degree.
  [[nodiscard]] double series_weight(size_t degree, size_t j) const {
    return series_by_node_[j][degree];
  }

  [[nodiscard]] double integral(const double* values) const {
    double sum = 0;
    for (size_t j = 0; j < size_; ++j) sum += weights_[j] * values[j];
    return sum;
  }
  [[nodiscard]] double integral_to(double x, const double* values) const;
  [[nodiscard]] Nodal running_integral(const double* values) const;
  [[nodiscard]] Nodal derivative(const double* values) const;
  // Each node's weight in the value at x.
  [[nodiscard]] Nodal lagrange(double x) const;
  [[nodiscard]] double at(double x, const double* values) const;
  // At 0 and 1.
  [[nodiscard]] std::array<double, 2> at_ends(const double* values) const {
    std::array<double, 2> rises{};
    for (size_t j = 1; j < size_; ++j) {
      rises[0] += at_zero_[j] * (values[j] - values[0]);
      rises[1] += at_zero_[size_ - 1 - j] * (values[j] - values[0]);
    }
    return {values[0] + rises[0], values[0] + rises[1]};
  }
  // The interpolant as a series in u = 2x - 1.
  [[nodiscard]] Series series(const double* values) const;
  // The size of the Chebyshev terms of degrees `degree` and `degree` - 1. Two are needed, since
  // every other term of an even or odd function is zero.
  [[nodiscard]] double terms_near(size_t degree, const double* values) const;
  // An estimate of the interpolant's error.
  [[nodiscard]] double tail(const double* values) const { return terms_near(size_ - 1, values); }

 private:
  template <auto MakeRule>
  static const Basis& stored(size_t count);
  Basis(const Values& nodes, const Values& weights);
  void invert_vandermonde();
  [[nodiscard]] Nodal apply(const ByNode& columns, const double* values) const;

  size_t size_;
  Nodal nodes_{};
  Nodal weights_{};
  Nodal barycentric_{};
  Nodal at_zero_{};  // each node's weight there, and its mirror image's at 1
  ByNode series_by_node_{};
  ByNode partial_by_node_{};
  ByNode slopes_by_node_{};
};

}  // namespace lotka
