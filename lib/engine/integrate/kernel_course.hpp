#pragma once

#include "engine/integrate/kernel_operator.hpp"

namespace lotka {

// The kernels at any place and time of one step. A cell is known by its rank between the edges that
// stand and the fronts that move, and k is a polynomial in time at each share of its width.
class KernelCourse {
 public:
  // A product of Chebyshev series: for each degree in time, so many terms along the cell.
  struct Terms {
    Values terms;
    std::vector<size_t> lengths;
    size_t width = 1;
  };

  // The `states` are at the nodes in time.
  KernelCourse(Interval step, const Resolution& resolution, const Basis& along, Values edges,
               std::vector<Series> paths, const std::vector<KernelState>& states);

  void evaluate(size_t kernel, const double* positions, const double* times, size_t count,
                double* values) const;

 private:
  // The rank and the ends of the cell that holds x.
  [[nodiscard]] std::pair<size_t, Interval> locate(double x, const Values& fronts) const;

  Interval step_;
  Values edges_;
  std::vector<Series> paths_;
  std::vector<std::vector<Terms>> cells_;  // by kernel
};

}  // namespace lotka
