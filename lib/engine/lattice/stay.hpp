#pragma once

#include "numerics/floats.hpp"

namespace lotka {

// Below this hazard, four terms of a series for the time lived by migrants keep more digits than
// its closed form does.
constexpr double kSlightHazard = 1e-3;

// A stay of time t in a square of constant rates, where p' = -mortality p + migration. So
//   p(t) = p exp(-mortality t) + migration (1 - exp(-mortality t)) / mortality.
class Stay {
 public:
  Stay() = default;
  Stay(double mortality, double migration, double time) {
    const double x = mortality * time;
    dying_ = -std::expm1(-x);
    per_head_ = x > 0 ? time * (dying_ / x) : time;
    arriving_ = migration * per_head_;
    by_migrants_ = migration * (x < kSlightHazard
                                    ? time * time * (0.5 - x * (1.0 / 6 - x * (1.0 / 24 - x / 120)))
                                    : (time - per_head_) / mortality);
  }

  [[nodiscard]] double after(double density) const { return density * (1 - dying_) + arriving_; }
  // The integral of the density over the stay.
  [[nodiscard]] double lived(double density) const { return density * per_head_ + by_migrants_; }

 private:
  double dying_ = 0;  // a share
  double per_head_ = 0;
  double arriving_ = 0;
  double by_migrants_ = 0;
};

}  // namespace lotka
