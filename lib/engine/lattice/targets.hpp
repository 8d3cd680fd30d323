// A target has a number of lanes, and a function that compiles a kernel for its instructions.
#pragma once

#include "engine/lattice/kernels.hpp"

namespace lotka {

template <size_t Lanes>
struct PortableTarget {
  static constexpr size_t kLanes = Lanes;

  template <class Kernel>
  static void run(CellArrays& arrays, CellSums& sums) {
    Kernel::run(arrays, sums);
  }
};

#ifdef LOTKA_HAS_AVX2
struct Avx2Target {
  static constexpr size_t kLanes = 4;

  template <class Kernel>
  LOTKA_WIDE_KERNELS static void run(CellArrays& arrays, CellSums& sums) {
    Kernel::run(arrays, sums);
  }
};

struct Avx512Target {
  static constexpr size_t kLanes = 8;

  template <class Kernel>
  LOTKA_WIDEST_KERNELS static void run(CellArrays& arrays, CellSums& sums) {
    Kernel::run(arrays, sums);
  }
};
#endif

}  // namespace lotka
