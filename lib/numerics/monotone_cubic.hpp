#pragma once

#include "numerics/floats.hpp"

namespace lotka {

// The cubic spline through some points, with its slopes limited by Hyman's filter (1983) so that it
// rises only where the data rise and falls only where they fall.
class MonotoneCubic {
 public:
  MonotoneCubic() = default;
  MonotoneCubic(const Values& x, const Values& y);

  // Needs at least two points, with x increasing. They may then be fitted again and again.
  void place(const Values& x);
  void fit(const Values& y);

  // Continues as a straight line beyond the ends.
  [[nodiscard]] double at(double x) const;
  // The same at rising points, but with the given slope beyond the last knot.
  void along(const double* x, size_t count, double last_slope, double* values) const;
  // At the knots.
  [[nodiscard]] const Values& slopes() const { return slopes_; }

 private:
  struct Knot {
    double x = 0;
    double y = 0;
    // Of the interval that it begins.
    double per_width = 0;
    double secant = 0;
    // Of its row in the system for the slopes, over the pivot.
    double below = 0;
    double above = 0;
  };

  void solve_for_slopes();
  void limit_slopes();

  std::vector<Knot> knots_;
  Values slopes_;
};

}  // namespace lotka
