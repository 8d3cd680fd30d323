#pragma once

#include "engine/age/cell_blocks.hpp"

namespace lotka::age {

// Follows one group's life lines through a step.
class LineIntegrals {
 public:
  // The moments of each of the `weighed` integrands follow these, one for each node of the step. If
  // it `finds_kernel`, so do those of the offspring of a unit of density.
  // kLeast is the least density that emigration has left a cohort since it was last empty, or else
  // that at its end. kClearance is as in Falls, and 1 only where it meets no emigration.
  enum : size_t {
    kEnd,
    kLeast,
    kClearance,
    kAtRisk,
    kTurnover,
    kDeaths,
    kMigrants,
    kExits,
    kShortfall,
    kMoments
  };

  LineIntegrals(const Context& context, Interval step, Integrands weighed, bool finds_kernel);

  [[nodiscard]] size_t channels() const { return kMoments + moments_.values().size(); }
  // The channel against whose size an error in this one is measured.
  [[nodiscard]] size_t measured_by(size_t channel) const {
    return channel < kMoments ? channel : channel - (channel - kMoments) % terms_;
  }
  // Fills values[channel * lines + line], but for the exits.
  void follow(const LifeLines& lines, double* values);

 private:
  template <class Visitor>
  void cross_stretches(const LifeLines& lines, const Visitor& visit);
  [[nodiscard]] bool are_long(const LifeLines& lines) const;
  void follow_by_blocks(const LifeLines& lines, double* values);
  void write(const CellBlocks::Cohort& cohort, const double* moments, const LifeLines& lines,
             size_t line, double* values) const;

  const Context& context_;
  Interval step_;
  Integrands weighed_;
  bool finds_kernel_;
  const Basis& nodes_;
  size_t terms_;
  LineStretches sampled_;
  Moments moments_;  // of one line
  Propagator propagator_;
  std::optional<CellBlocks> blocks_;
};

// Where emigration has just emptied the cohorts of a band, if it has on one side alone. That is a
// kink, and the root of the polynomial through the survivors on the other side.
std::optional<double> emptying_age(const SampledSpans& lines, size_t band, size_t nodes);

}  // namespace lotka::age
