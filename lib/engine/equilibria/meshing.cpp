// Chooses the panels of each kernel: a panel is cut, at a break if it holds one, until the last
// Chebyshev terms of the kernel's value on it are small.

#include "engine/equilibria/break_search.hpp"
#include "engine/equilibria/kernel_sums.hpp"
#include "engine/equilibria/outcome.hpp"
#include "numerics/failure.hpp"

namespace lotka::equilibria {
namespace {

constexpr double kMeshMargin = 0.3;   // a new mesh is this much finer, so that it serves a while
constexpr double kRoomToGrow = 1.25;  // beyond the furthest that a life goes
constexpr double kWidePanel = 10;     // a ratio of its ends, beyond which it is logarithmic
constexpr double kBriefPanel = 1e-3;  // of its position: a lesser one is judged by its error's area
constexpr double kLeastPanel = 1e-9;  // of its position
constexpr double kNearEnd = 1e-10;    // of a panel: clear of a jump at its end
constexpr size_t kMostKernelNodes = 1000;  // each step of Newton's method costs their cube

// The part of its axis on which a kernel is felt by enough to matter.
Interval felt_span(const Sampler& sampler, const Outcome& outcome, const Mesh& mesh,
                   double relative) {
  Interval span = kNowhere;
  for (const History& history : outcome.histories) {
    for (const Stretch& stretch : history.stretches) {
      double left = 0;
      for (const Nodal& probe : stretch.probes) left += probe[0];
      if (mesh.axis == kAge && left < kLeastKernelShare * relative) break;
      for (size_t k = 0; k < kNodes; ++k)
        span.include(mesh.axis == kAge ? stretch.ages.hi : stretch.sizes[k]);
    }
  }
  const Interval whole = sampler.community().model().range(mesh.axis);
  return {whole.lo, whole.nearest(span.hi)};
}

// A jump beyond the outer nodes shows only in the values near the two `ends`.
double panel_error(const Panel& panel, const double* values, double peak,
                   const double* ends = nullptr) {
  if (panel.count == 1) return 0;
  const double position = std::max(std::abs(panel.span.lo), std::abs(panel.span.hi));
  if (panel.span.width() <= kLeastPanel * position) return 0;
  const Basis& basis = Basis::gauss(panel.count);
  double error = basis.tail(values);
  if (ends != nullptr) {
    const double missed = std::abs(basis.at(kNearEnd, values) - ends[0]) +
                          std::abs(basis.at(1 - kNearEnd, values) - ends[1]);
    error = std::max(error, basis.node(0) * missed);
  }
  return std::min(panel.span.width() / (kBriefPanel * position), 1.0) * error /
         (largest_magnitude(values, panel.count) + kLeastKernelShare * peak + kTiny);
}

// A table's classes need one node each. Returns the edges that are known.
Values known_edges(const Community& community, const Mesh& mesh, bool& is_level) {
  Values edges = community.model().breaks[mesh.axis];
  is_level = true;
  for (const Population& species : community.species()) {
    for (const Term& term : species.kernels) {
      if (term.target != mesh.entry) continue;
      append(edges, term.rate.edges());
      is_level = is_level && (!term.rate.by(mesh.axis) || !term.rate.edges().empty());
    }
  }
  sort_unique(edges);
  return edges;
}

Mesh fit_mesh(const Sampler& sampler, const Outcome& outcome, const Mesh& old, Interval span,
              const Accuracy& accuracy) {
  // While a kernel is zero, it is meshed for an invader.
  const bool is_absent = old.peak(outcome.found) == 0;
  const auto trace = [&](const Values& foci) {
    KernelValues values =
        kernel_values(sampler, outcome.histories, old.entry, foci, accuracy.relative);
    return is_absent ? std::move(values.probed) : std::move(values.actual);
  };
  bool is_level = false;
  const Values edges = known_edges(sampler.community(), old, is_level);
  Mesh open{old.entry, old.axis, {}};
  for (const Interval part : cut_up(span, edges))
    open.panels.push_back(
        {part, span.lo > 0 && span.hi > kWidePanel * span.lo, is_level ? 1 : accuracy.nodes()});
  Mesh done{old.entry, old.axis, {}};
  for (double peak = 0; !open.panels.empty();) {
    Values foci = open.nodes();
    const size_t nodes = foci.size();
    for (const Panel& panel : open.panels)
      append(foci, {panel.at(kNearEnd), panel.at(1 - kNearEnd)});
    const Values values = trace(foci);
    peak = std::max(peak, largest_magnitude(values.data(), values.size()));
    const double allowed = kMeshMargin * kPanelSlack * accuracy.relative;
    done.is_signed = done.is_signed || *std::min_element(values.begin(), values.end()) <
                                           -kPanelSlack * accuracy.relative * peak;
    std::vector<Panel> halves;
    const double* own = values.data();
    const double* ends = own + nodes;
    for (const Panel& panel : open.panels) {
      const bool is_resolved = panel_error(panel, own, peak, ends) <= allowed;
      own += panel.count;
      ends += 2;
      if (is_resolved) {
        done.panels.push_back(panel);
        continue;
      }
      const Interval inner{panel.at(kNearEnd), panel.at(1 - kNearEnd)};
      const std::optional<Interval> found = find_break(trace, inner, allowed);
      const bool is_within = found && found->lo > inner.lo && found->hi < inner.hi;
      const double cut = is_within ? found->middle() : panel.at(0.5);
      halves.insert(halves.end(), 2, panel);
      halves[halves.size() - 2].span.hi = halves.back().span.lo = cut;
    }
    open.panels = std::move(halves);
    if ((done.panels.size() + open.panels.size()) * (is_level ? 1 : accuracy.nodes()) >
        kMostKernelNodes) {
      throw Failure(Cause::kWorkLimit, "a kernel's value needs more than " +
                                           std::to_string(kMostKernelNodes) +
                                           " points; give its breaks, or ask for a looser tol");
    }
  }
  std::sort(done.panels.begin(), done.panels.end(),
            [](const Panel& a, const Panel& b) { return a.span.lo < b.span.lo; });
  return done;
}

}  // namespace

std::optional<std::vector<Mesh>> better_meshes(const Sampler& sampler, const Outcome& outcome,
                                               const Accuracy& accuracy, double slack) {
  std::vector<Mesh> meshes = sampler.state().meshes;
  bool is_changed = false;
  for (Mesh& mesh : meshes) {
    Interval span = felt_span(sampler, outcome, mesh, accuracy.relative);
    const Interval old{mesh.panels.front().span.lo, mesh.panels.back().span.hi};
    const bool covers = old.width() > 0 && old.lo == span.lo && old.hi >= span.hi;
    const Values& values = mesh.peak(outcome.found) > 0 ? outcome.found : outcome.probed;
    const double peak = mesh.peak(values);
    const auto is_rough = [&](const Panel& panel) {
      return panel_error(panel, &values[panel.first], peak) >
             slack * kPanelSlack * accuracy.relative;
    };
    if (covers && std::none_of(mesh.panels.begin(), mesh.panels.end(), is_rough)) continue;
    const Interval whole = sampler.community().model().range(mesh.axis);
    span.hi =
        whole.nearest(span.width() > 0 ? span.at(kRoomToGrow) : std::min(whole.hi, span.lo + 1));
    // The same span gives the same cuts, at which the lives have kinks from the old mesh.
    if (covers && old.width() < kWidePanel * span.width()) span = old;
    mesh = fit_mesh(sampler, outcome, mesh, span, accuracy);
    is_changed = true;
  }
  return is_changed ? std::optional(meshes) : std::nullopt;
}

State with_nodes_for(const State& state, const Accuracy& accuracy) {
  std::vector<Mesh> meshes = state.meshes;
  for (Mesh& mesh : meshes) {
    for (Panel& panel : mesh.panels) panel.count = panel.count > 1 ? accuracy.nodes() : 1;
  }
  return state.on(std::move(meshes));
}

}  // namespace lotka::equilibria
