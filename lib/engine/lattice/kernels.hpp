#pragma once

#include "engine/lattice/cell_arrays.hpp"
#include "numerics/processor.hpp"

namespace lotka {

// The node counts for which the kernels are compiled, coarsest first.
constexpr std::array<size_t, 6> kLatticeNodes{3, 4, 5, 7, 10, 14};

// What a kernel is told besides the arrays, and what it reports.
struct CellSums {
  const double* block_mortality = nullptr;  // the highest that each block of cells ever has
  double mortality_factor = 1;
  double migration_factor = 1;
  size_t first_fertile = 0;
  size_t end_fertile = 0;

  bool emigration = false;
  double migrants = 0;
  double survivors = 0;
  double deaths = 0;
  Nodal offspring{};
  bool near_empty = false;
  double birth_rate = 0;
  double death_rate = 0;
};

struct LatticeKernels {
  using Kernel = void (*)(CellArrays&, CellSums&);

  Kernel survive;       // survival and, if there is migration, exposure
  Kernel expose;        // both, in any case
  Kernel count_moves;   // a step's migrants, and whether any leave
  Kernel advance;       // next_density, people and survivors, but for the newborn
  Kernel count_deaths;  // likewise, and finds the time lived in each cell; it needs exposure
  Kernel breed;         // offspring per unit time at each node of that step
  Kernel watch;         // finds a value above 0 where emigration may have emptied a cohort
  Kernel add_up;        // the birth and death rates of the people, before any factor
};

using KernelSource = LatticeKernels (*)(size_t nodes, bool migration);

// The processor must have these instructions.
KernelSource lattice_kernels(Instructions instructions = best_instructions());

}  // namespace lotka
