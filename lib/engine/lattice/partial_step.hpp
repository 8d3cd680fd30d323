#pragma once

#include "engine/lattice/depleted_cohorts.hpp"
#include "engine/lattice/stay.hpp"
#include "model/projection.hpp"

namespace lotka {

// The lattice's dense output: one group, part of the way through a step.
//
// Rates are constant on each square, so each Stay in one has a closed form. After a fraction f of
// the step, those in the lower 1 - f of a cell have stayed in it, and the others have crossed into
// the next. The first part is a closed form of the cell's polynomial, and the second is integrated
// by Gauss's rule.
class PartialStep {
 public:
  // The arrays hold the densities at the step's start, and must outlive this. `births` are at the
  // nodes of the step.
  PartialStep(CellArrays& arrays, DepletedCohorts& depleted, const Lattice& lattice,
              const RateFactors& factors, double open_people, const Nodal& births, double fraction);

  // By cell, with the open group last. All but the people are since the step's start.
  [[nodiscard]] const double* people() const { return people_.data(); }
  [[nodiscard]] const Values& lived() const { return lived_; }
  [[nodiscard]] const Values& shortfall() const { return shortfall_; }  // empty if there is none
  // Emigration by a rate is among the deaths.
  [[nodiscard]] const Events& events() const { return events_; }
  // The births are those that the group bears.
  [[nodiscard]] Totals totals() const;
  // As LatticeGroup::write_densities().
  double write_densities(const Values& ages, double* densities) const;

 private:
  [[nodiscard]] Stay stay(size_t cell, double fraction) const;
  void correct(DepletedCohorts::Corrections corrections);

  CellArrays& arrays_;
  const DepletedCohorts& depleted_;
  const Lattice& lattice_;
  RateFactors factors_;
  Nodal births_;
  double fraction_;
  Values people_;
  Values lived_;
  Values shortfall_;
  Events events_;
};

}  // namespace lotka
