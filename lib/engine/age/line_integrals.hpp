#pragma once

#include "engine/age/life_lines.hpp"
#include "engine/integrate/moments.hpp"
#include "engine/integrate/propagator.hpp"

namespace lotka::age {

// Follows life lines through a step. Each is cut at the rates' edges, and bisected wherever a rate
// is not a polynomial, so a break that moves costs only the logarithm of the tolerance.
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
  struct Stretch {
    size_t line;
    double age;
    size_t first;  // of its values in the pool
  };

  // How a line's ages become fractions of the step. A step may be as short as their rounding.
  struct Clock {
    double from;     // its first age
    double birth;    // the fraction of the step at which it has that age
    double stretch;  // its true duration over the sum of its spans
  };

  void add_spans(const LifeLines& lines, size_t line, Spans& spans);
  void resolve(Spans spans);
  [[nodiscard]] bool is_resolved(size_t span, const Values& sizes) const;
  [[nodiscard]] double clock_noise(size_t span, size_t rate) const;
  void keep(size_t span);

  const Context& context_;
  const Basis& nodes_;
  Interval step_;
  std::vector<const AgeRate*> rates_;  // as the rows of a stretch, from mortality on
  std::vector<size_t> inexact_;        // those that are not constant on every span
  Values peaks_;
  SampledSpans samples_;
  std::vector<Clock> clocks_;  // of the lines of one batch
  std::vector<Stretch> stretches_;
  Values pool_;
  Moments moments_;  // of one line
  Propagator propagator_;
};

// Near a pole, time is exponential in the scale's coordinate. This says whether Legendre's
// polynomials in time are then too steep for the quadrature of a span of that `width`.
bool is_too_wide_for_moments(const Scale& scale, const Span& ages, double width, Interval step);

// How far rounding may have moved a time of this step.
inline double clock_rounding(Interval step) {
  return 2 * kEpsilon * std::max(std::abs(step.lo), std::abs(step.hi));
}

}  // namespace lotka::age
