#include "engine/transport/patch.hpp"

#include "engine/integrate/pass.hpp"
#include "engine/transport/bundle.hpp"

namespace lotka::transport {

Patch of_state(const Patch& patch, size_t state) {
  Patch own = patch;
  const size_t depth = patch.depth();
  own.mass.resize(patch.trait.size());
  for (size_t i = 0; i < own.mass.size(); ++i) own.mass[i] = patch.mass[i * depth + state];
  return own;
}

Patches of_state(const Patches& patches, size_t state) {
  Patches own;
  for (const Patch& patch : patches) own.push_back(of_state(patch, state));
  return own;
}

Patch from_states(const Patches& states) {
  Patch all = states[0];
  all.mass.clear();
  for (size_t i = 0; i < all.trait.size(); ++i) {
    for (const Patch& own : states) all.mass.push_back(own.mass[i]);
  }
  return all;
}

void thin(const Subdomain& subdomain, Values& numbers) {
  for (size_t j = 0; j < subdomain.columns.size(); ++j) {
    const size_t length = numbers.size() / subdomain.columns.size();
    for (size_t q = 0; q < length; ++q) numbers[j * length + q] *= subdomain.columns[j].width();
  }
}

Patch restrict_to(const Basis& basis, const Patch& patch, const Subdomain& subdomain) {
  if (subdomain.is_whole()) return patch;
  return restrict_to(basis, patch, subdomain, {basis, patch.columns, subdomain});
}

Patch restrict_to(const Basis& basis, const Patch& patch, const Subdomain& subdomain,
                  const Restriction& restriction) {
  Patch part{patch.age, patch.label, patch.along_age, patch.lineage, patch.zone, patch.columns};
  part.weight = patch.weight;
  part.rows() = patch.rows().part(subdomain.rows);
  Values numbers = patch.bundle ? patch.mass : Values{};
  for (size_t i = 0; i < numbers.size(); ++i) numbers[i] *= measure_at(patch, i);
  part.trait = restriction.of(patch.trait);
  part.mass = restriction.of(patch.bundle ? numbers : patch.mass);
  thin(subdomain, part.mass);
  double kept = subdomain.columns.empty() ? 1 : 0;
  for (size_t j = 0; j < subdomain.columns.size(); ++j)
    kept += basis.weight(j) * std::abs(subdomain.columns[j].width());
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
  const size_t depth = patch.depth();
  for (size_t i = 0; i < n * n; ++i) {
    turned.trait[i] = patch.trait[i % n * n + i / n];
    for (size_t state = 0; state < depth; ++state)
      turned.mass[i * depth + state] = patch.mass[(i % n * n + i / n) * depth + state];
  }
  return turned;
}

bool halve(const Basis& basis, const Patch& patch, Direction direction, Patches& halves) {
  if (patch.bundle) {
    unbundle(basis, patch, halves);
    return true;
  }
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
