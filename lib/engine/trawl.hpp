#pragma once

#include "model/rate.hpp"
#include "numerics/interval.hpp"
#include "numerics/work.hpp"

// A function of several axes is scanned along a few lines. These choose more, for what lies between
// them, such as a harvest of a few ages in a short season.
namespace lotka {

using Ranges = std::array<Interval, kTime + 1>;

// A range of traits that spans orders of magnitude is sampled evenly in their logarithm.
inline bool is_wide(Interval range) { return range.lo > 0 && range.hi > 30 * range.lo; }
double sample_position(size_t axis, Interval range, double fraction);

// The axes along which the rate varies within these ranges.
std::vector<size_t> axes_of(const Rate& rate, const Ranges& ranges);

// Scans along each axis through a point, and returns all the breaks then known.
using Examine = std::function<AxisLists(const Values& point)>;

// Samples the rate all over the ranges, with its other variables as in `point`, and examines the
// roughest places that no `known` break explains.
void trawl(const Rate& rate, const Ranges& ranges, const Values& point, AxisLists known,
           const Examine& examine, Work& work);

// The middle of each gap between `breaks` that holds none of the `lines`.
Values in_empty_gaps(Interval range, Values breaks, Values lines);

}  // namespace lotka
