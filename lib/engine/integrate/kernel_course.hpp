#pragma once

#include "engine/integrate/kernel_operator.hpp"

namespace lotka {

// The kernels at any place and time of one step. A cell is known by its rank between the edges that
// stand and the fronts that move, and k is a polynomial in time at each share of its width.
class KernelCourse {
 public:
  // The `states` are at the nodes in time.
  KernelCourse(Interval step, const Basis& in_time, const Basis& along, Values edges,
               std::vector<Series> paths, const std::vector<KernelState>& states);

  [[nodiscard]] Interval step() const { return step_; }
  [[nodiscard]] const std::vector<Series>& paths() const { return paths_; }
  void evaluate(size_t kernel, const double* positions, const double* times, size_t count,
                double* values) const;

 private:
  // The rank and the ends of the cell that holds x.
  [[nodiscard]] std::pair<size_t, Interval> locate(double x, const Values& fronts) const;
  [[nodiscard]] Series series_at(size_t kernel, size_t cell, double fraction) const;

  Interval step_;
  const Basis* in_time_;
  size_t terms_;  // along a cell
  Values edges_;
  std::vector<Series> paths_;
  std::vector<Values> series_;  // for each kernel: by term within node in time within cell
};

}  // namespace lotka
