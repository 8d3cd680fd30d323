#pragma once

#include "engine/integrate/problem.hpp"
#include "engine/lattice/lattice.hpp"

namespace lotka {

// The fast path for a model of tables that has strata. It raises the nodes in a cell until two
// passes agree. Empty if they never do, or if emigration empties a cohort.
std::optional<Projection> solve_linked_lattice(const Problem& problem, const Lattice& lattice);

}  // namespace lotka
