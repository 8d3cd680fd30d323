#pragma once

#include "numerics/basis.hpp"

namespace lotka {

// As a factor on the last terms; tuned on tests/promise.
constexpr double kMostGainOfIntegral = 1e-3;
constexpr double kMostGainOfValue = 5e-3;  // likewise
constexpr double kMostGainAtEnds = 0.1;    // where the first term left out shows in full
constexpr double kExplainedMiss = 3;       // in last terms: the error of a polynomial at the ends

// Estimates a polynomial's error from its Chebyshev terms. The last ones overstate it, and that of
// an integral by Gauss's rule far more, so they are extrapolated at the rate at which they fall:
// once for a value, and twice for an integral. The gain is capped, since a faint kink can hide
// under a fast fall.
class TruncationError {
 public:
  static TruncationError for_integrals() { return {true, kMostGainOfIntegral}; }
  static TruncationError for_values() { return {false, kMostGainOfValue}; }

  // Of a function whose fit has shown it to have no kink.
  static TruncationError for_integrals_of_fits() { return {true, 0}; }
  // For a solution that a moving break has left with many faint kinks.
  static TruncationError last_terms() { return {false, 1}; }

  [[nodiscard]] TruncationError at_worst() const {
    return {false, std::max(least_, kMostGainAtEnds)};
  }

  // The factor for last terms of size `tail`, when those of half their degree are of size `middle`.
  [[nodiscard]] double factor(double tail, double middle) const {
    const double fall = tail < middle ? tail / middle : 1;
    return std::max(twice_ ? fall * fall : fall, least_);
  }
  // `missed` is an error that was seen directly. It is discounted only if the last terms explain
  // it.
  [[nodiscard]] double error(const Basis& basis, const double* values, double missed = 0) const {
    const double tail = basis.tail(values);
    const double extrapolated = tail * factor(tail, basis.terms_near(basis.size() / 2, values));
    return missed > tail ? missed : extrapolated;
  }

  bool operator==(const TruncationError& other) const {
    return twice_ == other.twice_ && least_ == other.least_;
  }

 private:
  TruncationError(bool twice, double least) : twice_(twice), least_(least) {}

  bool twice_;
  double least_;
};

// How far Gauss's polynomial through the inner values misses the outer two, which lie at its ends,
// times the share that its nodes cannot see. It is 0 if the last terms explain the miss.
inline double hidden_at_ends(const Basis& gauss, const double* with_ends) {
  const double* inner = with_ends + 1;
  const auto [first, last] = gauss.at_ends(inner);
  const double missed =
      std::max(std::abs(with_ends[0] - first), std::abs(inner[gauss.size()] - last));
  return missed > kExplainedMiss * gauss.tail(inner) ? missed * gauss.node(0) : 0;
}

}  // namespace lotka
