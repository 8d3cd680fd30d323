#include "engine/lattice/partial_step.hpp"

#include <numeric>

namespace lotka {
namespace {

// A density that is asked for this close to a jump, in steps, is that on its older side.
constexpr double kSameFraction = 1e-11;

}  // namespace

PartialStep::PartialStep(CellArrays& arrays, DepletedCohorts& depleted, const Lattice& lattice,
                         const RateFactors& factors, double open_people, const Nodal& births,
                         double fraction)
    : arrays_(arrays),
      depleted_(depleted),
      lattice_(lattice),
      factors_(factors),
      births_(births),
      fraction_(fraction),
      people_(lattice.cells + 1),
      lived_(lattice.cells + 1) {
  const Basis& basis = arrays.basis();
  const size_t n = basis.size();
  const Basis& rule = Basis::gauss(n);
  const auto weighted = [&](const Nodal& weights, const Nodal& values) {
    return std::inner_product(weights.begin(), weights.begin() + n, values.begin(), 0.0);
  };
  // At node k of the rule a cohort crosses after the time k, and goes on for the time n - 1 - k.
  std::array<Nodal, kMostNodes> at_crossing{};
  Nodal mean_of_staying{};
  Nodal widths{};
  Nodal crossing{};
  for (size_t k = 0; k < n; ++k) {
    at_crossing[k] = basis.lagrange(1 - fraction * rule.node(k));
    const Nodal lower = basis.lagrange((1 - fraction) * rule.node(k));
    for (size_t j = 0; j < n; ++j) mean_of_staying[j] += rule.weight(k) * lower[j];
    widths[k] = lattice.step * fraction * rule.weight(k);
    crossing[k] = basis.at(fraction * rule.node(k), births.data());
  }
  events_.births = weighted(widths, crossing);

  const double staying_width = lattice.step * (1 - fraction);
  std::array<Stay, kMostNodes> stays{};
  Nodal start{};
  for (size_t cell = 0; cell <= lattice.cells; ++cell) {
    const bool is_last = cell == lattice.cells;
    if (is_last && !lattice.open) {
      events_.exits = weighted(widths, crossing);
      break;
    }
    for (size_t k = 0; k < n; ++k) stays[k] = stay(cell, fraction * rule.node(k));
    double people = 0;
    double lived = 0;
    for (size_t k = 0; k < n; ++k) {
      people += widths[k] * stays[n - 1 - k].after(crossing[k]);
      lived += widths[k] * stays[n - 1 - k].lived(crossing[k]);
    }
    const Stay whole = stay(cell, fraction);
    if (is_last) {
      people_[cell] = people + whole.after(open_people);
      lived_[cell] = lived + whole.lived(open_people);
      break;
    }
    for (size_t j = 0; j < n; ++j) start[j] = arrays_.density(j)[cell];
    const double staying = weighted(mean_of_staying, start);
    people_[cell] = people + staying_width * whole.after(staying);
    lived += staying_width * whole.lived(staying);
    events_.migration +=
        factors.migration * arrays.migration()[cell] * lattice.step * lattice.step * fraction;
    for (size_t k = 0; k < n; ++k) {
      const double density = weighted(at_crossing[k], start);
      lived += widths[k] * stays[k].lived(density);
      crossing[k] = stays[k].after(density);
    }
    lived_[cell] = lived;
  }
  correct(depleted.carry(factors, fraction));
  events_.deaths =
      factors.mortality * std::inner_product(lived_.begin(), lived_.end(), arrays.mortality(), 0.0);
}

void PartialStep::correct(DepletedCohorts::Corrections corrections) {
  shortfall_ = std::move(corrections.shortfall);
  for (size_t cell = 0; cell < shortfall_.size(); ++cell) {
    if (cell == lattice_.cells && !lattice_.open) {
      events_.exits += corrections.people[cell];
      break;
    }
    people_[cell] = std::max(people_[cell] + corrections.people[cell], 0.0);
    lived_[cell] += corrections.lived[cell];
    events_.shortfall += shortfall_[cell];
  }
  events_.migration += events_.shortfall;
}

inline Stay PartialStep::stay(size_t cell, double fraction) const {
  return {factors_.mortality * arrays_.mortality()[cell],
          factors_.migration * arrays_.migration()[cell], lattice_.step * fraction};
}

Totals PartialStep::totals() const {
  const auto weighed = [&](const double* rates) {
    return std::inner_product(people_.begin(), people_.end(), rates, 0.0);
  };
  return {std::accumulate(people_.begin(), people_.end(), 0.0),
          factors_.fertility * weighed(arrays_.fertility()),
          factors_.mortality * weighed(arrays_.mortality())};
}

double PartialStep::write_densities(const Values& ages, double* densities) const {
  const Basis& basis = arrays_.basis();
  double last_term = 0;
  for (size_t i = 0; i < ages.size(); ++i) {
    const std::optional<Lattice::Place> place = lattice_.place_of(ages[i]);
    if (!place) continue;
    if (const auto own = depleted_.density(factors_, *place, fraction_)) {
      densities[i] = own->value;
      last_term = std::max(last_term, own->last_term);
      continue;
    }
    const auto [cell, within] = *place;
    const double before = fraction_ - within;  // the time that it spent in the cell below
    const bool stayed = before <= kSameFraction;
    const bool is_newborn = !stayed && cell == 0;
    const Nodal values = is_newborn ? births_ : arrays_.densities_of(stayed ? cell : cell - 1);
    const Series series = basis.series(values.data());
    double density = series.at(2 * (stayed ? -before : is_newborn ? before : 1 - before) - 1);
    if (!stayed && !is_newborn) density = stay(cell - 1, before).after(density);
    densities[i] = std::max(stay(cell, std::min(within, fraction_)).after(density), 0.0);
    last_term = std::max(last_term, std::abs(series.coefficients[basis.size() - 1]));
  }
  return last_term;
}

}  // namespace lotka
