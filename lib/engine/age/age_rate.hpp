#pragma once

#include "engine/integrate/environment.hpp"
#include "engine/rates/rate_breaks.hpp"
#include "numerics/outline.hpp"

namespace lotka::age {

// A rate as a function of age and time alone: any environment is that of the step. A product is
// taken term by term, and a term of one variable is read from its polynomial fit, so that its
// callback is not asked for every node.
class AgeRate {
 public:
  AgeRate(const Rate& rate, const Environment& environment);

  [[nodiscard]] const Rate& rate() const { return whole_.rate; }
  [[nodiscard]] bool follows_environment() const { return follows_environment_; }
  // Outside these ages it is zero.
  [[nodiscard]] Interval support() const { return support_; }
  [[nodiscard]] bool acts_within(Interval ages) const {
    return ages.hi > support_.lo && ages.lo < support_.hi;
  }

  // For a mortality that is infinite at the scale's end. It is then fitted per unit of the scale's
  // coordinate, in which it stays finite.
  void make_singular(Rate without_noise, const Scale& scale);
  // Extends the fit over these ages, for which `known` is its survey.
  void extend_fit(Interval ages, const RateBreaks& known, const Scale& scale, const Pass& pass);
  // Empty unless it is a function of age alone.
  [[nodiscard]] const Piecewise& fit() const { return whole_.fit; }

  // No span may hold an edge of a table, nor may its periods change between the times.
  void evaluate(const Nodes& nodes, const Values& times, double* values) const;

  // Whether it is a factor by age, for each period of a table, times a factor by time. If so:
  [[nodiscard]] bool is_separable() const;
  [[nodiscard]] bool is_level_between_edges() const;
  [[nodiscard]] Values factor_by_age(const Nodes& nodes, double time) const;
  [[nodiscard]] Values factor_by_time(const Values& times) const;

 private:
  struct Term {
    Rate rate;
    Piecewise fit{};       // along age
    double invisible = 0;  // beside its peak so far
    Interval met{};        // its values so far, and zero
  };

  // Its terms, or else the whole.
  [[nodiscard]] std::pair<const Term*, const Term*> factors() const;
  void evaluate(const Term& term, const Nodes& nodes, const Values& times, double* values) const;

  Term whole_;
  std::vector<Term> terms_;  // if it is a product that changes with time
  bool follows_environment_;
  Interval support_{0, kInfinity};
  Scale per_coordinate_;
};

// Fits a function of age whose survey is `known`, with edges at the sorted `cuts` too. Its shape is
// not followed below the `invisible`.
Outline fit_surveyed(const Curve& curve, Interval ages, const RateBreaks& known, Values cuts,
                     const Scale& scale, const Pass& pass, double invisible = 0);

}  // namespace lotka::age
