#pragma once

#include "engine/age/panels.hpp"

namespace lotka::age {

// One attempt at a step. The panels and the births must outlive it.
class AgeStep {
 public:
  AgeStep(const Context& context, const Panels& panels, Interval step, const Values& births)
      : context_(context), panels_(panels), step_(step), births_(births) {}
  AgeStep(const AgeStep&) = delete;
  AgeStep& operator=(const AgeStep&) = delete;
  virtual ~AgeStep() = default;

  // As those of Discretisation.
  virtual std::optional<Sweep> sweep() = 0;
  [[nodiscard]] virtual std::optional<Sums> weigh_near_ends() const { return std::nullopt; }
  // The cohorts at a time of the step, and the events since its start.
  [[nodiscard]] virtual std::pair<Panels, Events> carry_to(double time) = 0;

 protected:
  const Context& context_;
  const Panels& panels_;
  Interval step_;
  const Values& births_;
};

// For an autonomous group, whose density is its panels times a known survival l(a):
//   integral of w(a, t) p(a, t) da  =  the elders' part + integral of w(a, t) l(a) B(t - a) da.
// This is collocated at the step's nodes, as a Volterra equation is. No cohort is fitted again, and
// the cost is linear in the edges of a table.
std::unique_ptr<AgeStep> convolution_step(const Context& context, const Panels& panels,
                                          Interval step, const Values& births);

// For any group. Life lines through the Lobatto nodes of each band of cohorts are followed over the
// step, and the densities at their ends are the new panels. Each sum is found by Galerkin's method,
// from its Legendre moments
//   integral over the step of P_k(t) integral of w(a, t) p(a, t) da dt,
// which are double integrals along and across the lines (Brunner and Schötzau 2006). So each rate
// is asked for once at each node of the Lexis plane, and no break in time can hide from the sums.
std::unique_ptr<AgeStep> galerkin_step(const Context& context, const Panels& panels, Interval step,
                                       const Values& births);

}  // namespace lotka::age
