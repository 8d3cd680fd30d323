#include "engine/lattice/kernels.hpp"

#include "engine/lattice/kernel_set.hpp"

namespace lotka {

KernelSource lattice_kernels([[maybe_unused]] Instructions instructions) {
#ifdef LOTKA_HAS_AVX2
  if (instructions == Instructions::kAvx512) return kernels_for<Avx512Target>;
  if (instructions == Instructions::kAvx2) return kernels_for<Avx2Target>;
#endif
  return kernels_for<PortableTarget<2>>;
}

}  // namespace lotka
