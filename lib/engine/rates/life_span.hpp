#pragma once

#include <optional>

#include "engine/rates/scanner.hpp"
#include "numerics/adaptive_integral.hpp"

namespace lotka {

// Gaps to the maximum age, as shares of it, at which a singular mortality is read. Rounding leaves
// it nine digits at the first and four at the second.
constexpr double kNearGap = 1e-7;
constexpr double kNearestGap = 1e-12;
constexpr double kSameExponent = 1e-10;  // relative: the accuracy to which one is found

// The ages of a size, trait or spatial model. Where mortality is exponent / (max_age - age) plus
// something finite, survival has the factor (1 - age / max_age)^exponent. The solvers take that out
// of the density, and what is left is smooth.
class LifeSpan {
 public:
  LifeSpan() = default;
  explicit LifeSpan(double max_age, double exponent = 0)
      : end_(max_age), top_(max_age), exponent_(exponent) {}
  LifeSpan(const Rate& mortality, double max_age, const Scanner& scanner, double relative);

  [[nodiscard]] double exponent() const { return exponent_; }
  // Where cohorts are last followed, and whether those who get there die or leave.
  [[nodiscard]] double top() const { return top_; }
  [[nodiscard]] bool is_lethal() const { return lethal_; }
  [[nodiscard]] bool is_graded() const { return !grading_.empty(); }
  // The ages between which cohorts are followed in one go: zero, these breaks, and the top.
  [[nodiscard]] Values stages(const Values& breaks) const;

  [[nodiscard]] double survival(double age) const {
    return exponent_ == 0 ? 1 : std::pow(std::max(end_ - age, 0.0) / end_, exponent_);
  }
  // The nearest age at which mortality can be asked for, and the part of it that is taken out.
  [[nodiscard]] double askable(double age) const {
    return exponent_ == 0 ? age : std::min(age, end_ * (1 - kNearGap));
  }
  [[nodiscard]] double singular_mortality(double age) const {
    return exponent_ == 0 ? 0 : exponent_ / (end_ - age);
  }

  // Whether the initial density stays above zero where mortality is infinite.
  [[nodiscard]] bool kills_at_once(const Rate& initial, const Scanner& scanner) const;

  // The integral over the ages of each node's polynomial times survival(), and times that and
  // singular_mortality().
  void find_weights(const Basis& basis, Interval ages, Nodal& living, Nodal& dying) const;

  // As integrate(), over spans of age, with every channel times survival(). If there is a `dying`
  // channel, singular_mortality() times channel 0 is added to it.
  [[nodiscard]] Values integrate_living(const Mesher& mesher, const Spans& spans,
                                        const Sampler& sampler, const IntegralGoal& goal,
                                        std::optional<size_t> dying = {}) const;

 private:
  double end_ = kInfinity;
  double top_ = kInfinity;
  double exponent_ = 0;
  bool lethal_ = false;
  Values grading_;  // ages that close in on the end, if mortality is infinite in any other way
};

// A guess, in an environment whose entries are all 1.
bool seems_infinite_at_end(const Rate& mortality, const Model& model, double time);

// The cohorts of one step cross the same age edges in the same order if no cut of these parts
// them: the edges, and the ages that will be at an edge when the step ends.
Values lexis_cuts(const Values& edges, double length);

}  // namespace lotka
