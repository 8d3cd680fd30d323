#pragma once

#include "engine/transport/context.hpp"

namespace lotka::transport {

// A stretch of a course on which size is one polynomial in time, through Lobatto's nodes.
struct Segment {
  Interval lapse;  // since the step's start
  Interval cell;   // of sizes, between the jumps of growth
  Nodal trait{};
  Nodal growth{};
  Nodal slope{};  // of growth by size, roughly
  bool needs_slope = true;
};

// One cohort's size over a step, from the step's start or its birth.
struct Course {
  double age = 0;  // at the step's start; negative for the unborn
  double first = 0;
  Interval zone{};    // in which it starts
  double weight = 1;  // how much an error in it matters
  std::vector<Segment> segments{};

  [[nodiscard]] double last(const Basis& nodes) const {
    return segments.empty() ? first : segments.back().trait[nodes.size() - 1];
  }
};

// A first guess, up to a lapse: nobody grows.
void start_course(const Context& context, double until, Course& course);

// Solves x' = growth(age, x, t) for each course, by Newton's method on Lobatto's collocation
// equations from its last values, until a correction is less than `enough`. Segments are cut until
// their errors are within the `accuracy`. Returns false if that does not settle.
[[nodiscard]] bool solve_courses(const Context& context, Interval step,
                                 std::vector<Course*> courses, double accuracy, double enough);

}  // namespace lotka::transport
