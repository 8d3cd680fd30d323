#pragma once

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

// Whether emigration has emptied cohorts between the nodes, by the `least` densities that it has
// left at them since they were last empty.
bool hides_emptied(const Basis& nodes, const double* least, const double* shortfalls,
                   double allowed);

// Whether it has emptied the cohorts at the nodes, but spared some between them. There the
// shortfall's polynomial is below zero.
bool hides_survivors(const Basis& nodes, const double* shortfalls, double allowed);

}  // namespace lotka::age
