#include "numerics/tensor_field.hpp"

#include "numerics/pair.hpp"
#include "numerics/roots.hpp"

namespace lotka {
namespace {

// A part narrower than this is rounding.
constexpr double kThinnestPart = 1e-13;
// Of the nodes' range: as far as a polynomial strays between and beyond them.
constexpr double kOvershoot = 0.3;

// Some pairs of entries of combine(), whose sums stay in registers.
template <size_t Pairs>
void combine_pairs(const Nodal& weights, size_t count, const double* blocks, size_t length,
                   double* to) {
  std::array<Pair, Pairs> firsts;
  std::array<Pair, Pairs> sums;
#pragma GCC unroll 4
  for (size_t p = 0; p < Pairs; ++p) sums[p] = firsts[p] = load_pair(blocks + 2 * p);
  for (size_t j = 1; j < count; ++j) {
#pragma GCC unroll 4
    for (size_t p = 0; p < Pairs; ++p)
      sums[p] += weights[j] * (load_pair(blocks + j * length + 2 * p) - firsts[p]);
  }
#pragma GCC unroll 4
  for (size_t p = 0; p < Pairs; ++p) store_pair(sums[p], to + 2 * p);
}

// to = the sum of the blocks, each times its weight. Measuring from the first block keeps a
// constant exactly constant.
void combine(const Nodal& weights, size_t count, const double* blocks, size_t length, double* to) {
  size_t i = 0;
  for (; i + 8 <= length; i += 8) combine_pairs<4>(weights, count, blocks + i, length, to + i);
  for (; i + 2 <= length; i += 2) combine_pairs<1>(weights, count, blocks + i, length, to + i);
  if (i == length) return;
  double sum = blocks[i];
  for (size_t j = 1; j < count; ++j) sum += weights[j] * (blocks[j * length + i] - blocks[i]);
  to[i] = sum;
}

// Where a monotone row meets a level, or the end at which it comes nearest.
double meeting(const Series& row, double level) {
  return (1 + bracketed_root([&](double u) { return row.at(u) - level; }, -1, 1)) / 2;
}

void add_crossings(const Basis& basis, const Series& series, double level, Values& found) {
  const double spread = series.bound() - std::abs(series.coefficients[0]);
  if (!(std::abs(level - series.coefficients[0]) < spread)) return;
  // The search ends at a zero, and need not go on to close its bracket.
  const double rounding = kEpsilon * std::abs(level);
  const auto gap = [&](double u) {
    const double rest = series.at(u) - level;
    return std::abs(rest) <= rounding ? 0 : rest;
  };
  const size_t count = basis.size() + 2;
  std::array<double, kMostNodes + 2> at{};
  for (size_t j = 0; j < basis.size(); ++j) at[j + 1] = 2 * basis.node(j) - 1;
  at[0] = -1;
  at[count - 1] = 1;
  std::array<double, kMostNodes + 2> values{};
  series.at(at.data(), count, 0, 1, values.data());
  for (size_t j = 1; j < count; ++j) {
    const double before = values[j - 1] - level;
    const double after = values[j] - level;
    if ((before < 0) != (after < 0))
      found.push_back((1 + bracketed_root(gap, at[j - 1], at[j], before, after)) / 2);
  }
}

std::vector<Interval> parts_between_crossings(const Basis& basis, const Series& left,
                                              const Series& right, Interval bounds) {
  Values cuts;
  for (const double level : {bounds.lo, bounds.hi}) {
    if (std::isinf(level)) continue;
    add_crossings(basis, left, level, cuts);
    if (&right != &left) add_crossings(basis, right, level, cuts);
  }
  if (cuts.size() > 1) sort_unique(cuts);
  return cut_up({0, 1}, cuts, kThinnestPart);
}

}  // namespace

Values crossings(const Basis& basis, const Series& series, double level) {
  Values found;
  add_crossings(basis, series, level, found);
  return found;
}

Interval rough_range(const Values& field) {
  Interval range{field[0], field[0]};
  for (const double value : field) range = {std::min(range.lo, value), std::max(range.hi, value)};
  return {range.lo - kOvershoot * range.width(), range.hi + kOvershoot * range.width()};
}

Nodal side(const Basis& basis, const Values& field, double fraction) {
  const Nodal weights = basis.lagrange(fraction);
  const size_t n = basis.size();
  Nodal values{};
  for (size_t j = 0; j < n; ++j) combine(weights, n, &field[j * n], 1, &values[j]);
  return values;
}

std::vector<Subdomain> where(const Basis& basis, const Values& field, size_t columns,
                             Interval bounds) {
  const Interval range = rough_range(field);
  if (bounds.holds(range)) return {Subdomain{}};
  std::vector<Subdomain> found;
  if (range.hi < bounds.lo || range.lo >= bounds.hi) return found;
  if (columns == 1) {
    const Series line = basis.series(field.data());
    for (const Interval rows : parts_between_crossings(basis, line, line, bounds)) {
      if (bounds.holds(line.at(2 * rows.middle() - 1))) found.push_back({rows});
    }
    return found;
  }
  // Between the rows at which a side crosses a bound, each row is cut in the same way.
  const Series left = basis.series(side(basis, field, 0).data());
  const Series right = basis.series(side(basis, field, 1).data());
  for (const Interval rows : parts_between_crossings(basis, left, right, bounds)) {
    const double first = left.at(2 * rows.middle() - 1);
    const double last = right.at(2 * rows.middle() - 1);
    if (std::max(first, last) < bounds.lo || std::min(first, last) >= bounds.hi) continue;
    found.push_back({rows});
    if (bounds.holds(first) && bounds.holds(last)) continue;
    for (size_t j = 0; j < basis.size(); ++j) {
      Nodal values{};
      row_at(basis, field, rows.at(basis.node(j)), values.data());
      const Series row = basis.series(values.data());
      found.back().columns.push_back({bounds.holds(first) ? 0 : meeting(row, bounds.nearest(first)),
                                      bounds.holds(last) ? 1 : meeting(row, bounds.nearest(last))});
    }
  }
  return found;
}

void row_at(const Basis& basis, const Values& field, double fraction, double* row) {
  combine(basis.lagrange(fraction), basis.size(), field.data(), field.size() / basis.size(), row);
}

Values over_both(const Basis& basis, const Values& first, const Values& second, double share) {
  const size_t n = basis.size();
  const size_t length = first.size() / n;
  Values whole(first.size());
  for (size_t i = 0; i < 2 * n; ++i) {
    const Interval rows = i < n ? Interval{0, share} : Interval{share, 1};
    const double* row = &(i < n ? first : second)[i % n * length];
    const Nodal weights = basis.lagrange(rows.at(basis.node(i % n)));
    for (size_t j = 0; j < n; ++j) {
      const double weight = rows.width() * basis.weight(i % n) * weights[j] / basis.weight(j);
      for (size_t q = 0; q < length; ++q) whole[j * length + q] += weight * (row[q] - first[q]);
    }
  }
  for (size_t j = 0; j < n; ++j) {
    for (size_t q = 0; q < length; ++q) whole[j * length + q] += first[q];
  }
  return whole;
}

Values rows_at_nodes(const Basis& basis, const Values& field, const Basis& other) {
  const size_t length = field.size() / basis.size();
  Values rows(other.size() * length);
  for (size_t j = 0; j < other.size(); ++j) row_at(basis, field, other.node(j), &rows[j * length]);
  return rows;
}

// Of n terms that fall evenly, term m is relative^(m / n), and each halving divides it by 2^m.
int halvings_for(const Basis& basis, const Basis& other, double relative) {
  const double bits = -std::log2(relative) * (1 - real(other.size()) / real(basis.size()));
  return static_cast<int>(std::ceil(std::max(bits, 0.0) / real(other.size())));
}

Restriction::Restriction(const Basis& basis, size_t columns, const Subdomain& subdomain)
    : size_(basis.size()), columns_(columns), cuts_rows_(!(subdomain.rows == Interval{0, 1})) {
  weights_.reserve(size_ * (1 + subdomain.columns.size()));
  const auto add = [&](Interval part) {
    for (size_t j = 0; j < size_; ++j) weights_.push_back(basis.lagrange(part.at(basis.node(j))));
  };
  if (cuts_rows_) add(subdomain.rows);
  for (const Interval part : subdomain.columns) add(part);
}

Values Restriction::of(const Values& field) const {
  const size_t length = field.size() / size_;
  const size_t depth = length / columns_;
  Values taken = cuts_rows_ ? Values(field.size()) : field;
  auto weights = weights_.begin();
  for (size_t j = 0; cuts_rows_ && j < size_; ++j)
    combine(*weights++, size_, field.data(), length, &taken[j * length]);
  Values row;
  for (double* own = taken.data(); weights != weights_.end(); own += length) {
    row.assign(own, own + length);
    for (size_t q = 0; q < size_; ++q)
      combine(*weights++, size_, row.data(), depth, own + q * depth);
  }
  return taken;
}

}  // namespace lotka
