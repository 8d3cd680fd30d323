#pragma once

#include "engine/age/age_axis.hpp"
#include "engine/age/age_rate.hpp"
#include "engine/integrate/discretisation.hpp"
#include "engine/rates/cumulative_hazard.hpp"

// The discretisation of age models: panels of cohorts, which are carried along their life lines.
namespace lotka::age {

// A run of the context's integrands.
struct Integrands {
  size_t first = 0;
  size_t end = 0;

  [[nodiscard]] size_t size() const { return end - first; }
};

// What one pass knows of a group's rates.
struct Context : GroupContext {
  // The integrands begin with these, go on with the weights of the sums, and end with mortality.
  enum : size_t { kFertility, kEveryone };

  explicit Context(const Discretisation::Origin& origin);

  // Finds the axis and the rates' breaks, in the environment as it is now. `is_graded` is as
  // for the axis.
  void survey(bool is_graded);
  // Makes the rates ready up to this age. Returns whether that took any work.
  bool cover(double age);
  void take_in_noise(double found);

  [[nodiscard]] const AgeRate& mortality() const { return integrands.back(); }
  // Whether survival between any two ages is known beforehand.
  [[nodiscard]] bool is_autonomous() const {
    return !mortality().rate().by_time() && rates.migration.is_zero() && model.strata.empty();
  }
  [[nodiscard]] Integrands wanted(Wanted which) const;
  // Those that a step needs.
  [[nodiscard]] Integrands coupled() const;
  // From values[time * which.size() + i].
  [[nodiscard]] Sums to_sums(const Values& values, Integrands which) const;

  // Lobatto's, in age and along life lines: no jump can hide beyond them.
  [[nodiscard]] const Basis& nodes() const { return *nodes_; }
  [[nodiscard]] Mesher mesher() const { return {nodes(), axis.scale(), pass.work}; }
  [[nodiscard]] double for_integrals() const {
    return relative / Resolution::kIntegralsInTolerance;
  }
  // Of the population: fewer events are lost beside it, or in its rounding.
  [[nodiscard]] double least_events() const {
    return std::max(kVanishing, kEpsilon / for_integrals());
  }
  [[nodiscard]] bool has_cells() const { return cell > 0; }
  [[nodiscard]] double barren_from() const { return integrands[kFertility].support().hi; }
  // What an error in a thinner cohort of this age is measured against. On a grid, one that will
  // never breed again needs fewer digits than the `peak`.
  [[nodiscard]] double least_density(double age, double peak) const {
    constexpr double kThinCohort = 1e-3;
    return has_cells() && age >= barren_from() ? kThinCohort * peak : 0;
  }
  // Ages near this one that differ by less are the same but for the rounding of ages and times.
  [[nodiscard]] double close(double age) const;

  AgeAxis axis;
  AgeRate migration;
  std::vector<AgeRate> integrands;
  std::vector<AgeRate> transfers;
  Values edges;                        // every rate is smooth between these
  Values barriers;                     // those at which one breaks
  CumulativeHazard cumulative_hazard;  // if the group is autonomous
  double reach = 0;                    // nobody starts, or migrates, at a greater age
  double reach_of_migrants = 0;
  // Past this age a thin cohort can never matter more than a younger one, since they share their
  // rates or are about to die.
  double level_from = 0;
  // Whether every rate is, and the ages are even, so that congruent bands can go side by side.
  bool is_separable = false;
  bool is_level = false;  // whether each factor by age is constant between the edges, besides
  double cell = 0;        // if most of those are equally far apart, and steps keep to them: how far
  double noise = 0;       // relative, in the caller's functions

 private:
  [[nodiscard]] Piecewise joined_migration() const;
  void find_edges();
  void keep_to_grid();

  const Basis* nodes_;
  double scanned_ = 0;
  double covered_ = 0;
};

}  // namespace lotka::age
