#pragma once

#include "engine/integrate/problem.hpp"
#include "engine/lattice/lattice.hpp"

namespace lotka {

// What sets the accuracy of one pass.
struct LinkedResolution {
  size_t nodes = 0;
  double least_term = 0;
};
// That of the last of so many passes at this tolerance. It has no nodes if there are fewer.
LinkedResolution linked_resolution(double tolerance, size_t passes);

// Empty if emigration may have emptied a cohort.
std::optional<Projection> linked_lattice_pass(const Model& model, const Request& request,
                                              const Lattice& lattice, LinkedResolution resolution,
                                              const SolveOptions& options, Statistics& statistics);

// The fast path for a model of tables that has strata. It raises the nodes in a cell until two
// passes agree. Empty if they never do, or if emigration empties a cohort.
std::optional<Projection> solve_linked_lattice(const Problem& problem, const Lattice& lattice);

}  // namespace lotka
