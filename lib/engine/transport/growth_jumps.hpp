#pragma once

#include "engine/transport/courses.hpp"

// Where growth jumps at a fixed size, each segment of a course keeps to one cell between the jumps,
// and ends where it crosses one. With g and h the growth before and after, a course that ends a
// distance d past the jump crossed it d / g earlier, and should go on from d h / g past it. So the
// times of crossing are found by Newton's method, along with the sizes.
namespace lotka::transport {

// The size from which a segment goes on after one in another cell.
double size_after_jump(const Basis& nodes, const Segment& before, const Segment& after);

// Moves each crossing to where the sizes now put it. Returns the furthest that one lay from its
// jump, or infinity if one is new or has gone. An excursion within `ignored` of a jump is none.
// Throws StartAgain if growth points at a jump from both sides, which only arcs can follow.
double place_crossings(const Context& context, Interval step, double ignored, Course& course);

// Of two courses that end in different cells: the fraction of the way from the first to the second
// at which a course would just reach the jump.
double share_to_jump(const Basis& nodes, const Course& first, const Course& second);

}  // namespace lotka::transport
