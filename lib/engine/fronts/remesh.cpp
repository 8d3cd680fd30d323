// The first mesh, and its changes between steps.

#include "engine/fronts/census.hpp"

namespace lotka::fronts {
namespace {

// Shares of the error allowed. The gap between them keeps a cell from being joined and halved in
// turn.
constexpr double kJoinBelow = 0.05;
constexpr double kHalveAbove = 0.4;
// A mild front does not show beside a cell that is this much narrower than its neighbour.
constexpr double kLopsided = 0.05;
constexpr double kSteepCell = 0.03;  // of the scale of its sizes

void sample_initial(const Context& context, Cells& cells) {
  Values sizes;
  for (Cell& cell : cells) {
    cell.density.clear();
    for (const double node : context.basis.nodes()) sizes.push_back(cell.sizes.at(node));
  }
  Values values(sizes.size());
  context.pass.work.spend(sizes.size());
  for (const Group& state : context.model.groups) {
    state.initial.along(kTrait, sizes.data(), sizes.size(), Values(kTotal, context.pass.start),
                        values.data());
    for (size_t p = 0; p < values.size(); ++p)
      cells[p / context.basis.size()].density.push_back(values[p]);
  }
}

// A steady population's density may be infinite, and its cohorts give its moments all the same.
void project_cohorts(const Context& context, Cells& cells) {
  const Basis& basis = context.basis;
  const size_t n = basis.size();
  Values edges;
  for (Cell& cell : cells) {
    cell.density.clear();
    edges.push_back(cell.sizes.lo);
  }
  edges.push_back(context.range.hi);
  for (const Group& state : context.model.groups) {
    const Values moments = moments_by_size(*state.cohorts, edges, n);
    context.pass.work.spend(moments.size() + state.cohorts->size());
    for (size_t cell = 0; cell < cells.size(); ++cell) {
      for (size_t node = 0; node < n; ++node) {
        double mass = 0;
        for (size_t j = 0; j < n; ++j) mass += basis.series_weight(j, node) * moments[cell * n + j];
        cells[cell].density.push_back(mass / (basis.weight(node) * cells[cell].sizes.width()));
      }
    }
  }
}

// The largest relative error that the whole would make in place of a part, were it so everywhere.
double misfit(const Basis& basis, const Cell& part, const Cell& whole, const Values& worth) {
  const size_t n = basis.size();
  double worst = 0;
  for (size_t p = 0; p < part.density.size(); ++p) {
    const double at = whole.sizes.fraction(part.sizes.at(basis.node(p % n)));
    worst = std::max(
        worst, worth[p / n] * std::abs(basis.at(at, &whole.density[p - p % n]) - part.density[p]));
  }
  return worst * whole.sizes.width();
}

bool is_empty(const Cell& cell) {
  return largest_magnitude(cell.density.data(), cell.density.size()) == 0;
}

// Tries to remove every other edge, from the `first`.
void join_cells(const Context& context, CellJudge& judge, size_t first, Mesh& mesh) {
  std::vector<size_t> edges;
  Cells wholes;
  for (size_t i = first; i < mesh.cells.size(); i += 2) {
    const Interval sizes{mesh.edge(i - 1), mesh.edge(i + 1)};
    const double share = sizes.fraction(mesh.edge(i));
    if (std::binary_search(context.fixed.begin(), context.fixed.end(), mesh.edge(i)) ||
        sizes.width() > context.widest_cell ||
        (is_tracked(mesh.fronts[i]) && std::min(share, 1 - share) < kLopsided))
      continue;
    // The last individuals may be few now, and all that there are later.
    if (is_tracked(mesh.fronts[i]) && is_empty(mesh.cells[i - 1]) != is_empty(mesh.cells[i]))
      continue;
    edges.push_back(i);
    wholes.push_back(project(context.basis, sizes, &mesh.cells[i - 1], 2));
  }
  const std::vector<CellJudge::Verdict> verdicts = judge.judge(wholes);
  for (size_t j = edges.size(); j-- > 0;) {
    const size_t i = edges[j];
    const Interval sizes = wholes[j].sizes;
    double error = verdicts[j].error;
    for (const size_t part : {i - 1, i})
      error = std::max(error,
                       kJoinBelow / kHalveAbove *
                           misfit(context.basis, mesh.cells[part], wholes[j], verdicts[j].worth));
    // A front that has just started lies among narrow cells, but they will widen.
    if (!is_tracked(mesh.fronts[i])) error *= context.shape_weight(sizes.width(), sizes.middle());
    if (!(error <= kJoinBelow * context.relative)) continue;
    mesh.cells[i - 1] = std::move(wholes[j]);
    mesh.cells.erase(mesh.cells.begin() + static_cast<std::ptrdiff_t>(i));
    mesh.fronts.erase(mesh.fronts.begin() + static_cast<std::ptrdiff_t>(i));
  }
}

// Returns the sum of the errors of the cells that are too rough, and cannot be halved. Cells that
// are `sampled` have no exact moments, so their shape counts in full.
double halve_cells(const Context& context, const CellJudge& judge, bool sampled, Mesh& mesh) {
  double left = 0;
  for (size_t i = mesh.cells.size(); i-- > 0;) {
    const Interval sizes = mesh.cells[i].sizes;
    const double error = judge.verdicts()[i].error *
                         (sampled ? 1 : context.shape_weight(sizes.width(), sizes.middle()));
    if (error <= kHalveAbove * context.relative && sizes.width() <= context.widest_cell) continue;
    if (const std::optional<double> middle = middle_of(context, sizes)) {
      mesh.cut(context, *middle);
    } else {
      left += error;
    }
  }
  return left;
}

// A steep part of the density that passed through the cells would need steps as short as the time
// to cross one. So each run of narrow cells goes between two fronts.
void track_steep_parts(const Context& context, Mesh& mesh) {
  const auto is_narrow = [&](size_t i) {
    const Interval sizes = mesh.cells[i].sizes;
    return sizes.width() < kSteepCell * context.scale(sizes.middle());
  };
  for (size_t i = 1; i < mesh.cells.size(); ++i) {
    if (is_narrow(i - 1) != is_narrow(i)) mesh.add_fronts(context, i, kUntracked - 1);
  }
}

}  // namespace

Mesh initial_mesh(const Context& context, double& unresolved) {
  const size_t states = context.states.size();
  Mesh mesh{{{context.range, {}}}, {2, Orders(states, kUntracked)}};
  for (const double size : context.fixed) mesh.cut(context, size);
  const bool is_steady = context.model.groups[0].cohorts != nullptr;
  for (const GroupContext& own : context.states) {
    if (is_steady) break;
    const RateBreaks found = own.scanner(0).scan(own.rates.initial, kTrait);
    const auto cut = [&](double size) { return mesh.cut(context, size, context.snap(size) / 2); };
    for (const double size : found.jumps()) mesh.add_fronts(context, cut(size), 0);
    for (const double size : found.breaks) mesh.add_fronts(context, cut(size), 1);
    for (const double size : found.edges) cut(size);
  }
  for (size_t before = 0; mesh.cells.size() > before;) {
    before = mesh.cells.size();
    (is_steady ? project_cohorts : sample_initial)(context, mesh.cells);
    unresolved =
        halve_cells(context, CellJudge(context, mesh.cells, context.pass.start), !is_steady, mesh);
  }
  remesh(context, context.pass.start, mesh);
  if (!is_steady) track_steep_parts(context, mesh);
  return mesh;
}

void remesh(const Context& context, double time, Mesh& mesh) {
  CellJudge judge(context, mesh.cells, time);
  halve_cells(context, judge, false, mesh);
  for (const size_t first : {size_t{1}, size_t{2}}) join_cells(context, judge, first, mesh);
}

}  // namespace lotka::fronts
