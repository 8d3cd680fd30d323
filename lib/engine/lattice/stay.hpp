#pragma once

#include "numerics/floats.hpp"

namespace lotka {

// A stay of time t in a square of constant rates, where p' = -mortality p + migration. So
//   p(t) = p exp(-mortality t) + migration (1 - exp(-mortality t)) / mortality.
class Stay {
 public:
  Stay() = default;
  Stay(double mortality, double migration, double time) {
    const double x = mortality * time;
    if (x < kReachOfSeries) {
      // (exp(-x) - 1 + x) / x^2
      const double square = x * x;
      const double rest =
          (0.5 - x * (1.0 / 6)) +
          square * ((1.0 / 24 - x * (1.0 / 120)) + square * (1.0 / 720 - x * (1.0 / 5040)) +
                    square * square * (1.0 / 40320 - x * (1.0 / 362880)));
      dying_ = x * (1 - x * rest);
      per_head_ = time * (1 - x * rest);
      by_migrants_ = migration * time * time * rest;
    } else {
      dying_ = -std::expm1(-x);
      per_head_ = dying_ / mortality;
      by_migrants_ = migration * (time - per_head_) / mortality;
    }
    arriving_ = migration * per_head_;
  }

  [[nodiscard]] double after(double density) const { return density * (1 - dying_) + arriving_; }
  // The integral of the density over the stay.
  [[nodiscard]] double lived(double density) const { return density * per_head_ + by_migrants_; }

 private:
  static constexpr double kReachOfSeries = 0.06;  // of its terms, to rounding

  double dying_ = 0;  // a share
  double per_head_ = 0;
  double arriving_ = 0;
  double by_migrants_ = 0;
};

}  // namespace lotka
