#pragma once

#include "model/variable.hpp"
#include "numerics/interval.hpp"

// How closely a function is sampled along each variable. Sampling cannot prove that there is no
// pulse, so these fix the widths that are always found, which docs/numerics.md states.
namespace lotka {

constexpr size_t kSamplesPerPoint = 8;  // of work: a sample is far cheaper than a solver's point
// Mortality may be infinite at the maximum age, and would draw a whole search there.
constexpr double kSearchedShareOfLife = 0.999;
constexpr double kDecade = 10.37;  // between the blocks of a wide range: off round numbers

// The end of the stretch of ages after `from` to be fitted in one go, on the way to `to`. Stretches
// grow with age, so that a very long axis does not thin out the scan of the young ages.
double scan_block_end(double from, double to);

// The range in blocks, each of which is scanned evenly.
std::vector<Interval> scan_blocks(size_t variable, Interval range);

// The number of even steps into which a block is cut: no event that is one step wide is missed.
// `alone` says that the function varies along no other axis.
size_t scan_steps(size_t variable, Interval block, bool alone);

// The same along time, for a `part` of a run that began at `since`.
size_t scan_steps_since(double since, Interval part, bool alone);

// A range that spans orders of magnitude is sampled evenly in their logarithm.
bool is_wide(Interval range);
double sample_position(size_t axis, Interval range, double fraction);

// A point of a Kronecker sequence in [0, 1), along its axis of this rank.
double kronecker(double turn, size_t rank);

// One of many parallel lines across a function's domain.
struct ScanLine {
  Values point;       // of every variable but the one scanned
  double offset = 0;  // of its first sample, in its own steps
};

struct ParallelLines {
  std::vector<ScanLine> lines;
  double share = 1;  // of a block's steps, that each line samples
};

// Lines along `variable`, spread over the `ranges` of the `across` axes and over the `states`,
// which give every other variable. The samples of neighbours are staggered, so that a few lines
// together have every step, and the thinner a band is, the longer an event in it must last.
ParallelLines parallel_lines(size_t variable, const std::vector<size_t>& across,
                             const std::vector<Interval>& ranges,
                             const std::vector<Values>& states);

// The same two for a scan along the course of the environment, over a run of these `times`.
size_t course_steps(double since, Interval times, bool by_time);
std::vector<ScanLine> course_lines(const std::vector<size_t>& across,
                                   const std::vector<Interval>& ranges);

// Points spread over the times of a run, and evenly over the logarithm of the ages.
struct AgeAndTime {
  double age;
  double time;
};
size_t count_far_points(Interval times);
AgeAndTime far_point(size_t index, size_t count, Interval ages, Interval times);

}  // namespace lotka
