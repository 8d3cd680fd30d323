// Solves  (shift M - J) x = b  by GMRES, with one Gauss-Seidel sweep as the preconditioner. A sweep
// takes each group through its ages by the discontinuous Galerkin method, with diffusion and the
// mean loss solved for mode by mode, and then adds up the sums. Births, feedback and the rest of
// the losses act on the last iterate. So the Laplacian is only ever inverted, and loses no digits.

#include <utility>

#include "engine/spatial_equilibria/linearisation.hpp"
#include "numerics/failure.hpp"
#include "numerics/krylov.hpp"

namespace lotka::spatial {
namespace {

constexpr size_t kMostProducts = 300;     // ordinary problems take 10 to 50
constexpr size_t kUnknownsPerPoint = 20;  // of a sweep: about the cost of a rate's value

// Gauss-Jordan elimination on `count` matrices at once, whose entries are interleaved. They need no
// pivoting, since each is a diagonal scaling of one with a positive definite symmetric part.
void invert_each(size_t n, size_t count, Values& matrices) {
  const auto at = [&](size_t i, size_t j) { return &matrices[(i * n + j) * count]; };
  Values factors(count);
  for (size_t k = 0; k < n; ++k) {
    for (size_t m = 0; m < count; ++m) factors[m] = 1 / std::exchange(at(k, k)[m], 1);
    for (size_t j = 0; j < n; ++j) {
      for (size_t m = 0; m < count; ++m) at(k, j)[m] *= factors[m];
    }
    for (size_t i = 0; i < n; ++i) {
      if (i == k) continue;
      for (size_t m = 0; m < count; ++m) factors[m] = std::exchange(at(i, k)[m], 0);
      for (size_t j = 0; j < n; ++j) {
        for (size_t m = 0; m < count; ++m) at(i, j)[m] -= factors[m] * at(k, j)[m];
      }
    }
  }
}

void add_times(double factor, const double* values, size_t count, double* sums) {
  for (size_t i = 0; i < count; ++i) sums[i] += factor * values[i];
}

void add_products(const double* one, const double* other, size_t count, double* sums) {
  for (size_t i = 0; i < count; ++i) sums[i] += one[i] * other[i];
}

}  // namespace

Linearisation::Resolvent::Resolvent(const Linearisation& owner, double shift, Work& work)
    : owner_(owner), mesh_(owner.mesh()), shift_(shift), work_(work) {
  for (size_t group = 0; group < mesh_.problem().groups(); ++group) {
    std::vector<Element>& own = elements_.emplace_back();
    for (size_t e = 0; e * mesh_.age_basis().size() < mesh_.age_nodes(group); ++e)
      own.push_back(invert(group, e));
  }
}

// Node i's equation is  (l_i(0) (p(0) - entering) / w_i + p'(x_i)) / length + rate p_i = source_i.
Linearisation::Resolvent::Element Linearisation::Resolvent::invert(size_t group,
                                                                   size_t element) const {
  const Basis& basis = mesh_.age_basis();
  const size_t n = basis.size();
  const double* diffusion = &owner_.diffusion_[group][element * n];
  const Values& decay = mesh_.grid().decay();
  const bool diffuses = largest_magnitude(diffusion, n) > 0;
  const size_t count = diffuses ? decay.size() : mesh_.places();
  const double length = mesh_.edges()[kAgeSide][element + 1] - mesh_.edges()[kAgeSide][element];
  const Nodal start = basis.lagrange(0);
  Values matrices(n * n * count);
  for (size_t j = 0; j < n; ++j) {
    Nodal unit{};
    unit[j] = 1;
    const Nodal slopes = basis.derivative(unit.data());
    for (size_t i = 0; i < n; ++i)
      std::fill_n(&matrices[(i * n + j) * count], count,
                  (start[i] * start[j] / basis.weight(i) + slopes[i]) / length);
    const double* losses = &owner_.losses_[group][(element * n + j) * mesh_.places()];
    for (size_t m = 0; m < count; ++m)
      matrices[(j * n + j) * count + m] +=
          shift_ + losses[m] + (diffuses ? diffusion[j] * decay[m] : 0);
  }
  invert_each(n, count, matrices);
  return {diffuses, std::move(matrices)};
}

// Replaces the sources by the density.
void Linearisation::Resolvent::march(size_t group, Values births, Values& sources) const {
  const Basis& basis = mesh_.age_basis();
  const size_t n = basis.size();
  const size_t places = mesh_.places();
  const Nodal start = basis.lagrange(0);
  const Nodal end = basis.lagrange(1);
  Values entering = std::move(births);
  Values sides(n * places);
  Values solved(n * places);
  for (size_t e = 0; e < elements_[group].size(); ++e) {
    const auto& [diffuses, inverses] = elements_[group][e];
    const size_t count = inverses.size() / (n * n);
    double* own = &sources[e * n * places];
    for (size_t i = 0; i < n; ++i)
      add_times(start[i] / mesh_.ages().weights()[e * n + i], entering.data(), places,
                own + i * places);
    if (diffuses) mesh_.grid().to_modes(own, n, sides.data());
    if (!diffuses) std::copy_n(own, sides.size(), sides.begin());
    std::fill(solved.begin(), solved.end(), 0);
    for (size_t i = 0; i < n; ++i) {
      for (size_t j = 0; j < n; ++j)
        add_products(&inverses[(i * n + j) * count], &sides[j * count], count, &solved[i * count]);
    }
    if (diffuses) mesh_.grid().from_modes(solved.data(), n, own);
    if (!diffuses) copy_to(solved, own);
    std::fill(entering.begin(), entering.end(), 0);
    for (size_t i = 0; i < n; ++i) add_times(end[i], own + i * places, places, entering.data());
  }
}

// `found` holds the right sides.
void Linearisation::Resolvent::sweep_densities(const Values& old, bool with_slopes,
                                               Values& found) const {
  work_.spend(1 + mesh_.size() / kUnknownsPerPoint);
  const Values* sums = with_slopes ? &old : nullptr;
  for (size_t group = 0; group < elements_.size(); ++group) {
    const size_t first = mesh_.first(group);
    Values sources = owner_.losses_[group];
    for (size_t i = 0; i < sources.size(); ++i)
      sources[i] = found[first + i] + sources[i] * old[first + i];
    Values births(mesh_.places());
    for (const LinearFlow& own : owner_.flows_) {
      const Flow& flow = *own.flow;
      if (flow.from == group && flow.is_loss())
        add_times(-1, owner_.flux(own, old, sums).data(), sources.size(), sources.data());
      if (flow.target != group) continue;
      if (flow.to == Flow::To::kBirths)
        mesh_.add_over_ages(flow.from, owner_.flux(own, old, sums).data(), births.data());
      if (flow.to == Flow::To::kGroup)
        add_times(1, owner_.flux(own, flow.from < group ? found : old, sums).data(), sources.size(),
                  sources.data());
    }
    march(group, std::move(births), sources);
    copy_to(sources, &found[first]);
  }
}

// `found` holds the new densities, and the resources' right sides.
void Linearisation::Resolvent::sweep_entries(const Values& old, Values& found) const {
  const Problem& problem = mesh_.problem();
  std::fill_n(&found[mesh_.local_total()], mesh_.places(), 0);
  for (size_t group = 0; group < problem.groups(); ++group)
    mesh_.add_over_ages(group, &found[mesh_.first(group)], &found[mesh_.local_total()]);
  double* entries = &found[mesh_.entry(0)];
  const double* before = &old[mesh_.entry(0)];
  for (size_t entry = 0; entry < problem.entries(); ++entry) {
    if (!problem.is_resource(entry)) entries[entry] = 0;
  }
  for (const LinearFlow& own : owner_.flows_) {
    if (own.flow->to == Flow::To::kEntry)
      entries[own.flow->target] +=
          mesh_.integral(own.flow->from, owner_.flux(own, found, &old).data());
  }
  for (size_t entry = 0; entry < problem.entries(); ++entry) {
    if (!problem.is_resource(entry)) continue;
    const double rate = owner_.resource_rates_[entry];
    double sum = entries[entry] + rate * before[entry];
    for (size_t other = 0; other < problem.entries(); ++other)
      sum += owner_.changes_[entry][other] *
             (other < entry || !problem.is_resource(other) ? entries[other] : before[other]);
    entries[entry] = sum / (shift_ + rate);
  }
}

bool Linearisation::Resolvent::solve(double relative, Values& values) const {
  const LinearMap map = [&](const Values& old) {
    Values found(old.size());
    sweep_densities(old, true, found);
    sweep_entries(old, found);
    for (size_t i = 0; i < found.size(); ++i) found[i] = old[i] - found[i];
    return found;
  };
  return solve_by_gmres(map, owner_.weights_, relative, kMostProducts, values);
}

std::optional<Values> Linearisation::Resolvent::step(double relative) const {
  const Values& state = owner_.state_.values;
  Values found = state;
  for (double& value : found) value *= shift_;
  sweep_densities(state, false, found);
  add_times(-1, state.data(), mesh_.local_total(), found.data());
  for (size_t entry = 0; entry < mesh_.problem().entries(); ++entry) {
    if (mesh_.problem().is_resource(entry))
      found[mesh_.entry(entry)] = change_of(owner_.state_, entry);
  }
  sweep_entries(Values(found.size()), found);
  return solve(relative, found) ? std::optional(std::move(found)) : std::nullopt;
}

Values Linearisation::Resolvent::apply(const Values& vector, double relative) const {
  const Values none(vector.size());
  Values found = vector;
  sweep_densities(none, false, found);
  sweep_entries(none, found);
  if (!solve(relative, found))
    throw Failure(Cause::kWorkLimit, "the linearised equations could not be solved");
  return found;
}

}  // namespace lotka::spatial
