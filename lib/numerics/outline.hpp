#pragma once

#include <optional>

#include "numerics/piecewise.hpp"
#include "numerics/sampled_spans.hpp"

namespace lotka {

// A place where a function is not smooth. Its order is that of the first derivative that jumps.
struct Break {
  double at = 0;
  int order = 0;
  double jump = 0;  // its size, where it was measured
};
using Breaks = std::vector<Break>;

constexpr double kLeastJump = 1e-6;  // relative: a kink that is placed roughly leaves as much

// Below this share of a function's peak, its shape is not followed.
constexpr double kInvisible = 1e-27;

struct Outline {
  Piecewise shape;
  Breaks breaks;
  double noise = 0;      // relative; far above rounding for a function in single precision
  double invisible = 0;  // the magnitude below which the shape is not followed
};

struct OutlineGoal {
  double relative = 0;
  size_t scan_points = 0;
  bool expects_something = false;  // a function that is zero at every scanned point is suspect
  bool may_hide_pulses = true;     // false if every jump is among the cuts
  Values probes{};                 // positions to scan besides the even ones
  double rounding = 0;             // an absolute error that the values are known to have
  std::optional<double> noise{};   // as in Outline, if it has been measured already
};

// Values of a function of one variable, in one batch.
using Curve = std::function<void(const double* positions, size_t count, double* values)>;

// Learns a function from its values alone: a piecewise polynomial that matches it, and its jumps
// and kinks. An even scan catches features that fall between the nodes of the fit. The sorted
// `cuts` are always edges of the pieces.
Outline outline(const Curve& curve, double lo, double hi, const Values& cuts, const Scale& scale,
                const OutlineGoal& goal, Work& work);

}  // namespace lotka
