#pragma once

#include "numerics/basis.hpp"

// Galerkin's method finds a sum over the population from its moments: its integrals over a step
// against Legendre's polynomials in time (Brunner and Schötzau 2006).
namespace lotka {

// Those of a unit of density that enters a stretch with a mild hazard and no migration, for several
// stretches side by side in vector registers.
class SurvivorMoments {
 public:
  static constexpr size_t kLanes = 4;
  using Stretches = std::array<const double*, kLanes>;

  SurvivorMoments(const Basis& nodes, size_t terms, size_t weights)
      : nodes_(nodes), terms_(terms), weights_(weights), values_(kLanes * terms * weights) {}

  void find(const Stretches& stretches);
  // [(weight * terms + degree) * kLanes + lane]
  [[nodiscard]] const Values& values() const { return values_; }

 private:
  const Basis& nodes_;
  size_t terms_;
  size_t weights_;
  Values values_;
};

// Those of one cohort, for each of some weights.
class Moments {
 public:
  // `nodes` are those of a stretch. With a `unit`, there is a last set of moments, of the first
  // weight times the survival of a unit of density.
  Moments(const Basis& nodes, size_t terms, size_t weights, bool unit)
      : nodes_(nodes),
        terms_(terms),
        weights_(weights),
        values_(terms * (weights + (unit ? 1 : 0))) {}

  void clear() { std::fill(values_.begin(), values_.end(), 0); }
  // As a Propagator's observer.
  void add(const double* stretch, const Nodal& density, const Nodal& survival);
  void add(const SurvivorMoments& of_unit, size_t lane, double density) {
    for (size_t i = 0; i < values_.size(); ++i)
      values_[i] += density * of_unit.values()[i * SurvivorMoments::kLanes + lane];
  }
  // [weight * terms + degree]
  [[nodiscard]] const Values& values() const { return values_; }

 private:
  const Basis& nodes_;
  size_t terms_;
  size_t weights_;
  Values values_;
};

// The values at the `basis`'s nodes of the polynomial that has these moments over a step.
Nodal from_moments(const Basis& basis, const double* moments, double length);

}  // namespace lotka
