#pragma once

#include <optional>

#include "model/projection.hpp"

namespace lotka {

// What turns the totals into a mean density, in the units of the densities asked for. The default
// suits an age model.
struct Spread {
  Spread() = default;
  Spread(const Model& model, const Request& request);

  bool by_age = true;
  double life = kInfinity;         // or the run, if that is shorter
  double extent = 1;               // along the other axes that have points
  const Strata* strata = nullptr;  // needed if the model has any
  Values lapses{};                 // of the intervals, if it has an environment
};

// The largest difference between two answers to one request, in the measure of the reported error:
// each output against the largest magnitude of that quantity in that group at that time. A quantity
// that all but vanishes is measured against a millionth of its kin instead, and net migration,
// whose parts may cancel, against a thousandth. Infinite if either answer holds a NaN.
struct Gap {
  double size = 0;
  size_t time = 0;  // the output at which it is
};
Gap largest_gap(const Projection& rough, const Projection& fine, const Spread& spread);
inline double discrepancy(const Projection& rough, const Projection& fine,
                          const Spread& spread = {}) {
  return largest_gap(rough, fine, spread).size;
}

// The difference of two passes bounds the finer one's error only while it is small. Two that leave
// an unstable state at different times may end alike, and both on the wrong side. Empty unless
// their totals or resources were far apart at some time of the run.
struct Parting {
  double gap = 0;
  double time = 0;  // by which they first were
};
std::optional<Parting> find_parting(const Model& model, Interval times,
                                    const EnvironmentHistory& rough,
                                    const EnvironmentHistory& fine);

// The error to report for an answer that is so far from a rougher one.
double estimated_error(const Projection& answer, double difference);

// Whether that meets the tolerance, or is mere rounding and noise, which no finer pass can help.
inline bool is_settled(const Projection& answer, double difference, double tolerance) {
  return estimated_error(answer, difference) <= std::max(tolerance, answer.error);
}

// What an age model's densities at one output time are measured against.
double density_scale(const Projection& result, size_t time);

}  // namespace lotka
