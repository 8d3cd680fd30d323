#include "engine/transport/patch.hpp"

#include "engine/integrate/pass.hpp"

namespace lotka::transport {

Patch restrict_to(const Basis& basis, const Patch& patch, const Subdomain& subdomain) {
  Patch part = patch;
  if (subdomain.is_whole()) return part;
  part.rows() = patch.rows().part(subdomain.rows);
  part.trait = take(basis, patch.trait, patch.columns, subdomain);
  part.mass = take(basis, patch.mass, patch.columns, subdomain);
  // Curved edges cannot be labels, so the label's range stays and the mass is thinned.
  double kept = subdomain.columns.empty() ? 1 : 0;
  for (size_t j = 0; j < subdomain.columns.size(); ++j) {
    const double width = subdomain.columns[j].width();
    for (size_t q = 0; q < patch.columns; ++q) part.mass[j * patch.columns + q] *= width;
    kept += basis.weight(j) * std::abs(width);
  }
  part.weight *= subdomain.rows.width() * kept;
  return part;
}

Values cuts_within(const Values& cuts, const Patch& patch) {
  const Interval range = rough_range(patch.trait);
  const auto first = std::upper_bound(cuts.begin(), cuts.end(), std::max(range.lo, patch.zone.lo));
  return {first, std::lower_bound(first, cuts.end(), std::min(range.hi, patch.zone.hi))};
}

Patch transposed(const Patch& patch) {
  Patch turned = patch;
  std::swap(turned.age, turned.label);
  const size_t n = patch.columns;
  for (size_t i = 0; i < n * n; ++i) {
    turned.trait[i] = patch.trait[i % n * n + i / n];
    turned.mass[i] = patch.mass[i % n * n + i / n];
  }
  return turned;
}

bool halve(const Basis& basis, const Patch& patch, Direction direction, Patches& halves) {
  const bool turn = direction == Direction::kColumns;
  const Patch whole = turn ? transposed(patch) : patch;
  const Interval rows = whole.rows();
  if (rows.width() <= std::max(kNarrowestShare * std::max(-rows.lo, rows.hi), kTiny)) return false;
  for (const Interval half : halves_for(basis)) {
    const Patch part = restrict_to(basis, whole, {half});
    halves.push_back(turn ? transposed(part) : part);
  }
  return true;
}

double terms_near(const Basis& basis, size_t degree, const Values& field, size_t columns,
                  Direction direction) {
  const bool down = direction == Direction::kRows;
  if (!down && columns == 1) return 0;
  double worst = 0;
  for (size_t line = 0; line < columns; ++line) {
    Nodal values{};
    for (size_t i = 0; i < basis.size(); ++i) {
      values[i] = field[down ? i * columns + line : line * columns + i];
    }
    worst = std::max(worst, basis.terms_near(degree, values.data()));
  }
  return worst;
}

}  // namespace lotka::transport
