#pragma once

#include "model/projection.hpp"

namespace lotka {

// The largest difference between two answers to one request, in the measure of the reported error:
// each output against the largest magnitude of that quantity at that time. A quantity that all but
// vanishes is measured against a millionth of its kin instead, and net migration, whose parts may
// cancel, against a thousandth. Infinite if either answer holds a NaN.
double discrepancy(const Projection& rough, const Projection& fine);

// The error to report for an answer that is so far from a rougher one.
double estimated_error(const Projection& answer, double difference);

// Whether that meets the tolerance, or is mere rounding and noise, which no finer pass can help.
inline bool is_settled(const Projection& answer, double difference, double tolerance) {
  return estimated_error(answer, difference) <= std::max(tolerance, answer.error);
}

// What the densities at one output time are measured against.
double density_scale(const Projection& result, size_t time);

}  // namespace lotka
