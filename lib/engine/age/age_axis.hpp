#pragma once

#include <optional>

#include "engine/integrate/pass.hpp"
#include "numerics/scale.hpp"

namespace lotka::age {

// The ages that a group's cohorts pass through, and the coordinate in which they are cut.
class AgeAxis {
 public:
  explicit AgeAxis(double max_age) : top_(max_age) {}
  // The mortality is of age and time alone. `is_graded` gives it the scale of a pole that another
  // group may have.
  AgeAxis(const Rate& mortality, const Pass& pass, bool is_graded);
  static bool is_singular_at_end(const Rate& mortality, const Pass& pass);

  [[nodiscard]] bool has_pole() const { return has_pole_; }
  // Unless the scale is linear: the same, but for rounding noise at a pole.
  [[nodiscard]] const Rate& mortality() const { return *mortality_; }
  [[nodiscard]] const Scale& scale() const { return scale_; }
  // Where cohorts are last followed: the maximum age or, if mortality is infinite there, just short
  // of it. Infinite without a maximum age.
  [[nodiscard]] double top() const { return top_; }

  // The share of those who reach top() at each time who live on to the maximum age.
  [[nodiscard]] Values survival_past_top(const Values& times) const;
  // The death rate of the initial population above top(). It can be infinite.
  [[nodiscard]] double initial_deaths_past_top(const Rate& initial, double start) const;

 private:
  std::optional<Rate> mortality_;
  Scale scale_;
  double top_;
  bool has_pole_ = false;
  std::optional<double> fixed_survival_;  // past the top, if it does not change with time
};

}  // namespace lotka::age
