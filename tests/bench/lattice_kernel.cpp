// The hottest kernel of a table model, which moves 101 ages on by a year, against its bound: a
// kernel with the same loads and stores and next to no arithmetic.

#include <cstdio>

#include "bench/race.hpp"
#include "engine/lattice/cell_view.hpp"
#include "engine/lattice/targets.hpp"

namespace lotka::test {
namespace {

constexpr size_t kNodes = 5;  // of the finer pass at a tolerance of 1e-6
constexpr size_t kAges = 101;
constexpr int kCalls = 2000;

template <size_t Lanes>
struct TrafficKernel {
  using View = CellView<Lanes, kNodes>;
  using Vector = typename View::Vector;

  static LOTKA_INLINE void run(CellArrays& arrays, CellSums& sums) {
    const View view(arrays, sums);
    for (size_t i = 0; i < view.cells; i += Lanes) {
      Vector density;
      LOTKA_UNROLL
      for (size_t j = 0; j < kNodes; ++j) {
        View::load_below(view.density(j) + i, density);
        if (j > 0 && j + 1 < kNodes) {
          // Without a use, the compiler would drop these loads.
          Vector below;
          View::load_below(view.survival(j) + i, below);
          density = density * below + View::at(view.survival(j) + i);
        }
        View::at(view.next(j) + i) = density;
      }
      View::at(view.people + i) = density;
    }
  }
};

template <class Target>
void compare(const char* name, Instructions instructions) {
  if (instructions > best_instructions()) return;
  CellArrays arrays(Basis::with_nodes(kNodes), 1, kAges);
  for (size_t j = 0; j < kNodes; ++j) std::fill_n(arrays.density(j), kAges, 1000);
  for (size_t j = 1; j + 1 < kNodes; ++j) std::fill_n(arrays.survival(j), kAges, 0.99);
  CellSums sums;
  // Volatile, so that neither kernel is inlined here.
  const auto repeated = [&](const volatile LatticeKernels::Kernel kernel) {
    return [&, kernel] {
      for (int call = 0; call < kCalls; ++call) kernel(arrays, sums);
    };
  };
  const std::vector<double> microseconds =
      race({repeated(lattice_kernels(instructions)(kNodes, false).advance),
            repeated(&Target::template run<TrafficKernel<Target::kLanes>>)});
  std::printf("  %-8s %5.0f ns, its loads and stores %5.0f ns: %.0f%% of the bound's speed\n", name,
              1000 * microseconds[0] / kCalls, 1000 * microseconds[1] / kCalls,
              100 * microseconds[1] / microseconds[0]);
}

}  // namespace
}  // namespace lotka::test

int main() {
  using lotka::Instructions;
  using lotka::test::compare;
  std::printf("One year of one sex in the lattice's advance kernel\n");
  compare<lotka::PortableTarget<2>>("portable", Instructions::kPortable);
#ifdef LOTKA_HAS_AVX2
  compare<lotka::Avx2Target>("AVX2", Instructions::kAvx2);
  compare<lotka::Avx512Target>("AVX-512", Instructions::kAvx512);
#endif
}
