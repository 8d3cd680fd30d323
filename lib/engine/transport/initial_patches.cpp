#include "engine/transport/initial_patches.hpp"

#include "engine/transport/remesh.hpp"
#include "engine/transport/transport_discretisation.hpp"
#include "numerics/failure.hpp"

namespace lotka::transport {
namespace {

constexpr double kNewbornAges = 1e-18;  // in lives: below rounding
// One for each stocking; more is a damaged file.
constexpr size_t kMostLineages = 1'000'000'000;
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

// Individuals of these ages, `amount` per unit of age, with the traits of the newborn.
Patches like_offspring(const Context& context, Interval ages, double amount, size_t lineage) {
  const Rate& offspring = context.model.trait.offspring;
  const Values cuts = context.scanner(0).scan(offspring, kTrait).edges;
  const auto fitted = [&](Interval at, double factor) {
    return fit_density(context, seeds(context, {at}, context.model.trait.range, cuts, lineage),
                       [&](const Batch& points, double* values) {
                         context.evaluate(offspring, points, values);
                         for (size_t i = 0; i < points.size(); ++i) values[i] *= factor;
                       });
  };
  // At ages so small that survival is exactly 1.
  Patches newborn = fitted({0, kNewbornAges * context.life.top()}, 1);
  double total = 0;
  for (const Patch& patch : newborn)
    total += patch.label.width() * context.basis.integral(patch.mass.data());
  if (!(total > 0)) refuse("offspring must be positive somewhere in the range of the trait");
  if (ages.width() > 0) return fitted(ages, amount / total);
  for (Patch& patch : newborn) {
    for (double& mass : patch.mass) mass *= amount / total;
  }
  return newborn;
}

Patches stock(const Context& context, Interval where, double count, size_t lineage) {
  const double density = count / where.width();
  if (context.columns > 1) return like_offspring(context, where, density, lineage);
  return fit_density(
      context, seeds(context, {{}}, where, {}, lineage),
      [=](const Batch& points, double* values) { std::fill_n(values, points.size(), density); });
}

// The parts of a patch that lie in a class.
std::vector<Subdomain> within(const Context& context, const Patch& patch, size_t axis,
                              Interval bounds) {
  if (axis == kAge) {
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
      for (const double* row = rows.data(); row < rows.data() + rows.size(); row += patch.columns) {
        const Values own(row, row + patch.columns);
        append(*field, has_columns ? rows_at_nodes(saved, own, context.basis) : own);
      }
    }
    patch.columns = context.columns;
  }
}

}  // namespace

Patches initial_patches(const Context& context) {
  const Rate& initial = context.rates.initial;
  const Scanner scanner = context.scanner(0);
  const std::vector<Interval> ages =
      context.columns == 1 ? std::vector<Interval>(1)
                           : cut_up({0, context.life.top()}, scanner.scan(initial, kAge).edges);
  return fit_density(
      context,
      seeds(context, ages, context.model.trait.range, scanner.scan(initial, kTrait).edges,
            kInitial),
      [&](const Batch& points, double* values) { context.evaluate(initial, points, values); });
}

Patches boundary_cohorts(const Context& context) {
  const std::vector<Group>& groups = context.model.groups;
  const auto is_barren = [](const Group& group) { return group.fertility.is_zero(); };
  if (std::all_of(groups.begin(), groups.end(), is_barren) && context.rates.inflow.is_zero())
    return {};
  if (context.columns > 1) return like_offspring(context, {}, 1, kBorn);
  const double smallest = context.model.trait.range.lo;
  const size_t n = context.basis.size();
  return {
      {{}, {0, 1}, true, kBorn, context.zone_at(smallest), 1, Values(n, smallest), Values(n, 1)}};
}

void State::write(ArchiveWriter& archive) const {
  archive.integer(nodes);
  archive.number(exponent);
  archive.integer(patches.size());
  for (const Patch& patch : patches) {
    archive.integer(patch.lineage);
    for (const Interval range : {patch.age, patch.label, patch.zone}) {
      archive.number(range.lo);
      archive.number(range.hi);
    }
    archive.numbers(patch.trait);
    archive.numbers(patch.mass);
  }
}

Patches resumed_patches(Context& context, const State& state) {
  context.life = LifeSpan(context.model.max_age, state.exponent);
  Patches patches = state.patches;
  for (Patch& patch : patches) {
    patch.columns = context.columns == 1 ? 1 : state.nodes;
    patch.along_age = context.columns > 1 || patch.lineage == kBorn;
    patch.weight = 1;
    ArchiveReader::expect(patch.age.hi <= context.model.max_age * (1 + kSavedAgeRounding) &&
                          patch.trait.size() == state.nodes * patch.columns &&
                          patch.mass.size() == patch.trait.size());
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
      patch.mass[i] *= ratio.survival(patch.age_of(context.basis, i));
    }
    done.push_back(std::move(patch));
  }
  patches.swap(done);
}

void intervene(const Context& context, const Intervention& intervention, Patches& patches) {
  const Values& edges = intervention.edges;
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
        for (double& mass : changed.back().mass) mass *= factor;
      }
    }
  }
  for (size_t i = 0; i < intervention.additions.size(); ++i) {
    if (intervention.additions[i] == 0) continue;
    for (Patch& patch :
         stock(context, {edges[i], edges[i + 1]}, intervention.additions[i], lineage)) {
      changed.push_back(std::move(patch));
    }
  }
  patches.swap(changed);
}

}  // namespace lotka::transport

std::shared_ptr<const lotka::GroupState> lotka::read_transport_state(ArchiveReader& archive) {
  auto state = std::make_shared<transport::State>();
  state->nodes = archive.up_to(kMostNodes);
  ArchiveReader::expect(state->nodes >= Basis::kFewestNodes);
  state->exponent = archive.number();
  for (size_t left = archive.length(); left > 0; --left) {
    transport::Patch& patch = state->patches.emplace_back();
    patch.lineage = archive.up_to(transport::kMostLineages);
    for (Interval* range : {&patch.age, &patch.label, &patch.zone}) {
      range->lo = archive.number();
      range->hi = archive.number();
      ArchiveReader::expect(range->width() >= 0 && range->width() < kInfinity);
    }
    patch.trait = archive.numbers();
    patch.mass = archive.numbers();
  }
  return state;
}
