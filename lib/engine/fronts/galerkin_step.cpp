#include "engine/fronts/galerkin_step.hpp"

#include <numeric>

#include "engine/integrate/renewal.hpp"
#include "numerics/anderson.hpp"
#include "numerics/matrix_product.hpp"

namespace lotka::fronts {
namespace {

constexpr int kMostCorrections = 40;
// An accelerated iteration needs each sweep to be far more accurate than its last change.
constexpr double kErrorPerChange = 1e-3;
constexpr double kCorrectionsInTolerance = 30;  // their errors would look like roughness
constexpr double kRoundingOfSolve = 1e-14;
// After a sweep that changed less, the last factors still serve to correct the residuals.
constexpr double kFactoriseAbove = 0.05;
constexpr size_t kPointsPerUnknown = 4;  // what elimination costs, as work

}  // namespace

GalerkinStep::GalerkinStep(const Context& context, const Mesh& mesh, Interval step,
                           const Values& births)
    : context_(context),
      basis_(context.basis),
      mesh_(mesh),
      step_(step),
      births_(births),
      n_(basis_.size()),
      states_(context.states.size()),
      at_ends_{basis_.lagrange(0), basis_.lagrange(1)},
      slopes_(n_ * n_),
      paths_(context, mesh, step),
      rates_(states_),
      elements_(states_) {
  for (size_t i = 0; i < n_; ++i) {
    Nodal unit{};
    unit[i] = 1;
    const Nodal own = basis_.derivative(unit.data());
    for (size_t j = 0; j < n_; ++j)
      slopes_[i * n_ + j] = -basis_.weight(j) * own[j] / basis_.weight(i);
  }
}

Nodal GalerkinStep::widths(size_t cell) const {
  Nodal found{};
  for (size_t k = 0; k < n_ + 2; ++k)
    found[k] = paths_.all()[cell + 1].sizes[k] - paths_.all()[cell].sizes[k];
  return found;
}

// Null for a cell that is new.
const double* GalerkinStep::first_density(size_t state, size_t cell) const {
  const size_t edge = paths_.all()[cell].edge;
  return paths_.all()[cell + 1].edge == edge ? nullptr : &mesh_.cells[edge].density[state * n_];
}

// Growth is also needed at the cells' ends.
void GalerkinStep::find_rates(bool has_moved) {
  const Basis& with_ends = Basis::gauss_and_ends(n_);
  Points inner;
  Points all;
  for (size_t cell = 0; cell < cells(); ++cell) {
    const Path& low = paths_.all()[cell];
    const Path& high = paths_.all()[cell + 1];
    const Interval zone = context_.zone_at((low.sizes[n_ / 2] + high.sizes[n_ / 2]) / 2);
    for (size_t k = 0; k < n_; ++k) {
      const double time = step_.inside().nearest(step_.at(basis_.node(k)));
      for (size_t j = 0; j < n_ + 2; ++j) {
        all.add(zone.nearest(Interval{low.sizes[k + 1], high.sizes[k + 1]}.at(with_ends.node(j))),
                time);
        if (j > 0 && j <= n_) inner.add(all.sizes.back(), time);
      }
    }
  }
  for (size_t state = 0; state < states_; ++state) {
    const size_t growth = context_.growth_channel(state);
    rates_[state].resize(growth + 1);
    for (size_t channel = 0; channel <= growth; ++channel) {
      const Rate* rate = context_.rate(state, channel);
      if (has_moved || (rate != nullptr && rate->by_environment()))
        rates_[state][channel] = context_.evaluate(state, channel, channel == growth ? all : inner);
    }
  }
}

void GalerkinStep::set_up(size_t state, size_t cell) {
  const Basis& with_ends = Basis::gauss_and_ends(n_);
  const std::array<const Path*, 2> ends{&paths_.all()[cell], &paths_.all()[cell + 1]};
  const Nodal width = widths(cell);
  const size_t growth = context_.growth_channel(state);
  Element& own = elements_[state][cell];
  own.density.resize(n_ * n_);
  own.loss.assign(n_ * n_, 0);
  for (size_t channel = context_.deaths_channel(); channel < growth; ++channel) {
    const double* rate = rates(state, channel, cell);
    for (size_t k = 0, p = 0; k < n_; ++k) {
      for (size_t j = 0; j < n_; ++j, ++p) own.loss[p] += step_.width() * width[k + 1] * rate[p];
    }
  }
  own.speeds.resize(n_ * (n_ + 2));
  const double* rate = &rates_[state][growth][cell * own.speeds.size()];
  for (size_t k = 0, p = 0; k < n_; ++k) {
    const Interval of_mesh{ends[0]->speeds[k], ends[1]->speeds[k]};
    for (size_t j = 0; j < n_ + 2; ++j, ++p)
      own.speeds[p] = step_.width() * (rate[p] - of_mesh.at(with_ends.node(j)));
    // Nobody passes a front that has their own growth.
    for (size_t side = 0; side < ends.size(); ++side) {
      if (ends[side]->carries(context_, state)) own.speeds[k * (n_ + 2) + side * (n_ + 1)] = 0;
    }
  }
}

// The weak derivative in time of the width times the density.
Values GalerkinStep::time_matrix(size_t cell) const {
  const Nodal width = widths(cell);
  Values matrix(n_ * n_);
  for (size_t k = 0, p = 0; k < n_; ++k) {
    for (size_t q = 0; q < n_; ++q, ++p)
      matrix[p] = slopes_[p] * width[q + 1] +
                  width[n_ + 1] * at_ends_[1][k] * at_ends_[1][q] / basis_.weight(k);
  }
  return matrix;
}

void GalerkinStep::factorise(size_t state, size_t cell) {
  Element& own = elements_[state][cell];
  const size_t order = n_ * n_;
  context_.pass.work.spend(kPointsPerUnknown * order);
  Values matrix(order * order);
  for (size_t p = 0; p < order; ++p) {
    const size_t k = p / n_;
    const size_t j = p % n_;
    const double* speeds = &own.speeds[k * (n_ + 2)];
    double* row = &matrix[p * order];
    row[p] = own.loss[p];
    for (size_t i = 0; i < n_; ++i) {
      row[i * n_ + j] += time_matrices_[cell][k * n_ + i];
      row[k * n_ + i] += slopes_[j * n_ + i] * speeds[i + 1] +
                         (std::max(speeds[n_ + 1], 0.0) * at_ends_[1][j] * at_ends_[1][i] -
                          std::min(speeds[0], 0.0) * at_ends_[0][j] * at_ends_[0][i]) /
                             basis_.weight(j);
    }
  }
  own.factors = LuFactors(order, std::move(matrix));
}

double GalerkinStep::flux(size_t state, size_t edge, size_t k) const {
  const auto leaving = [&](size_t cell, size_t side) {
    const Element& own = elements_[state][cell];
    const double speed = own.speeds[k * (n_ + 2) + side * (n_ + 1)];
    if (side == 0 ? speed >= 0 : speed <= 0) return 0.0;
    return speed * std::inner_product(at_ends_[side].data(), at_ends_[side].data() + n_,
                                      &own.density[k * n_], 0.0);
  };
  const double down = edge < cells() ? leaving(edge, 0) : 0;
  if (edge > 0) return down + leaving(edge - 1, 1);
  // While growth points out of the range, the newborn leave at once.
  return elements_[state][0].speeds[k * (n_ + 2)] < 0 ? down
                                                      : step_.width() * births_[state * n_ + k];
}

// Takes the residual of one element's equations off its density.
void GalerkinStep::correct(size_t state, size_t cell) {
  Element& own = elements_[state][cell];
  const Nodal width = widths(cell);
  const double* first = first_density(state, cell);
  Values residual(n_ * n_);
  multiply(n_, n_, n_, time_matrices_[cell].data(), own.density.data(), residual.data());
  for (size_t k = 0, p = 0; k < n_; ++k) {
    const Interval fluxes{flux(state, cell, k), flux(state, cell + 1, k)};
    Nodal carried{};
    for (size_t j = 0; j < n_; ++j)
      carried[j] = own.speeds[k * (n_ + 2) + j + 1] * own.density[p + j];
    const double entering = width[0] * at_ends_[0][k] / basis_.weight(k);
    for (size_t j = 0; j < n_; ++j, ++p) {
      residual[p] += own.loss[p] * own.density[p] - (first == nullptr ? 0 : entering * first[j]) +
                     (fluxes.hi * at_ends_[1][j] - fluxes.lo * at_ends_[0][j]) / basis_.weight(j) +
                     std::inner_product(carried.data(), carried.data() + n_, &slopes_[j * n_], 0.0);
    }
  }
  for (const Link& link : context_.model.strata.links) {
    if (link.to != state) continue;
    const double* rate = rates(link.from, context_.link_channel(link.slot), cell);
    const Values& theirs = elements_[link.from][cell].density;
    for (size_t k = 0, p = 0; k < n_; ++k) {
      for (size_t j = 0; j < n_; ++j, ++p)
        residual[p] -= step_.width() * width[k + 1] * rate[p] * theirs[p];
    }
  }
  own.factors.solve(residual);
  for (size_t p = 0; p < residual.size(); ++p) own.density[p] -= residual[p];
}

// Upward through the cells, and then down through those that are entered from above.
void GalerkinStep::correct_all(size_t state) {
  context_.pass.work.spend(cells() * n_ * n_ / kSamplesPerPoint);
  for (size_t cell = 0; cell < cells(); ++cell) correct(state, cell);
  for (size_t cell = cells(); --cell > 0;) {
    const Values& speeds = elements_[state][cell].speeds;
    bool falls = false;
    for (size_t k = 0; k < n_; ++k) falls = falls || speeds[k * (n_ + 2)] < 0;
    if (falls) correct(state, cell - 1);
  }
}

// Gauss-Seidel over the states, with Anderson's acceleration for links that lead back.
bool GalerkinStep::solve(double enough) {
  Values measures(cells());
  for (size_t cell = 0; cell < cells(); ++cell)
    measures[cell] = largest_magnitude(widths(cell).data(), n_ + 2) + kTiny;
  const auto numbers = [&] {
    std::vector<Values> found(states_);
    for (size_t i = 0; i < states_ * cells(); ++i) {
      for (const double density : elements_[i / cells()][i % cells()].density)
        found[i / cells()].push_back(density * measures[i % cells()]);
    }
    return found;
  };
  Anderson anderson;
  std::vector<Values> before = numbers();
  for (int round = 0; round < kMostCorrections; ++round) {
    for (size_t state = 0; state < states_; ++state) correct_all(state);
    std::vector<Values> after = numbers();
    double change = 0;
    for (size_t state = 0; state < states_; ++state)
      change = std::max(change,
                        relative_change(before[state], after[state], context_.sizes.least(state)));
    if (change <= enough || change == kInfinity) return change <= enough;
    anderson.improve(after);
    for (size_t i = 0; i < states_ * cells(); ++i) {
      const double* next = &after[i / cells()][i % cells() * n_ * n_];
      for (double& density : elements_[i / cells()][i % cells()].density)
        density = *next++ / measures[i % cells()];
    }
    before.swap(after);
  }
  return false;
}

std::optional<Sweep> GalerkinStep::sweep(double last_change) {
  const size_t entries = context_.environment.size();
  Sweep found{{Values(states_ * n_ * entries), Values(states_ * n_)}};
  const bool is_first = time_matrices_.empty();
  bool has_moved = is_first;
  for (size_t state = 0; state < states_; ++state)
    has_moved =
        has_moved || (paths_.has_fronts() && growth_of(context_.model, state).by_environment());
  if (has_moved && !is_cut_short_) {
    if (!paths_.follow()) return std::nullopt;
    is_cut_short_ = paths_.first_crossing() < (1 + basis_.node(n_ - 1)) / 2;
  }
  found.is_cut_short = is_cut_short_;
  if (is_cut_short_) return found;
  if (is_first || context_.environment.feeds_back()) {
    const bool is_new = time_matrices_.size() != cells() || last_change > kFactoriseAbove;
    find_rates(has_moved);
    time_matrices_.resize(cells());
    for (size_t cell = 0; cell < cells(); ++cell) {
      time_matrices_[cell] = time_matrix(cell);
      for (size_t state = 0; state < states_; ++state) {
        elements_[state].resize(cells());
        set_up(state, cell);
        if (is_new) factorise(state, cell);
      }
    }
  }
  const double finest = std::max(context_.relative / kCorrectionsInTolerance, kRoundingOfSolve);
  const double enough = std::max(finest, kErrorPerChange * last_change);
  if (!solve(enough)) return std::nullopt;
  // A rough sweep must not be the last.
  if (enough > context_.relative) found.change = kCorrectionsInTolerance * context_.relative;
  for (size_t state = 0; state < states_; ++state) {
    for (size_t channel = 0; channel <= entries; ++channel) {
      const Nodal own = course(state, channel);
      for (size_t k = 0, i = state * n_; k < n_; ++k, ++i)
        (channel == entries ? found.sums.offspring[i] : found.sums.entries[i * entries + channel]) =
            own[k];
    }
  }
  return found;
}

Nodal GalerkinStep::course(size_t state, size_t channel) const {
  Nodal found{};
  for (size_t cell = 0; cell < cells(); ++cell) {
    const Nodal width = widths(cell);
    const double* rate = rates(state, channel, cell);
    const Values& density = elements_[state][cell].density;
    for (size_t k = 0, p = 0; k < n_; ++k) {
      for (size_t j = 0; j < n_; ++j, ++p)
        found[k] += width[k + 1] * basis_.weight(j) * rate[p] * density[p];
    }
  }
  return found;
}

}  // namespace lotka::fronts
