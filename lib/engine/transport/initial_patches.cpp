#include "engine/transport/initial_patches.hpp"

#include "engine/transport/bundle.hpp"
#include "engine/transport/remesh.hpp"
#include "numerics/failure.hpp"

namespace lotka::transport {
namespace {

constexpr double kNewbornAges = 1e-18;      // in lives: below rounding
constexpr double kSavedAgeRounding = 1e-9;  // that a long run may have left

// A patch for each cell of the grid, yet to be filled.
Patches seeds(const Context& context, const std::vector<Interval>& ages, Interval traits,
              Values cuts, size_t lineage) {
  append(cuts, context.zone_edges);
  sort_unique(cuts);
  Patches grid;
  for (const Interval age : ages) {
    for (const Interval label : cut_up(traits, cuts)) {
      grid.push_back({age, label, context.columns > 1, lineage, context.zone_at(label.middle())});
    }
  }
  return grid;
}

const Group& rates_of(const Context& context, size_t state) {
  return context.has_states() ? context.model.groups[state] : context.rates;
}

// Individuals of these ages with the traits of the newborn: each state's `amounts` per unit of age.
Patches like_offspring(const Context& context, Interval ages, Values amounts, size_t lineage) {
  const auto offspring = [&](size_t state) -> const Rate& {
    const std::optional<Rate>& own = rates_of(context, state).offspring;
    return own ? *own : context.model.trait.offspring;
  };
  Values cuts;
  for (size_t state = 0; state < context.depth; ++state)
    append(cuts, context.scanner(0).scan(offspring(state), kTrait).edges);
  const auto fitted = [&](Interval at, const Values& factors) {
    return fit_density(context, seeds(context, {at}, context.model.trait.range, cuts, lineage),
                       [&](size_t state, const Batch& points, double* values) {
                         context.evaluate(offspring(state), points, values);
                         for (size_t i = 0; i < points.size(); ++i) values[i] *= factors[state];
                       });
  };
  // At ages so small that survival is exactly 1.
  Patches newborn = fitted({0, kNewbornAges * context.life.top()}, Values(context.depth, 1));
  for (size_t state = 0; state < context.depth; ++state) {
    double total = 0;
    for (const Patch& patch : of_state(newborn, state))
      total += patch.label.width() * context.basis.integral(patch.mass.data());
    if (amounts[state] == 0) continue;
    if (!(total > 0))
      refuse(offspring(state).name() + " must be positive somewhere in the range of the trait");
    amounts[state] /= total;
  }
  if (ages.width() > 0) return fitted(ages, amounts);
  for (Patch& patch : newborn) {
    for (size_t i = 0; i < patch.mass.size(); ++i) patch.mass[i] *= amounts[i % context.depth];
  }
  return newborn;
}

Patches stock(const Context& context, const Intervention& intervention, size_t i, size_t lineage) {
  const Interval where{intervention.edges[i], intervention.edges[i + 1]};
  Values densities(context.depth, intervention.additions[i] / where.width());
  for (size_t state = 0; context.has_states() && state < context.depth; ++state) {
    if (!intervention.applies_to(state)) densities[state] = 0;
  }
  if (context.columns > 1) return like_offspring(context, where, densities, lineage);
  return fit_density(context, seeds(context, {{}}, where, {}, lineage),
                     [&](size_t state, const Batch& points, double* values) {
                       std::fill_n(values, points.size(), densities[state]);
                     });
}

// Scales the states that an intervention names, and moves those whom that takes.
void scale_states(const Intervention& intervention, double factor, Patch& patch) {
  const Values before = patch.mass;
  const size_t depth = patch.depth();
  for (size_t i = 0; i < before.size(); ++i) {
    if (intervention.applies_to(i % depth)) patch.mass[i] *= factor;
    const auto origin = intervention.origins.find(i % depth);
    if (origin != intervention.origins.end())
      patch.mass[i] += (1 - factor) * before[i - i % depth + origin->second];
  }
}

// Whether anybody may be born into a state.
bool has_births(const Model& model, const Group& state) {
  const auto breeds = [&](const Parentage& parent) {
    return !parent.share.is_zero() && !model.groups[parent.stratum].fertility.is_zero();
  };
  return !state.inflow.is_zero() || std::any_of(state.parents.begin(), state.parents.end(), breeds);
}

// The parts of a patch that lie in a class.
std::vector<Subdomain> within(const Context& context, const Patch& patch, size_t axis,
                              Interval bounds) {
  if (axis == kAge) {
    if (patch.bundle && bounds.holds(patch.age.hi)) return {Subdomain{}};
    const Interval ages{patch.age.nearest(bounds.lo), patch.age.nearest(bounds.hi)};
    if (ages.width() <= 0) return {};
    return {{{patch.age.fraction(ages.lo), patch.age.fraction(ages.hi)}}};
  }
  if (bounds.hi <= patch.zone.lo || bounds.lo >= patch.zone.hi) return {};
  return where(context.basis, patch.trait, patch.columns,
               {bounds.lo <= patch.zone.lo ? -kInfinity : bounds.lo,
                bounds.hi >= patch.zone.hi ? kInfinity : bounds.hi});
}

// From the degree at which they were saved. A trait patch's columns take their turn as its rows.
void change_degree(const Context& context, const Basis& saved, Patches& patches) {
  const bool has_columns = context.columns > 1;
  unbundle_all(saved, patches);
  for (int left = halvings_for(saved, context.basis, context.relative); left > 0; --left) {
    for (const Direction direction : {Direction::kRows, Direction::kColumns}) {
      if (direction == Direction::kColumns && !has_columns) continue;
      for (Patch& patch : std::exchange(patches, {})) {
        if (!halve(saved, patch, direction, patches)) patches.push_back(std::move(patch));
      }
    }
  }
  for (Patch& patch : patches) {
    for (Values* field : {&patch.trait, &patch.mass}) {
      const Values rows = rows_at_nodes(saved, *field, context.basis);
      field->clear();
      const size_t length = rows.size() / context.basis.size();
      for (const double* row = rows.data(); row < rows.data() + rows.size(); row += length) {
        const Values own(row, row + length);
        append(*field, has_columns ? rows_at_nodes(saved, own, context.basis) : own);
      }
    }
    patch.columns = context.columns;
  }
}

// A part of one stretch of a steady population, with nobody in the other states.
Patch patch_of(const Context& context, size_t state, const CohortStretch& stretch, Interval part) {
  const Basis& given = Basis::with_nodes(kCohortNodes);
  Patch patch{stretch.ages.part(part), {0, 1}, true, kBorn, context.model.trait.range};
  patch.mass.resize(context.basis.size() * context.depth);
  const Nodal slopes = given.derivative(stretch.sizes.data());
  for (size_t k = 0; k < context.basis.size(); ++k) {
    const double at = part.at(context.basis.node(k));
    patch.trait.push_back(given.at(at, stretch.sizes.data()));
    const double growth = std::abs(given.at(at, slopes.data())) / stretch.ages.width();
    patch.mass[k * context.depth + state] =
        given.at(at, stretch.numbers.data()) / (context.model.trait.advective ? growth + kTiny : 1);
  }
  return patch;
}

// States that have the same stretches share their patches.
Patches steady_patches(const Context& context) {
  const int halvings =
      halvings_for(Basis::with_nodes(kCohortNodes), context.basis, context.relative);
  const size_t parts = size_t{1} << halvings;
  std::map<std::array<double, 3>, Patch> all;
  for (size_t state = 0; state < context.depth; ++state) {
    for (const CohortStretch& stretch : *rates_of(context, state).cohorts) {
      for (size_t i = 0; i < parts; ++i) {
        const Patch own =
            patch_of(context, state, stretch, {real(i) / real(parts), real(i + 1) / real(parts)});
        const auto [place, is_new] = all.try_emplace({own.age.lo, own.age.hi, own.trait[0]}, own);
        for (size_t p = 0; !is_new && p < own.mass.size(); ++p)
          place->second.mass[p] += own.mass[p];
      }
    }
  }
  Patches patches;
  for (auto& [ages, patch] : all) patches.push_back(std::move(patch));
  cut_at_zones(context, patches);
  return patches;
}

}  // namespace

double oldest_cohort(const Context& context) {
  double age = 0;
  for (const Group& group : context.model.groups) {
    if (group.cohorts && !group.cohorts->empty())
      age = std::max(age, group.cohorts->back().ages.hi);
  }
  return age;
}

Patches initial_patches(const Context& context) {
  if (context.rates.cohorts) return steady_patches(context);
  const Scanner scanner = context.scanner(0);
  const auto edges_along = [&](size_t axis) {
    Values edges;
    for (size_t state = 0; state < context.depth; ++state)
      append(edges, scanner.scan(rates_of(context, state).initial, axis).edges);
    sort_unique(edges);
    return edges;
  };
  const std::vector<Interval> ages = context.columns == 1
                                         ? std::vector<Interval>(1)
                                         : cut_up({0, context.life.top()}, edges_along(kAge));
  return fit_density(context,
                     seeds(context, ages, context.model.trait.range, edges_along(kTrait), kInitial),
                     [&](size_t state, const Batch& points, double* values) {
                       context.evaluate(rates_of(context, state).initial, points, values);
                     });
}

Patches boundary_cohorts(const Context& context) {
  const std::vector<Group>& groups = context.model.groups;
  const auto is_barren = [](const Group& group) { return group.fertility.is_zero(); };
  Values units(context.depth);
  for (size_t state = 0; state < context.depth; ++state) {
    const bool is_born = context.has_states()
                             ? has_births(context.model, groups[state])
                             : !std::all_of(groups.begin(), groups.end(), is_barren) ||
                                   !context.rates.inflow.is_zero();
    units[state] = is_born ? 1 : 0;
  }
  if (units == Values(context.depth)) return {};
  if (context.columns > 1) return like_offspring(context, {}, units, kBorn);
  const double smallest = context.model.trait.range.lo;
  const size_t n = context.basis.size();
  return {{{},
           {0, 1},
           true,
           kBorn,
           context.zone_at(smallest),
           1,
           Values(n, smallest),
           Values(n * context.depth, 1)}};
}

Patches resumed_patches(Context& context, const State& state) {
  context.life = LifeSpan(context.model.max_age, state.exponent);
  Patches patches = state.patches;
  for (Patch& patch : patches) {
    patch.columns = context.columns == 1 ? 1 : state.nodes;
    patch.along_age = context.columns > 1 || (patch.lineage == kBorn && !patch.bundle);
    patch.weight = 1;
    ArchiveReader::expect(patch.age.hi <= context.model.max_age * (1 + kSavedAgeRounding) &&
                          patch.trait.size() == state.nodes * patch.columns &&
                          patch.mass.size() == patch.trait.size() * context.depth &&
                          (!patch.bundle || patch.columns * context.depth == 1));
  }
  if (state.nodes != context.basis.size())
    change_degree(context, Basis::gauss(state.nodes), patches);
  return patches;
}

void change_exponent(const Context& context, double exponent, Patches& patches) {
  if (std::abs(exponent - context.life.exponent()) <= kSameExponent * exponent) return;
  const double end = context.model.max_age;
  const LifeSpan ratio(end, exponent - context.life.exponent());
  // The ratio is singular at the end, and smooth on patches that are narrow beside their gap to it.
  Patches done;
  while (!patches.empty()) {
    Patch patch = std::move(patches.back());
    patches.pop_back();
    const bool wide =
        patch.age.width() > std::max(std::abs(end - patch.age.hi) / 2, context.relative * end);
    if (wide && halve(context.basis, patch, Direction::kRows, patches)) continue;
    for (size_t i = 0; i < patch.mass.size(); ++i) {
      patch.mass[i] *= ratio.survival(patch.age_of(context.basis, i / context.depth));
    }
    done.push_back(std::move(patch));
  }
  patches.swap(done);
}

void intervene(const Context& context, const Intervention& intervention, Patches& patches) {
  const Values& edges = intervention.edges;
  unbundle_at(context.basis, intervention.axis, edges, patches);
  Patches changed;
  size_t lineage = kFirstStocking;
  for (const Patch& patch : patches) {
    lineage = std::max(lineage, patch.lineage + 1);
    for (const Interval bounds : cut_up(kEverywhere, edges)) {
      const size_t above = count_up_to(edges, bounds.lo);
      const double factor =
          above == 0 || above == edges.size() ? 1 : intervention.factors[above - 1];
      for (const Subdomain& subdomain : within(context, patch, intervention.axis, bounds)) {
        changed.push_back(restrict_to(context.basis, patch, subdomain));
        if (context.has_states()) {
          scale_states(intervention, factor, changed.back());
        } else {
          for (double& mass : changed.back().mass) mass *= factor;
        }
      }
    }
  }
  for (size_t i = 0; i < intervention.additions.size(); ++i) {
    if (intervention.additions[i] == 0) continue;
    for (Patch& patch : stock(context, intervention, i, lineage)) {
      changed.push_back(std::move(patch));
    }
  }
  patches.swap(changed);
}

}  // namespace lotka::transport
