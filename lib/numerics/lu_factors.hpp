#pragma once

#include "numerics/floats.hpp"

namespace lotka {

// Gaussian elimination with partial pivoting, kept for many right sides. A singular matrix gives
// solutions that are not finite.
class LuFactors {
 public:
  LuFactors() = default;
  // The matrix is row-major.
  LuFactors(size_t order, Values matrix);
  void solve(Values& values) const;

 private:
  Values factors_;
  std::vector<size_t> pivots_;
};

}  // namespace lotka
