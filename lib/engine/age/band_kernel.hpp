#pragma once

#include "numerics/basis.hpp"

namespace lotka::age {

// What the kernel reads and writes. A `point` is a node of a stretch of a line, in that order from
// the fastest. Each row along the bands is padded to a whole number of vectors.
struct BandArrays {
  static constexpr size_t kLanes = 8;       // of the widest vector
  static constexpr double kMostHazard = 8;  // of a stretch, for the series of survival

  // A rate is by_time[point] times by_age. That is one row for each stretch if it is constant
  // there, and otherwise one for each node of each stretch's ages.
  struct Factors {
    Values by_time;  // times the stretch's length
    Values so_far;   // its integral from the stretch's start, for mortality
    Values by_age;
    bool is_level = true;
    bool is_zero = false;
  };

  size_t stretches = 1;
  size_t row = 0;
  std::vector<Factors> rates;  // mortality, migration and the weights
  Values to_points;            // [point * nodes + k]: the weight of age node k
  Values widths;               // zero for a band that is left out
  Values starts;               // [line * row + band], as the next three

  Values ends;
  Values deaths;
  Values migrants;
  // For each band: its highest hazard, and its least density less what emigration could take.
  Values hazards;
  Values margins;
  Values weighed;  // [point * weights + weight]: times the density, over all the bands
};

// As Propagator, for cohorts that stay well above zero.
void follow_bands(const Basis& nodes, BandArrays& arrays);

}  // namespace lotka::age
