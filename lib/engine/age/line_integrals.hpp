#pragma once

#include "engine/age/line_stretches.hpp"
#include "engine/integrate/moments.hpp"
#include "engine/integrate/propagator.hpp"

namespace lotka::age {

// Follows one group's life lines through a step.
class LineIntegrals {
 public:
  // The moments of each of the `weighed` integrands follow these, one for each node of the step. If
  // it `finds_kernel`, so do those of the offspring of a unit of density.
  enum : size_t { kEnd, kAtRisk, kTurnover, kDeaths, kMigrants, kExits, kShortfall, kMoments };

  LineIntegrals(const Context& context, Interval step, Integrands weighed, bool finds_kernel);

  [[nodiscard]] size_t channels() const { return kMoments + moments_.values().size(); }
  // Fills values[channel * lines + line], but for the exits.
  void follow(const LifeLines& lines, double* values);

 private:
  const Basis& nodes_;
  LineStretches sampled_;
  Moments moments_;  // of one line
  Propagator propagator_;
};

}  // namespace lotka::age
