#pragma once

#include <optional>

#include "engine/lattice/cell_arrays.hpp"
#include "engine/lattice/lattice.hpp"
#include "model/factors.hpp"

namespace lotka {

// The cohorts of a lattice that emigration may empty. A density stops at zero, which leaves kinks
// that a cell's one polynomial cannot follow. So these are held apart, as polynomials between the
// kinks, and the arrays hold zeros in their place. The kernels still add migrants to those zeros,
// so what is reported here is the truth less what the kernels find.
//
// In a square the density is monotone in time, so it has met zero if its linear solution ends below
// it. The kinks are the roots of that end value along the cohort.
class DepletedCohorts {
 public:
  // To be added to what the arrays give. Lists are by cell, and are empty if no cohort is held.
  struct Corrections {
    Values people;
    Values lived;
    Values shortfall;
    Nodal offspring{};  // per unit time at the nodes of a whole step, before any factor
    bool has_kinked_births = false;
  };

  DepletedCohorts(CellArrays& arrays, const Lattice& lattice);

  [[nodiscard]] bool empty() const { return cohorts_.empty(); }
  void clear() { cohorts_.clear(); }
  // Takes over the cohort that ends this step in a cell above the first. Returns whether it is new.
  bool adopt(size_t end_cell);
  // Takes over those born in the step, given at its nodes, and carries them through it.
  void adopt_newborn(const Nodal& births, const RateFactors& factors, Corrections& sums);
  void release_newborn();

  // Carries the cohorts through a fraction of the step, in the arrays' rates times the factors.
  [[nodiscard]] Corrections carry(const RateFactors& factors, double fraction);
  // After a whole step's carry(): moves on, and puts their numbers and next densities in the
  // arrays. Returns the number that this adds.
  double accept();

  struct Density {
    double value = 0;
    double last_term = 0;  // of its polynomial
  };
  // At a place, a fraction of the way through the step. Empty if the arrays hold that cohort.
  [[nodiscard]] std::optional<Density> density(const RateFactors& factors, Lattice::Place place,
                                               double fraction) const;

 private:
  // A polynomial over a part of a cell.
  struct Piece {
    Interval within;
    Nodal values{};
  };
  struct Cohort {
    size_t end_cell = 0;  // it starts in the one below; the newborn's first stay is before birth
    std::vector<Piece> pieces;
    std::vector<Piece> next{};
  };
  class LifeLines;

  [[nodiscard]] Piece from_cell(const Nodal& values) const;
  void carry(Cohort& cohort, const RateFactors& factors, double fraction, Corrections& sums);

  CellArrays& arrays_;
  const Lattice& lattice_;
  const Basis& basis_;
  std::vector<Cohort> cohorts_;
};

}  // namespace lotka
