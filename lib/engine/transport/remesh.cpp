#include "engine/transport/remesh.hpp"

#include <iterator>
#include <optional>
#include <tuple>

#include "engine/transport/bundle.hpp"
#include "engine/transport/error_weights.hpp"
#include "engine/transport/seams.hpp"
#include "numerics/failure.hpp"

namespace lotka::transport {
namespace {

constexpr size_t kMostPatches = 20000;
// Shares of the error allowed. The gap between them keeps a patch from being joined and halved in
// turn.
constexpr double kJoinBelow = 0.3;
constexpr double kHalveAbove = 1;
// A greater misfit may be a faint kink, however fast the terms fall.
constexpr double kMostExplained = 10;
// Of a joined patch's mass: a thinner part is measured against this.
constexpr double kThinPart = 1e-3;
// Times the tolerance squared: such a patch could grow for long, and still not count.
constexpr double kSpentWeight = 1e-4;
constexpr double kZoneRounding = 1e-9;  // of a zone: as far as a kink is placed

// A density is mass over the slope of size, so a misfit shows in it in full, however few the part
// holds. It counts if the part has yet to pass a size at which the density is asked for.
double misfit_of_density(const Context& context, const Patch& part, const Patch& copy) {
  if (context.last_point == -kInfinity) return 0;
  const Interval sizes = size_range(context.basis, part);
  if (sizes.lo > context.last_point) return 0;
  const Nodal slopes = context.basis.derivative(part.trait.data());
  const Nodal copied = context.basis.derivative(copy.trait.data());
  const double rounding = kRoundingsInSlope * kEpsilon * std::max(-sizes.lo, sizes.hi);
  const double mass = largest_magnitude(part.mass.data(), part.mass.size()) + kTiny;
  double gap = 0;
  for (size_t i = 0; i < part.mass.size(); ++i) {
    gap = std::max({gap, (std::abs(slopes[i] - copied[i]) - rounding) / (sizes.width() + kTiny),
                    std::abs(part.mass[i] - copy.mass[i]) / mass});
  }
  const double mean = context.floors[0] / context.model.trait.range.width();
  return gap * std::min(mass * part.measure() / (mean * sizes.width() + kTiny), 1.0);
}

// How far a part's fields lie from those of the whole that would replace it.
double misfit(const Context& context, const Patch& part, const Patch& whole) {
  const Interval rows = whole.rows();
  const Patch copy = restrict_to(context.basis, whole,
                                 {{rows.fraction(part.rows().lo), rows.fraction(part.rows().hi)}});
  double mass = kTiny;
  double mass_gap = 0;
  double trait_gap = 0;
  for (size_t i = 0; i < part.mass.size(); ++i) {
    mass = std::max({mass, std::abs(part.mass[i]), std::abs(copy.mass[i])});
    mass_gap = std::max(mass_gap, std::abs(part.mass[i] - copy.mass[i]));
    trait_gap = std::max(trait_gap, std::abs(part.trait[i] - copy.trait[i]));
  }
  mass_gap /= context.mass_slack;
  const double own = largest_magnitude(part.mass.data(), part.mass.size());
  const double all = largest_magnitude(whole.mass.data(), whole.mass.size()) + kTiny;
  const bool is_sliver = part.rows().width() < kThinPart * rows.width();
  return std::max({part.weight * std::max(mass_gap / std::max(own, kThinPart * mass),
                                          trait_gap / context.trait_unit(part)),
                   copy.weight * mass_gap / all,
                   is_sliver ? 0 : misfit_of_density(context, part, copy)});
}

// In these, patches that are joined along their columns come transposed.
std::optional<Patch> joined_in_one_state(const Context& context, const Patch& first,
                                         const Patch& second, Direction direction) {
  const Basis& basis = context.basis;
  Patch whole = first;
  whole.rows().hi = second.rows().hi;
  whole.weight = std::min(first.weight + second.weight, 1.0);
  const size_t columns = whole.columns;
  const double share = first.rows().width() / whole.rows().width();
  whole.trait = over_both(basis, first.trait, second.trait, share);
  whole.mass = over_both(basis, first.mass, second.mass, share);
  const double allowed = kJoinBelow * context.relative;
  const double roughness = direction == Direction::kRows
                               ? context.roughness(whole, direction)
                               : context.roughness(transposed(whole), direction);
  if (!(whole.weight * roughness <= allowed)) return std::nullopt;
  // A misfit that the last terms explain has just been judged.
  const auto tail = [&](const Values& field) {
    return terms_near(basis, basis.size() - 1, field, columns, Direction::kRows);
  };
  const double explained =
      whole.weight *
      std::max(tail(whole.mass) / (largest_magnitude(whole.mass.data(), whole.mass.size()) + kTiny),
               tail(whole.trait) / context.trait_unit(whole));
  if (std::max(misfit(context, first, whole), misfit(context, second, whole)) >
      std::clamp(explained, allowed, kMostExplained * allowed))
    return std::nullopt;
  return whole;
}

std::optional<Patch> joined(const Context& context, const Patch& first, const Patch& second,
                            Direction direction) {
  if (context.depth == 1) return joined_in_one_state(context, first, second, direction);
  const Patches seconds = context.weighted_states(second);
  Patches states;
  for (const Patch& own : context.weighted_states(first)) {
    std::optional<Patch> whole =
        joined_in_one_state(context, own, seconds[states.size()], direction);
    if (!whole) return std::nullopt;
    states.push_back(std::move(*whole));
  }
  states[0].weight = std::min(first.weight + second.weight, 1.0);
  return from_states(states);
}

// How far the traits in one patch's last row are from those in another's first.
double seam_width(const Basis& basis, const Patch& first, const Patch& second) {
  Nodal end{};
  Nodal start{};
  row_at(basis, first.trait, 1, end.data());
  row_at(basis, second.trait, 0, start.data());
  double width = 0;
  for (size_t q = 0; q < first.columns; ++q) width += std::abs(end[q] - start[q]);
  return width;
}

// The patch, from `first` on, that this one continues. Those who left a zone in different steps
// share their labels, so several patches may end where it starts.
std::optional<size_t> forerunner(const Context& context, const Patches& patches, size_t first,
                                 const Patch& next) {
  std::optional<size_t> best;
  for (size_t i = first; i < patches.size(); ++i) {
    const Interval rows = patches[i].rows();
    if (std::abs(next.rows().lo - rows.hi) > snap_distance(std::max(-rows.lo, next.rows().hi)))
      continue;
    if (!best || seam_width(context.basis, patches[i], next) <
                     seam_width(context.basis, patches[*best], next)) {
      best = i;
    }
  }
  return best;
}

void join_rows(const Context& context, Patches& patches, Direction direction) {
  const auto strip = [](const Patch& patch) {
    const Interval across = patch.along_age ? patch.label : patch.age;
    return std::make_tuple(patch.lineage, patch.zone.lo, across.lo, across.hi);
  };
  std::stable_sort(patches.begin(), patches.end(), [&](const Patch& a, const Patch& b) {
    return std::make_pair(strip(a), a.rows().lo) < std::make_pair(strip(b), b.rows().lo);
  });
  Patches kept;
  Patches carriers;
  for (Patches* list : {&kept, &carriers}) list->reserve(patches.size());
  size_t strip_start = 0;
  for (Patch& patch : patches) {
    if (patch.bundle) {
      carriers.push_back(std::move(patch));
      continue;
    }
    if (!kept.empty() && strip(kept.back()) != strip(patch)) strip_start = kept.size();
    while (const std::optional<size_t> before = forerunner(context, kept, strip_start, patch)) {
      std::optional<Patch> whole = joined(context, kept[*before], patch, direction);
      if (!whole) break;
      patch = std::move(*whole);
      kept.erase(kept.begin() + static_cast<std::ptrdiff_t>(*before));
    }
    kept.push_back(std::move(patch));
  }
  std::move(carriers.begin(), carriers.end(), std::back_inserter(kept));
  patches.swap(kept);
}

// Appends its halves if it is too rough.
bool halve_if_rough(const Context& context, const Patch& patch, Patches& halves) {
  const double down = context.roughness(patch, Direction::kRows);
  const double across = context.roughness(patch, Direction::kColumns);
  return patch.weight * std::max(down, across) > kHalveAbove * context.relative &&
         halve(context.basis, patch, down >= across ? Direction::kRows : Direction::kColumns,
               halves);
}

void fill(const Context& context, Patches& patches, const Density& density) {
  const Basis& basis = context.basis;
  const size_t nodes = basis.size() * context.columns;
  Batch points;
  for (Patch& patch : patches) {
    patch.columns = context.columns;
    patch.trait.resize(nodes);
    for (size_t i = 0; i < nodes; ++i) {
      patch.trait[i] = patch.label.at(basis.node(i % basis.size()));
      points.add(patch.age_of(basis, i), patch.trait[i], context.pass.start);
    }
  }
  context.pass.work.spend(points.size());
  Values values(points.size());
  for (Patch& patch : patches) patch.mass.resize(nodes * context.depth);
  for (size_t state = 0; state < context.depth; ++state) {
    density(state, points, values.data());
    for (size_t i = 0; i < values.size(); ++i) {
      patches[i / nodes].mass[i % nodes * context.depth + state] =
          values[i] / std::max(context.life.survival(points.ages[i]), kTiny);
    }
  }
}

}  // namespace

void remesh(const Context& context, Patches& patches) {
  const double negligible = kSpentWeight * context.relative * context.relative;
  const auto is_spent = [&](const Patch& patch) { return patch.weight < negligible; };
  patches.erase(std::remove_if(patches.begin(), patches.end(), is_spent), patches.end());
  if (context.columns > 1 && context.zone_edges.size() > 2)
    join_across_seams(context, kJoinBelow * context.relative, patches);
  join_rows(context, patches, Direction::kRows);
  if (context.columns > 1) {
    for (Patch& patch : patches) patch = transposed(patch);
    join_rows(context, patches, Direction::kColumns);
    for (Patch& patch : patches) patch = transposed(patch);
  }
  Patches finer;
  finer.reserve(patches.size());
  for (Patch& patch : patches) {
    if (!halve_if_rough(context, patch, finer)) finer.push_back(std::move(patch));
  }
  patches.swap(finer);
}

void cut_at_zones(const Context& context, Patches& patches) {
  const auto is_in_its_zone = [&](const Patch& patch) {
    return context.zone_at(patch.zone.middle()) == patch.zone;
  };
  if (std::all_of(patches.begin(), patches.end(), is_in_its_zone)) return;
  // One that has gathered at its zone's end must not be spilt over it by rounding.
  const auto zones_in = [&](const Patch& patch) {
    return cut_up(patch.zone, context.zone_edges, kZoneRounding * patch.zone.width());
  };
  unbundle_if(context.basis, patches, [&](const Patch& carrier) {
    const Interval sizes = rough_range(carrier.trait);
    const std::vector<Interval> zones = zones_in(carrier);
    return std::any_of(zones.begin() + 1, zones.end(),
                       [=](Interval zone) { return sizes.holds(zone.lo); });
  });
  Patches parts;
  for (const Patch& patch : patches) {
    for (const Interval zone : zones_in(patch)) {
      const Interval bounds{zone.lo == patch.zone.lo ? -kInfinity : zone.lo,
                            zone.hi == patch.zone.hi ? kInfinity : zone.hi};
      for (const Subdomain& subdomain : where(context.basis, patch.trait, patch.columns, bounds)) {
        parts.push_back(restrict_to(context.basis, patch, subdomain));
        parts.back().zone = context.zone_at(zone.middle());
      }
    }
  }
  patches.swap(parts);
}

Patches fit_density(const Context& given, Patches seeds, const Density& density) {
  // These patches' states are measured against each other, and not against the population's.
  std::optional<Context> apart;
  if (given.has_states()) apart.emplace(given).composition = {};
  const Context& context = apart ? *apart : given;
  Patches patches;
  while (!seeds.empty()) {
    fill(context, seeds, density);
    std::move(seeds.begin(), seeds.end(), std::back_inserter(patches));
    if (patches.size() > kMostPatches) {
      throw Failure(Cause::kWorkLimit, "the initial density is too rough to be resolved");
    }
    if (apart) {
      set_state_weights(*apart, patches, context.pass.start, 1);
    } else {
      set_error_weights(context, patches, context.pass.start, 1);
    }
    seeds.clear();
    const auto is_halved = [&](const Patch& patch) {
      return halve_if_rough(context, patch, seeds);
    };
    patches.erase(std::remove_if(patches.begin(), patches.end(), is_halved), patches.end());
  }
  for (size_t before = kMostPatches + 1; patches.size() < before;) {
    before = patches.size();
    remesh(context, patches);
  }
  return patches;
}

}  // namespace lotka::transport
