#include "engine/lattice/kernels.hpp"

#include "engine/lattice/kernel_set.hpp"

namespace lotka {
namespace {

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

}  // namespace

KernelSource lattice_kernels([[maybe_unused]] Instructions instructions) {
#ifdef LOTKA_HAS_AVX2
  if (instructions == Instructions::kAvx512) return kernels_for<Avx512Target>;
  if (instructions == Instructions::kAvx2) return kernels_for<Avx2Target>;
#endif
  return kernels_for<PortableTarget<2>>;
}

}  // namespace lotka
