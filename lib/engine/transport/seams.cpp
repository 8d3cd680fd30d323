#include "engine/transport/seams.hpp"

#include <iterator>
#include <numeric>
#include <optional>
#include <tuple>

namespace lotka::transport {
namespace {

// Of a row: the density of a thinner part counts by its area, since its slope is mostly error.
constexpr double kLeastShareOfRow = 0.1;
// Of two rows' width: sides that lie further apart are no seam. The misfit judges the rest.
constexpr double kWidestSeam = 1e-3;

Interval traits_in_row(const Basis& basis, const Patch& patch, size_t row) {
  const auto [lo, hi] = basis.at_ends(&patch.trait[row * patch.columns]);
  return {lo, hi};
}

Interval traits_at_age(const Basis& basis, const Patch& patch, double age) {
  Nodal row{};
  row_at(basis, patch.trait, patch.age.fraction(age), row.data());
  const auto [lo, hi] = basis.at_ends(row.data());
  return {lo, hi};
}

// Projects one row of the parts on the whole's. Raises each state's entry of `gaps` to its misfit.
void project_row(const Basis& basis, const Patches& parts, size_t row, Patch& whole, Values& gaps) {
  const size_t n = basis.size();
  const size_t depth = gaps.size();
  const Interval traits{traits_in_row(basis, parts.front(), row).lo,
                        traits_in_row(basis, parts.back(), row).hi};
  double* mass = &whole.mass[row * n * depth];
  std::fill_n(mass, n * depth, 0);
  for (size_t q = 0; q < n; ++q) whole.trait[row * n + q] = traits.at(basis.node(q));
  std::vector<Nodal> lagrange;
  lagrange.reserve(parts.size() * n);
  for (const Patch& part : parts) {
    for (size_t i = 0, node = row * n; i < n; ++i, ++node) {
      lagrange.push_back(basis.lagrange(traits.fraction(part.trait[node])));
      for (size_t q = 0; q < n; ++q) {
        const double weight = basis.weight(i) * lagrange.back()[q] / basis.weight(q);
        for (size_t state = 0; state < depth; ++state)
          mass[q * depth + state] += weight * part.mass[node * depth + state];
      }
    }
  }
  const Nodal* weights = lagrange.data();
  for (const Patch& part : parts) {
    const Nodal slopes = basis.derivative(&part.trait[row * n]);
    for (size_t i = 0; i < n; ++i, ++weights) {
      const double share = slopes[i] / traits.width();
      for (size_t state = 0; state < depth; ++state) {
        double miss = -part.mass[(row * n + i) * depth + state];
        for (size_t q = 0; q < n; ++q) miss += share * (*weights)[q] * mass[q * depth + state];
        const double gap = std::abs(miss) / std::max(share, kLeastShareOfRow);
        if (!(gap <= gaps[state])) gaps[state] = std::isnan(gap) ? kInfinity : gap;
      }
    }
  }
}

// One patch, labelled by trait, for parts of the same ages that lie side by side in this order.
std::optional<Patch> by_trait(const Context& context, double allowed, const Patches& parts) {
  Patch whole = parts.front();
  whole.weight = 0;
  for (const Patch& part : parts) whole.weight = std::min(whole.weight + part.weight, 1.0);
  Values gaps(context.depth);
  for (size_t row = 0; row < context.basis.size(); ++row)
    project_row(context.basis, parts, row, whole, gaps);
  const Values scales = context.mass_scales(whole.mass, whole.weight, whole.measure());
  double misfit = 0;
  for (size_t state = 0; state < gaps.size(); ++state)
    misfit = std::max(misfit, gaps[state] / scales[state]);
  if (!(whole.weight * misfit <= allowed)) return std::nullopt;
  const double roughness = std::max(context.roughness(whole, Direction::kRows),
                                    context.roughness(whole, Direction::kColumns));
  return whole.weight * roughness <= context.relative ? std::optional(std::move(whole))
                                                      : std::nullopt;
}

// The patches of one lineage, zone and range of labels.
class Strip {
 public:
  Strip(const Context& context, double allowed, Patches patches)
      : context_(context), allowed_(allowed), patches_(std::move(patches)) {}

  Patches join() {
    for (size_t i = 1; i < patches_.size();) {
      size_t other = 0;
      while (other < i && !join_pair(other, i)) ++other;
      i = other < i ? std::max<size_t>(i - 1, 1) : i + 1;
    }
    // Those before and after them in age must be labelled alike, to be joined to them.
    for (Patch& patch : patches_) {
      const auto adjoins = [&](Interval ages) {
        return ages.lo == patch.age.hi || ages.hi == patch.age.lo;
      };
      if (std::count(joined_.begin(), joined_.end(), patch.age) > 0 ||
          std::none_of(joined_.begin(), joined_.end(), adjoins))
        continue;
      if (auto anew = by_trait(context_, allowed_, {patch})) patch = std::move(*anew);
    }
    return std::move(patches_);
  }

 private:
  [[nodiscard]] Patch of_ages(const Patch& patch, Interval ages) const {
    Patch part = restrict_to(context_.basis, patch,
                             {{patch.age.fraction(ages.lo), patch.age.fraction(ages.hi)}});
    part.age = ages;
    return part;
  }

  // Replaces two patches by one for their common ages, and their rests.
  bool join_pair(size_t earlier, size_t later) {
    std::array<const Patch*, 2> pair{&patches_[earlier], &patches_[later]};
    const Interval ages{std::max(pair[0]->age.lo, pair[1]->age.lo),
                        std::min(pair[0]->age.hi, pair[1]->age.hi)};
    const double close = snap_distance(context_.life.top());
    if (ages.width() <= close) return false;
    std::array<Interval, 2> rows{traits_at_age(context_.basis, *pair[0], ages.middle()),
                                 traits_at_age(context_.basis, *pair[1], ages.middle())};
    if (rows[1].middle() < rows[0].middle()) {
      std::swap(rows[0], rows[1]);
      std::swap(pair[0], pair[1]);
    }
    if (!(std::abs(rows[1].lo - rows[0].hi) < kWidestSeam * (rows[1].hi - rows[0].lo)))
      return false;
    std::optional<Patch> whole =
        by_trait(context_, allowed_, {of_ages(*pair[0], ages), of_ages(*pair[1], ages)});
    if (!whole) return false;
    Patches parts{std::move(*whole)};
    for (const Patch* own : pair) {
      for (const Interval rest : {Interval{own->age.lo, ages.lo}, {ages.hi, own->age.hi}}) {
        if (rest.width() > close) parts.push_back(of_ages(*own, rest));
      }
    }
    for (const size_t place : {later, earlier})
      patches_.erase(patches_.begin() + static_cast<std::ptrdiff_t>(place));
    std::move(parts.begin(), parts.end(), std::back_inserter(patches_));
    joined_.push_back(ages);
    return true;
  }

  const Context& context_;
  double allowed_;
  Patches patches_;
  std::vector<Interval> joined_;  // their ages
};

}  // namespace

void join_across_seams(const Context& context, double allowed, Patches& patches) {
  const auto strip = [](const Patch& patch) {
    return std::make_tuple(patch.lineage, patch.zone.lo, patch.label.lo, patch.label.hi);
  };
  const auto before = [&](const Patch& a, const Patch& b) { return strip(a) < strip(b); };
  std::stable_sort(patches.begin(), patches.end(), before);
  Patches all;
  for (auto first = patches.begin(); first != patches.end();) {
    const auto end = std::upper_bound(first, patches.end(), *first, before);
    for (Patch& patch :
         Strip(context, allowed, {std::make_move_iterator(first), std::make_move_iterator(end)})
             .join())
      all.push_back(std::move(patch));
    first = end;
  }
  patches.swap(all);
}

}  // namespace lotka::transport
