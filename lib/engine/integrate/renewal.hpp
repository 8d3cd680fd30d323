#pragma once

#include "engine/integrate/discretisation.hpp"

namespace lotka {

// Each group's births over one step, as fields at its Gauss nodes. They solve the renewal equation
//   B(t) = the sum over its parents' strata of share(t) F(t) + inflow(t),
// where F is a stratum's offspring (Pelovska, Boyadzhiev and Iannelli 2005). F depends on B through
// those who breed within the step of their birth. Newton's method takes that in where its kernel is
// known, and Picard's elsewhere.
class Renewal {
 public:
  using Offspring = std::vector<Values>;  // of each stratum

  Renewal(const Pass& pass, const Environment& environment,
          const std::vector<std::unique_ptr<Discretisation>>& groups);

  [[nodiscard]] Values& births(size_t group) { return births_[group]; }
  // Each group's total, at one time.
  [[nodiscard]] Values totals_at(double time, const Offspring& offspring) const;
  void start_from(const Values& totals);

  // The first guess is that births go on growing as they did.
  void open(const Attempt& attempt);
  // Returns the largest relative change, which is infinite if there is no solution.
  double update(Offspring offspring, const std::vector<Values>& kernels);
  // The largest relative error of the polynomials. `near_ends` are the offspring just inside the
  // step's two ends, where a jump could hide from the nodes, if they are known.
  [[nodiscard]] double error(const Offspring& near_ends) const;
  [[nodiscard]] double births_at(double time, size_t group) const;
  // From the step's start.
  [[nodiscard]] double born_by(double time, size_t group) const;
  [[nodiscard]] double inflow_by(double time, size_t group) const;
  // After the groups have accepted the step.
  void close(double usual_length);

 private:
  // What the past says of one group's births.
  struct Past {
    double last = 0;
    double trend = 0;  // their growth rate
    double peak = 0;   // these two fade over a few steps
    double mean = 0;
    double size = 0;  // of the group, with which the peak falls too
  };
  // A group's share of the offspring of some strata, and its inflow, at some times.
  struct Terms {
    std::vector<std::pair<size_t, Values>> shares;
    Values inflow;

    [[nodiscard]] Values births(const Offspring& offspring) const;
  };

  [[nodiscard]] Terms terms_at(size_t group, const Values& times) const;
  [[nodiscard]] Nodal totals(size_t group, const Values& fields, size_t count) const;
  [[nodiscard]] Values times_at(const Values& fractions) const;
  bool correct(const std::vector<Values>& kernels, Values& offspring) const;

  const Pass& pass_;
  const Environment& environment_;
  const std::vector<std::unique_ptr<Discretisation>>& groups_;
  const Basis& basis_;
  Attempt attempt_;
  std::vector<Values> births_;
  std::vector<Terms> terms_;  // at the nodes
  std::vector<Past> past_;
};

// The largest change from one iterate to the next, beside the new one's size or `least`. It is at
// most 1 unless that is not finite, so that births that have just stopped are no sign of
// divergence.
double relative_change(const Values& before, const Values& after, double least = 0);

}  // namespace lotka
