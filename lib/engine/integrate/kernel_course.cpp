#include "engine/integrate/kernel_course.hpp"

namespace lotka {

KernelCourse::KernelCourse(Interval step, const Basis& in_time, const Basis& along, Values edges,
                           std::vector<Series> paths, const std::vector<KernelState>& states)
    : step_(step),
      in_time_(&in_time),
      terms_(along.size()),
      edges_(std::move(edges)),
      paths_(std::move(paths)),
      series_(states[0].values.size()) {
  for (size_t kernel = 0; kernel < series_.size(); ++kernel) {
    for (size_t cell = 0; cell < states[0].cells(); ++cell) {
      for (const KernelState& state : states) {
        const Series own = along.series(&state.values[kernel][cell * terms_]);
        series_[kernel].insert(series_[kernel].end(), own.coefficients.data(),
                               own.coefficients.data() + terms_);
      }
    }
  }
}

std::pair<size_t, Interval> KernelCourse::locate(double x, const Values& fronts) const {
  size_t rank = count_up_to(edges_, x) - 1;
  Interval cell{edges_[rank], edges_[rank + 1]};
  for (const double front : fronts) {
    rank += front <= x ? 1 : 0;
    cell = front <= x ? Interval{std::max(cell.lo, front), cell.hi}
                      : Interval{cell.lo, std::min(cell.hi, front)};
  }
  return {rank, cell};
}

Series KernelCourse::series_at(size_t kernel, size_t cell, double fraction) const {
  constexpr double kAtNode = 1e-12;  // of the step: only rounding
  const size_t n = in_time_->size();
  const double* rows = &series_[kernel][cell * n * terms_];
  Series found;
  found.terms = terms_;
  for (size_t k = 0; k < n; ++k) {
    if (std::abs(in_time_->node(k) - fraction) > kAtNode) continue;
    std::copy_n(rows + k * terms_, terms_, found.coefficients.begin());
    return found;
  }
  const Nodal weights = in_time_->lagrange(fraction);
  for (size_t k = 0; k < n; ++k, rows += terms_) {
    for (size_t j = 0; j < terms_; ++j) found.coefficients[j] += weights[k] * rows[j];
  }
  return found;
}

// Points mostly come in runs at one time in one cell, or along a life line.
void KernelCourse::evaluate(size_t kernel, const double* positions, const double* times,
                            size_t count, double* values) const {
  const Interval range{edges_.front(), std::nextafter(edges_.back(), -kInfinity)};
  Values fronts(paths_.size());
  double fraction = 0;
  for (size_t p = 0; p < count;) {
    if (p == 0 || times[p] != times[p - 1]) {
      fraction = step_.fraction(step_.nearest(times[p]));
      for (size_t i = 0; i < fronts.size(); ++i) fronts[i] = paths_[i].at(2 * fraction - 1);
    }
    const double x = range.nearest(positions[p]);
    const auto [rank, cell] = locate(x, fronts);
    const Series along = series_at(kernel, rank, fraction);
    size_t end = p + 1;
    while (end < count && times[end] == times[p] && cell.holds(positions[end])) ++end;
    if (end == p + 1 || x != positions[p]) {
      values[p++] = along.at(2 * cell.fraction(x) - 1);
    } else {
      along.at(positions + p, end - p, cell.middle(), 2 / cell.width(), values + p);
      p = end;
    }
  }
}

}  // namespace lotka
