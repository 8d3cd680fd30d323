#pragma once

#include "numerics/floats.hpp"

namespace lotka {

// The falls of a cohort's density under emigration, which tell how near its neighbours may be to
// emptying, or to being spared.
class Falls {
 public:
  // Of densities with that relative error.
  explicit Falls(double relative) : least_share_(kAboveNoise * relative) {}

  // Begins a fall, or goes on with one. Mortality's part of it is left out, so that a trace of
  // emigration in a fit counts for nothing.
  void add(double from, double to, double emigrants, double shortfall) {
    taken_ += std::max(std::min(from - to, emigrants), 0.0);
    left_ = to;
    shortfall_ += shortfall;
    least_ = from > 0 && shortfall == 0 ? std::min(least_, to) : kInfinity;
  }
  void end() {
    product_ = clearance();
    taken_ = shortfall_ = 0;
  }

  // The least density that one has left since the cohort was last empty. Infinite if there is none.
  [[nodiscard]] double least() const { return least_; }
  // The product of the shares that they leave or, if they empty the cohort, that they lack. Along a
  // band it reaches zero wherever any one of them just empties a cohort, not only the lowest.
  [[nodiscard]] double clearance() const {
    if (taken_ == 0) return product_;
    const double margin = std::max(left_ + shortfall_, 0.0);
    return product_ * std::max(margin / (margin + taken_), least_share_);
  }

 private:
  // A fall that empties a whole band exactly must not leave shares that are all error.
  static constexpr double kAboveNoise = 30;

  double least_share_;
  double least_ = kInfinity;
  double product_ = 1;  // over those that have ended
  double taken_ = 0;    // by the present one
  double left_ = 0;
  double shortfall_ = 0;
};

}  // namespace lotka
