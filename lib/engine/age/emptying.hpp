#pragma once

#include <functional>

#include "numerics/basis.hpp"

// What the values at a band's nodes say of the cohorts between them, where emigration empties some.
namespace lotka::age {

// Whether every cohort is empty but the outermost two. Those run along the band's edges, where they
// keep the error of a kink's place, or escape the emigration by rounding.
bool is_emptied_within(const double* ends, const double* shortfalls, size_t nodes);

// Whether the density has a minimum between two nodes that is below `level`, which is at most half
// of its least value at a node. Below zero, cohorts have emptied that no line follows.
bool dips_below(const Basis& nodes, const double* densities, double level);

// Whether it has one that a twofold margin at the nodes does not cover.
inline bool dips_deeply(const Basis& nodes, const double* densities) {
  return dips_below(nodes, densities, *std::min_element(densities, densities + nodes.size()) / 2);
}

// At a band's nodes. The first two are as in Falls.
struct BandMargins {
  const double* least;
  const double* clearances;
  const double* shortfalls;
};

// Whether emigration may empty cohorts between nodes at which it spares them, or the reverse. One
// of the margins then passes through zero. `allowed` gives the error in a density of some size.
bool hides_kink(const Basis& nodes, BandMargins band, const std::function<double(double)>& allowed);

}  // namespace lotka::age
