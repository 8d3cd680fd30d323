#include "engine/diffusion/initial_slabs.hpp"

#include "engine/diffusion/diffusion_discretisation.hpp"
#include "engine/diffusion/place_scan.hpp"
#include "numerics/tensor_field.hpp"

namespace lotka::diffusion {
namespace {

// Of a side: its eigenvalues would drown the others in rounding.
constexpr double kThinnestElement = 1e-6;
constexpr double kHumpsInElement = 6;  // an element has a few nodes in any sixth of it
constexpr double kBeforeHump = -0.7;   // in its widths: takes in its tails
constexpr double kAfterHump = 1.7;     // likewise
// Each four times the last, which spans the range from the finest.
constexpr int kMostLevels = 6;
constexpr double kFinestGraded = 1e-4;  // of a side: as far as refinement goes
constexpr double kCoarsestGraded = 3;   // a side over the widest element that is worth grading
// An element resolves a spread jump with about two nodes to its width.
constexpr double kSpreadsPerNode = 0.6;
// The square of an end node's share of a jump's spread, over the error that it leaves.
constexpr double kJumpSlack = 30;
// Of a stretch of ages: with its middle, where the first grid is judged.
constexpr double kEarlyAge = 0.11;
constexpr double kLateAge = 0.83;  // likewise

// A narrow hump gets elements of its own, or it could fall between the nodes.
void add_breaks(Values& edges, const RateBreaks& marks) {
  add_cuts(edges, marks.barriers());
  for (const Interval hump : marks.humps) {
    const Interval around = cell_at(edges, hump.middle());
    if (hump.width() < around.width() / kHumpsInElement)
      add_cuts(edges, {hump.at(kBeforeHump), hump.at(kAfterHump)});
  }
}

// Elements that shrink toward each of the `jumps`, down to `width`.
void grade(Values& edges, const Values& jumps, double width) {
  const double length = edges.back() - edges.front();
  for (const double jump : jumps) {
    for (int level = 0; level < kMostLevels; ++level) {
      const double gap = std::ldexp(std::max(width, kFinestGraded * length), 2 * level);
      if (gap > length / kCoarsestGraded) break;
      for (const double cut : {jump - gap, jump + gap}) {
        const Interval around = cell_at(edges, cut);
        if (std::min(cut - around.lo, around.hi - cut) > gap / 2) add_cuts(edges, {cut});
      }
    }
  }
}

SideEdges first_edges(const Context& context, const std::array<RateBreaks, 2>& initial,
                      double first_lapse) {
  const Space& space = context.model.space;
  SideEdges edges;
  for (size_t side = 0; side < space.domain.size(); ++side) {
    // On a rectangle, the chords of any curved edge would pass for pulses.
    const double widest = space.domain.size() == 1 ? context.places[side].widest_span : kInfinity;
    const double elements =
        std::ceil(std::max({space.least_cells / real(context.element.size() - 1),
                            space.domain[side].width() / widest, 1.0}));
    Values even;
    for (size_t i = 1; real(i) < elements; ++i)
      even.push_back(space.domain[side].at(real(i) / elements));
    edges[side] = {space.domain[side].lo, space.domain[side].hi};
    // A jump in a rate leaves a faint kink in a settled density, which is not placed as well.
    RateBreaks all = initial[side];
    all.absorb(context.places[side]);
    add_cuts(edges[side], all.breaks);
    add_breaks(edges[side], all);
    const double spread = std::sqrt(context.diffusion * first_lapse);
    const double nodes = real(context.element.size());
    if (spread > 0) grade(edges[side], initial[side].breaks, kSpreadsPerNode * nodes * spread);
    // However short the first step, it makes the density continuous at a jump. That moves the mass
    // of the end nodes, and leaves an error of the square of their share of the spread.
    if (spread > 0 && space.domain.size() == 1)
      grade(edges[side], initial[side].jumps(),
            nodes * nodes * spread * std::sqrt(kJumpSlack * context.relative));
    add_cuts(edges[side], even);
  }
  return edges;
}

// These go from the degrees at which the slabs were saved.
void change_degree_in_age(const Context& context, const Basis& saved, Slabs& slabs) {
  for (int left = halvings_for(saved, context.basis, context.relative); left > 0; --left) {
    for (Slab& slab : std::exchange(slabs, {})) {
      if (!halve(saved, slab, slabs)) slabs.push_back(std::move(slab));
    }
  }
  for (Slab& slab : slabs) slab.density = rows_at_nodes(saved, slab.density, context.basis);
}

void change_degree_in_space(Context& context, const Basis& saved, Slabs& slabs) {
  SideEdges edges = context.grid.edges();
  for (int left = halvings_for(saved, context.element, context.relative); left > 0; --left) {
    for (size_t side = 0; side < context.grid.dimensions(); ++side) {
      Values middles;
      for (size_t i = 1; i < edges[side].size(); ++i)
        middles.push_back((edges[side][i - 1] + edges[side][i]) / 2);
      add_cuts(edges[side], middles);
    }
  }
  Grid own = context.make_grid(edges);
  for (Slab& slab : slabs) slab.density = own.from(context.grid, slab.density);
  context.grid = std::move(own);
}

}  // namespace

void add_cuts(Values& edges, const Values& cuts) {
  const double close = kThinnestElement * (edges.back() - edges.front());
  for (const double cut : cuts) {
    const Interval around = cell_at(edges, cut);
    if (std::isinf(around.width()) || std::min(cut - around.lo, around.hi - cut) <= close) continue;
    edges.insert(std::upper_bound(edges.begin(), edges.end(), cut), cut);
  }
}

Slabs initial_slabs(Context& context, double first_lapse) {
  const Rate& initial = context.rates.initial;
  RateBreaks ages;
  SideEdges edges = first_edges(
      context, scan_initial(context.scanner(), context.model.space.domain, initial, ages),
      first_lapse);
  context.initial_breaks.clear();
  for (const double age : ages.jumps()) context.initial_breaks.push_back({age, 0});
  const FieldsByAge density = [&](const Values& at) {
    RateFields found = context.evaluate(initial, {at, Values(at.size(), context.pass.start)});
    if (found.width > 1) return std::move(found.values);
    Values fields;
    for (const double value : found.values)
      fields.resize(fields.size() + context.grid.size(), value);
    return fields;
  };
  Values sampled;
  for (const Interval part : cut_up({0, context.life.top()}, ages.breaks))
    append(sampled, {part.at(kEarlyAge), part.at(0.5), part.at(kLateAge)});
  for (const Interval hump : ages.humps) sampled.push_back(hump.middle());
  do {
    context.grid = context.make_grid(edges);
    Values mean(context.grid.size());
    for (const double age : sampled) {
      const Values field = density({age});
      for (size_t p = 0; p < mean.size(); ++p) mean[p] += field[p];
    }
    SideEdges errors;
    context.grid.find_roughness(mean.data(), context.truncation, 1, errors);
    edges = context.refined(errors);
    context.unresolved = context.sum_of(errors);
  } while (edges != context.grid.edges());
  return fit_slabs(context, ages.edges, density);
}

void regrid(Context& context, const SideEdges& edges, Slabs& slabs) {
  if (edges == context.grid.edges()) return;
  Grid finer = context.make_grid(edges);
  for (Slab& slab : slabs) slab.density = finer.from(context.grid, slab.density);
  context.grid = std::move(finer);
}

void State::write(ArchiveWriter& archive) const {
  archive.integer(nodes);
  archive.integer(element_nodes);
  archive.number(exponent);
  for (const Values& side : edges) archive.numbers(side);
  archive.integer(slabs.size());
  for (const Slab& slab : slabs) {
    archive.number(slab.ages.hi);
    archive.numbers(slab.density);
  }
}

Slabs resumed_slabs(Context& context, const State& state) {
  const Model& model = context.model;
  context.life = LifeSpan(model.max_age, state.exponent);
  for (size_t side = 0; side < state.edges.size(); ++side) {
    const Values& edges = state.edges[side];
    ArchiveReader::expect(model.has_axis(kX + side)
                              ? edges.size() > 1 &&
                                    Interval{edges.front(), edges.back()} == model.range(kX + side)
                              : edges.empty());
  }
  const Basis& element = Basis::with_nodes(state.element_nodes);
  context.grid = state.grid && context.anyone_diffuses() ? *state.grid
                                                         : context.make_grid(state.edges, element);
  Slabs slabs = state.slabs;
  for (const Slab& slab : slabs) {
    ArchiveReader::expect(slab.ages.hi <= model.max_age &&
                          slab.density.size() == state.nodes * context.grid.size());
  }
  if (state.nodes != context.basis.size())
    change_degree_in_age(context, Basis::gauss(state.nodes), slabs);
  if (&element != &context.element) change_degree_in_space(context, element, slabs);
  return slabs;
}

void adapt_slabs(Context& context, const LifeSpan& before, const Intervention* intervention,
                 Slabs origin, Slabs& slabs) {
  const Intervention change = intervention != nullptr ? *intervention : Intervention{};
  SideEdges edges = context.grid.edges();
  for (size_t side = 0; side < context.grid.dimensions(); ++side) {
    add_breaks(edges[side], context.places[side]);
    if (change.axis == kX + side) add_cuts(edges[side], change.edges);
  }
  const Grid coarser = origin.empty() ? Grid{} : context.grid;
  regrid(context, edges, slabs);
  for (Slab& slab : origin) slab.density = context.grid.from(coarser, slab.density);
  const bool same_life =
      std::abs(before.exponent() - context.life.exponent()) <= kSameExponent * before.exponent();
  if (intervention == nullptr && same_life && slabs.back().ages.hi == context.life.top()) return;

  const size_t nodes = context.grid.size();
  const double area = context.model.space.area();
  Values cuts = change.axis == kAge ? change.edges : Values{};
  for (const Slab& slab : slabs) cuts.push_back(slab.ages.hi);
  for (const Slab& slab : origin) cuts.push_back(slab.ages.hi);
  sort_unique(cuts);
  slabs = fit_slabs(context, cuts, [&](const Values& ages) {
    Values fields(ages.size() * nodes);
    Values theirs(nodes);
    for (size_t j = 0; j < ages.size(); ++j) {
      density_at(context, before, slabs, ages[j], &fields[j * nodes]);
      if (!origin.empty()) density_at(context, before, origin, ages[j], theirs.data());
      for (size_t p = 0; p < nodes; ++p) {
        const double position =
            change.axis == kAge
                ? ages[j]
                : context.grid.side(change.axis - kX)
                      .middle_of(change.axis == kX ? p % context.grid.side(0).size()
                                                   : p / context.grid.side(0).size());
        double& density = fields[j * nodes + p];
        if (change.applies_to(context.group))
          density = change.apply(position, density * area) / area;
        density += change.taken(position, theirs[p]);
      }
    }
    return fields;
  });
}

}  // namespace lotka::diffusion

std::shared_ptr<const lotka::GroupState> lotka::read_diffusion_state(ArchiveReader& archive) {
  auto state = std::make_shared<diffusion::State>();
  state->nodes = archive.up_to(kMostNodes);
  state->element_nodes = archive.up_to(kMostNodes);
  ArchiveReader::expect(std::min(state->nodes, state->element_nodes) >= Basis::kFewestNodes);
  state->exponent = archive.number();
  for (Values& edges : state->edges)
    require_increasing(edges = archive.numbers(), "the edges of the saved grid");
  diffusion::Slabs& slabs = state->slabs;
  for (size_t left = archive.length(); left > 0; --left) {
    const Interval ages{slabs.empty() ? 0 : slabs.back().ages.hi, archive.number()};
    slabs.push_back({ages, archive.numbers()});
    ArchiveReader::expect(ages.width() > 0);
  }
  ArchiveReader::expect(!slabs.empty());
  return state;
}
