#pragma once

#include <optional>

#include "engine/transport/courses.hpp"

// Where a course has been.
namespace lotka::transport {

struct Exit {
  double lapse;
  bool is_upward;
  double size;  // one that it then reaches
};

// Where a segment first leaves some sizes by more than `ignored`, even if it has turned back by the
// next node. Where growth does not point out, it is past their end only by error, and stays.
std::optional<Exit> first_exit(const Context& context, Interval step, const Course& course,
                               const Segment& segment, Interval sizes, double ignored = 0);

// Of growth: any slower is the rounding of zero.
double still_growth(const Context& context, double size);

// At one point of a course's life line.
double growth_at(const Context& context, Interval step, const Course& course, double lapse,
                 double size);

struct Reach {
  Interval zones;           // all that it entered, with an infinite end if it left the range there
  double exit = kInfinity;  // the lapse at which it did
  double last = 0;          // its size at the end, which is beyond the range if so
  Interval last_cell = kEverywhere;
};
Reach reach_of(const Context& context, Interval step, const Course& course);

}  // namespace lotka::transport
