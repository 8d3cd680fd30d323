#pragma once

#include "numerics/basis.hpp"

namespace lotka {

// One group on a lattice, as a structure of arrays over the age cells. Cell i holds the cohorts
// aged (i + x) step for each node x of the basis. Every row has zeros before cell 0 and after the
// last cell, so that the kernels need no edge cases.
class CellArrays {
 public:
  static constexpr size_t kBlock = 8;  // the widest vector
  static constexpr size_t kMostTerms = 12;

  // The places of the kernels' constants for n nodes. Each is stored a block wide.
  static constexpr size_t time(size_t j) { return kBlock * j; }
  static constexpr size_t weight(size_t n, size_t j) { return kBlock * (n + j); }
  // The weight of node j in the integral from 0 to node k.
  static constexpr size_t partial(size_t n, size_t k, size_t j) {
    return weight(n, (k + 1) * n + j);
  }
  // A Taylor coefficient of the exposure from node j to the next, in steps, by the hazard in a
  // step.
  static constexpr size_t term(size_t n, size_t j, size_t power) {
    return partial(n, n, j * kMostTerms + power);
  }

  CellArrays(const Basis& basis, double step, size_t cells);

  [[nodiscard]] const Basis& basis() const { return basis_; }
  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] size_t padded_cells() const { return stride_ - kBlock; }
  [[nodiscard]] size_t stride() const { return stride_; }

  double* mortality() { return row(0); }
  double* fertility() { return row(1); }
  double* migration() { return row(2); }
  double* people() { return row(3); }
  // Over the time to inner node j: the share who survive, and the mean steps that each lives.
  double* survival(size_t j) { return row(3 + j); }
  double* exposure(size_t j) { return row(1 + nodes_ + j); }
  double* density(size_t j) { return row(first_density_ + j); }
  Nodal densities_of(size_t cell) {
    Nodal values{};
    for (size_t j = 0; j < nodes_; ++j) values[j] = density(j)[cell];
    return values;
  }
  double* next_density(size_t j) { return row(5 * nodes_ - first_density_ + j); }
  void flip() { first_density_ = 5 * nodes_ - first_density_; }
  // What the last kernel that reports by cell has found.
  double* findings() { return row(4 * nodes_); }
  double* constants() { return row(4 * nodes_ + 1); }

 private:
  struct alignas(kBlock * sizeof(double)) Block {
    std::array<double, kBlock> values{};
  };

  double* row(size_t index) {
    return reinterpret_cast<double*>(storage_.data()) + kBlock + index * stride_;
  }

  const Basis& basis_;
  size_t nodes_;
  double step_;
  size_t stride_;
  size_t first_density_;
  std::vector<Block> storage_;
};

}  // namespace lotka
