#pragma once

#include <optional>

#include "model/rate.hpp"
#include "numerics/basis.hpp"
#include "numerics/interval.hpp"
#include "numerics/work.hpp"

// A window along a ratio of two sums, or along a resource in one season, lies along no variable,
// so the searches along each would miss it. Such a function is sampled along the course that the
// environment takes over a step, and compared with its interpolant at the step's nodes.
namespace lotka {

// One step of a pass.
struct Course {
  Interval step;
  const Basis& basis;
  // The values of a variable from the local total on, at these times.
  std::function<Values(size_t variable, const Values& times)> at;
};

class CourseScan {
 public:
  // Whether it takes two or more of time and the entries of the environment.
  static bool is_needed(const Function& function);

  // The `ranges` are those of the axes and of time, in a run that began at `since`.
  CourseScan(Rate function, const std::vector<Interval>& ranges, double since);

  // A time within a pulse that falls between the step's nodes, and is higher than `least` and than
  // this share of the function's peak.
  std::optional<double> find_pulse(const Course& course, double relative, double least, Work& work);
  [[nodiscard]] bool has_found_any() const { return found_any_; }

 private:
  [[nodiscard]] Values sample_times(const Course& course) const;

  Rate function_;
  std::vector<Values> lines_;  // each is a point on the axes
  double origin_;
  double spacing_;
  double peak_ = 0;
  bool found_any_ = false;
};

}  // namespace lotka
