#include "engine/fronts/mesh.hpp"

#include "engine/fronts/fronts_discretisation.hpp"
#include "numerics/failure.hpp"
#include "numerics/tensor_field.hpp"

namespace lotka::fronts {
namespace {

constexpr size_t kMostCells = 4000;  // times the states; a step's matrices would not fit in memory
constexpr double kSnapsInCell = 8;

// A part of a cell, whose density is at the nodes of one basis, at those of another.
Cell part_of(const Basis& basis, const Cell& cell, Interval sizes, const Basis& other) {
  Cell part{sizes, {}};
  for (size_t first = 0; first < cell.density.size(); first += basis.size()) {
    for (const double node : other.nodes())
      part.density.push_back(basis.at(cell.sizes.fraction(sizes.at(node)), &cell.density[first]));
  }
  return part;
}

}  // namespace

size_t Mesh::cut(const Context& context, double size, double close) {
  const auto cell = std::partition_point(cells.begin(), cells.end() - 1,
                                         [=](const Cell& one) { return one.sizes.hi <= size; });
  const auto i = cell - cells.begin();
  if (size <= cell->sizes.lo + close) return static_cast<size_t>(i);
  if (size >= cell->sizes.hi - close) return static_cast<size_t>(i + 1);
  if (cells.size() * context.states.size() >= kMostCells)
    throw Failure(Cause::kWorkLimit, "the population is too rough to be resolved");
  const Cell whole = *cell;
  *cell = part_of(context.basis, whole, {size, whole.sizes.hi}, context.basis);
  cells.insert(cell, part_of(context.basis, whole, {whole.sizes.lo, size}, context.basis));
  fronts.insert(fronts.begin() + i + 1, Orders(context.states.size(), kUntracked));
  return static_cast<size_t>(i + 1);
}

void Mesh::add_fronts(const Context& context, size_t edge, size_t order) {
  for (const size_t state : context.grows_like)
    fronts[edge][state] = std::min(fronts[edge][state], order);
}

void Mesh::split_fronts(const Context& context, size_t milder) {
  for (size_t edge = 0; edge < fronts.size(); ++edge)
    add_fronts(context, edge, *std::min_element(fronts[edge].begin(), fronts[edge].end()) + milder);
}

void Mesh::add_fronts_of_time(const Context& context) {
  split_fronts(context, 1);
  add_fronts(context, 0, 0);
  for (const double size : context.sources) add_fronts(context, cut(context, size), 1);
  for (const double size : context.growth_jumps) add_fronts(context, cut(context, size), 0);
  // Where growth points into the range, nobody comes in with it.
  add_fronts(context, cells.size(), 0);
}

std::optional<double> middle_of(const Context& context, Interval sizes) {
  if (sizes.width() < kSnapsInCell * context.snap(sizes.middle())) return std::nullopt;
  return sizes.at(halves_for(context.basis)[0].hi);
}

Cell project(const Basis& basis, Interval sizes, const Cell* first, size_t count) {
  if (count == 1 && first->sizes == sizes) return *first;
  const size_t n = basis.size();
  Cell whole{sizes, Values(first->density.size())};
  for (const Cell* part = first; part < first + count; ++part) {
    for (size_t i = 0; i < n; ++i) {
      const double at = sizes.fraction(part->sizes.at(basis.node(i)));
      const Nodal weights = basis.lagrange(std::clamp(at, 0.0, 1.0));
      const double share = basis.weight(i) * part->sizes.width() / sizes.width();
      for (size_t p = 0; p < whole.density.size(); ++p)
        whole.density[p] +=
            share * weights[p % n] / basis.weight(p % n) * part->density[p - p % n + i];
    }
  }
  return whole;
}

void intervene(const Context& context, const Intervention& intervention, Mesh& mesh) {
  mesh.add_fronts_of_time(context);
  if (!intervention.origins.empty()) mesh.split_fronts(context, 0);
  for (const double size : intervention.edges) {
    const double inside = context.range.nearest(size);
    mesh.add_fronts(context, mesh.cut(context, inside), 0);
  }
  const size_t n = context.basis.size();
  for (Cell& cell : mesh.cells) {
    const Values before = cell.density;
    const double size = cell.sizes.middle();
    for (size_t p = 0; p < before.size(); ++p) {
      if (intervention.applies_to(p / n)) cell.density[p] = intervention.apply(size, before[p]);
      const auto origin = intervention.origins.find(p / n);
      if (origin != intervention.origins.end())
        cell.density[p] += intervention.taken(size, before[origin->second * n + p % n]);
    }
  }
}

void State::write(ArchiveWriter& archive) const {
  archive.integer(nodes);
  archive.numbers(flows);
  archive.integer(mesh.fronts.size());
  for (size_t i = 0; i < mesh.fronts.size(); ++i) {
    archive.number(mesh.edge(i));
    archive.integer(mesh.fronts[i].size());
    for (const size_t order : mesh.fronts[i]) archive.integer(order);
    if (i > 0) archive.numbers(mesh.cells[i - 1].density);
  }
}

Mesh resumed_mesh(const Context& context, const State& state) {
  const Mesh& saved = state.mesh;
  const size_t states = context.states.size();
  ArchiveReader::expect(!saved.cells.empty() &&
                        Interval{saved.edge(0), saved.edge(saved.cells.size())} == context.range);
  const Basis& basis = Basis::gauss(state.nodes);
  const size_t parts = &basis == &context.basis
                           ? 1
                           : size_t{1} << halvings_for(basis, context.basis, context.relative);
  Mesh mesh;
  for (size_t i = 0; i < saved.fronts.size(); ++i) {
    ArchiveReader::expect(saved.fronts[i].size() == states);
    mesh.fronts.push_back(saved.fronts[i]);
    if (i == saved.cells.size()) break;
    const Cell& cell = saved.cells[i];
    ArchiveReader::expect(cell.density.size() == states * basis.size());
    for (size_t j = 0; j < parts; ++j) {
      const Interval sizes = cell.sizes.part({real(j) / real(parts), real(j + 1) / real(parts)});
      mesh.cells.push_back(&basis == &context.basis ? cell
                                                    : part_of(basis, cell, sizes, context.basis));
    }
    mesh.fronts.resize(mesh.cells.size(), Orders(states, kUntracked));
  }
  return mesh;
}

}  // namespace lotka::fronts

std::shared_ptr<const lotka::GroupState> lotka::read_fronts_state(ArchiveReader& archive) {
  auto state = std::make_shared<fronts::State>();
  state->nodes = archive.up_to(kMostNodes);
  ArchiveReader::expect(state->nodes >= Basis::kFewestNodes);
  state->flows = archive.numbers();
  fronts::Mesh& mesh = state->mesh;
  Interval sizes;
  for (size_t left = archive.length(); left > 0; --left) {
    sizes = {sizes.hi, archive.number()};
    for (size_t& order : mesh.fronts.emplace_back(archive.length()))
      order = archive.up_to(fronts::kUntracked);
    if (mesh.fronts.size() == 1) continue;
    ArchiveReader::expect(sizes.width() > 0);
    mesh.cells.push_back({sizes, archive.numbers()});
  }
  ArchiveReader::expect(mesh.fronts.size() != 1);
  return state;
}
