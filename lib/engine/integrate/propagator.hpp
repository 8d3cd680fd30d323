#pragma once

#include <functional>

#include "numerics/basis.hpp"
#include "numerics/pair.hpp"

namespace lotka {

// A stretch of a life line is these rows of values at Lobatto's nodes. Each rate is times the
// stretch's length, and the weights of the sums go on from the last row.
enum StretchRow : size_t { kLapseRow, kMortalityRow, kMigrationRow, kWeightRows };

// One cohort, and what has happened to it so far.
struct Passage {
  double density = 0;
  double deaths = 0;
  double migrants = 0;
  double shortfall = 0;
  double least = kInfinity;  // of the densities that emigration has left it
};

// The hazard over which a polynomial through so many nodes still follows survival.
double steepest_hazard(size_t nodes, double relative);

// Carries one cohort along  p' = -mortality p + migration,  p >= 0,  by the integrating factor:
//   p(s) = exp(-H(s)) (p(0) + integral of migration exp(H)),   H = the integral of mortality.
// The integrals are those of the interpolants. A cohort that reaches zero stays there, and its
// emigrants go unfound, until migration turns positive.
class Propagator {
 public:
  // Shown each stretch that has a weight, with the density at its nodes and the share of the
  // cohort's first members who are alive there.
  using Observer =
      std::function<void(const double* stretch, const Nodal& density, const Nodal& survival)>;

  Propagator(const Basis& basis, size_t weights, double relative, Observer observer);

  void start(double density);
  // `is_level` says that mortality and migration are constant.
  void cross(const double* stretch, bool is_level);
  // Whether a stretch's nodes follow survival over this hazard.
  [[nodiscard]] bool is_mild(double hazard) const { return hazard <= steepest_; }
  // Crosses a stretch without migration, and does not show it.
  void survive(double hazard) { cross_in_closed_form(hazard, 0); }
  [[nodiscard]] const Passage& passage() const { return passage_; }
  // Of the cohort's first members.
  [[nodiscard]] double survival() const { return survival_; }

 private:
  [[nodiscard]] Values part_of(const double* stretch, double from, double to) const;
  bool cross_in_closed_form(double hazard, double called_for);
  [[nodiscard]] bool shows_in_sums(const double* stretch) const;
  void cross_one_way(const double* stretch, bool weighs);
  void cross_resolved(const double* stretch, const Nodal& hazard, bool weighs, bool may_empty);
  [[nodiscard]] Nodal newcomers(const double* stretch, const Nodal& hazard,
                                const Nodal& survival) const;

  const Basis& basis_;
  size_t n_;
  size_t weights_;
  double steepest_;
  double unseen_;  // as a share of the next
  Values peaks_;   // of each weight times the density, over the cohorts so far
  Observer observer_;
  Passage passage_;
  double survival_ = 1;
  double transient_ = 0;  // the hazard since the density last set off from a new value
};

}  // namespace lotka
