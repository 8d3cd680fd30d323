#include "engine/integrate/kernel_course.hpp"

namespace lotka {

namespace {

// From the values at each node in time. Terms below a share of the largest are dropped.
KernelCourse::Terms terms_of(const Basis& in_time, const std::vector<Series>& along, double least) {
  const size_t m = along[0].terms;
  Values all(in_time.size() * m);
  for (size_t i = 0; i < in_time.size(); ++i) {
    for (size_t k = 0; k < in_time.size(); ++k) {
      for (size_t j = 0; j < m; ++j)
        all[i * m + j] += in_time.series_weight(i, k) * along[k].coefficients[j];
    }
  }
  least *= largest_magnitude(all.data(), all.size());
  KernelCourse::Terms kept;
  for (const double* row = all.data(); row < all.data() + all.size(); row += m) {
    size_t length = m;
    while (length > 0 && std::abs(row[length - 1]) <= least) --length;
    kept.lengths.push_back(length);
    kept.width = std::max(kept.width, length);
    kept.terms.insert(kept.terms.end(), row, row + length);
  }
  while (!kept.lengths.empty() && kept.lengths.back() == 0) kept.lengths.pop_back();
  return kept;
}

Series at_time(const KernelCourse::Terms& cell, double u) {
  Series found;
  found.terms = cell.width;
  const double* row = cell.terms.data();
  double term = 1;
  double before = u;
  for (const size_t length : cell.lengths) {
    for (size_t j = 0; j < length; ++j) found.coefficients[j] += term * row[j];
    row += length;
    before = std::exchange(term, 2 * u * term - before);
  }
  return found;
}

}  // namespace

KernelCourse::KernelCourse(Interval step, const Resolution& resolution, const Basis& along,
                           Values edges, std::vector<Series> paths,
                           const std::vector<KernelState>& states)
    : step_(step),
      edges_(std::move(edges)),
      paths_(std::move(paths)),
      cells_(states[0].values.size()) {
  // Of the tolerance: what is dropped must not show in the iteration.
  constexpr double kDroppedTerm = 1e-3;
  std::vector<Series> series(states.size());
  for (size_t kernel = 0; kernel < cells_.size(); ++kernel) {
    for (size_t cell = 0; cell < states[0].cells(); ++cell) {
      for (size_t k = 0; k < states.size(); ++k)
        series[k] = along.series(&states[k].values[kernel][cell * along.size()]);
      cells_[kernel].push_back(
          terms_of(resolution.gauss(), series, kDroppedTerm * resolution.relative));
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
    const Series along = at_time(cells_[kernel][rank], 2 * fraction - 1);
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
