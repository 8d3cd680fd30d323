#pragma once

#include "model/strata.hpp"
#include "numerics/basis.hpp"

namespace lotka {

// One step of the multistate equation
//   p' = -loss p + arrivals - departures + source
// on the unit interval, by the discontinuous Galerkin method on Gauss's nodes. That is of order
// 2n - 1, L-stable, and loses nobody between the states. Several equations go side by side, and
// all states are solved for at once, so fast links in both directions need no iteration.
class LinkedCollocation {
 public:
  static constexpr size_t kLanes = 4;
  using Lanes = std::array<double, kLanes>;

  LinkedCollocation(const Basis& basis, const Strata& strata);

  // The weight of the first value in the source at node k.
  [[nodiscard]] double entry(size_t k) const { return entry_[k]; }
  // `rates` are each state's loss and then each link's rate, at each node. `values` are each
  // state's sources there, and become the solution.
  void solve(const std::vector<Lanes>& rates, std::vector<Lanes>& values);

 private:
  void find_fill();
  void assemble(const std::vector<Lanes>& rates);
  Lanes& at(size_t row, size_t column) { return matrix_[row * order_ + column]; }

  const std::vector<Link>& links_;
  size_t n_;
  size_t order_;
  std::vector<Nodal> stiffness_;
  Nodal entry_{};
  // The entries that elimination meets, below and to the right of each pivot.
  std::vector<std::vector<size_t>> below_;
  std::vector<std::vector<size_t>> right_;
  std::vector<Lanes> matrix_;
};

}  // namespace lotka
