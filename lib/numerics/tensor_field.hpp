#pragma once

#include "numerics/basis.hpp"
#include "numerics/interval.hpp"

// A field is a polynomial on the unit square, held at a basis's nodes row after row, or on the unit
// interval if it has one column. Each node may hold several values.
namespace lotka {

// A part of the square, to be stretched over the whole of it.
struct Subdomain {
  Interval rows{0, 1};
  std::vector<Interval> columns{};  // for each new row; none means the whole width

  [[nodiscard]] bool is_whole() const { return rows == Interval{0, 1} && columns.empty(); }
};

// The fractions from 0 to 1 at which a series on [-1, 1] crosses a level.
Values crossings(const Basis& basis, const Series& series, double level);

// Nearly all of a field's values, between its nodes too, lie within this.
Interval rough_range(const Values& field);

// The field's values along the first or the last edge of its columns, for each row.
Nodal side(const Basis& basis, const Values& field, double fraction);

// The parts on which lo <= field < hi. The field must be monotone along each row.
std::vector<Subdomain> where(const Basis& basis, const Values& field, size_t columns,
                             Interval bounds);

// The row at a fraction of the way down.
void row_at(const Basis& basis, const Values& field, double fraction, double* row);

// One field for two that adjoin, of which the first has this share of the rows. It is their
// projection, which keeps integrals and moments as interpolation would not.
Values over_both(const Basis& basis, const Values& first, const Values& second, double share);

// The same rows at another basis's nodes.
Values rows_at_nodes(const Basis& basis, const Values& field, const Basis& other);

// How often a polynomial that is accurate to `relative` must be halved, for the other basis to hold
// each part as accurately.
int halvings_for(const Basis& basis, const Basis& other, double relative);

// Stretches the same part of several fields over the whole square.
class Restriction {
 public:
  Restriction(const Basis& basis, size_t columns, const Subdomain& subdomain);
  [[nodiscard]] Values of(const Values& field) const;

 private:
  size_t size_;
  size_t columns_;
  bool cuts_rows_;
  std::vector<Nodal> weights_;  // for each new row if so, and then for each new node of each row
};

inline Values take(const Basis& basis, const Values& field, size_t columns,
                   const Subdomain& subdomain) {
  return Restriction(basis, columns, subdomain).of(field);
}

}  // namespace lotka
