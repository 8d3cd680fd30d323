// The lattice's kernels for any width of vector.
#pragma once

#include <stdexcept>

#include "engine/lattice/step_kernels.hpp"
#include "engine/lattice/tally_kernels.hpp"
#include "engine/lattice/targets.hpp"

namespace lotka {

template <class Target, size_t N, bool Migration>
LatticeKernels kernel_set() {
  constexpr size_t kLanes = Target::kLanes;
  // Many nodes are seldom needed, and take long to compile.
  constexpr bool kMoves = Migration || N > 5;
  return {&Target::template run<SurviveKernel<kLanes, N, kMoves>>,
          &Target::template run<SurviveKernel<kLanes, N, true>>,
          &Target::template run<MovesKernel<kLanes>>,
          &Target::template run<AdvanceKernel<kLanes, N, kMoves>>,
          &Target::template run<DeathsKernel<kLanes, N>>,
          &Target::template run<BreedKernel<kLanes, N, kMoves>>,
          &Target::template run<WatchKernel<kLanes, N>>,
          &Target::template run<AddUpKernel<kLanes>>};
}

template <class Target, size_t Index = 0>
LatticeKernels kernels_for(size_t nodes, bool migration) {
  if constexpr (Index == kLatticeNodes.size()) {
    throw std::logic_error("no lattice kernels for that number of nodes");
  } else {
    constexpr size_t kN = kLatticeNodes[Index];
    if (nodes != kN) return kernels_for<Target, Index + 1>(nodes, migration);
    return migration ? kernel_set<Target, kN, true>() : kernel_set<Target, kN, false>();
  }
}

}  // namespace lotka
