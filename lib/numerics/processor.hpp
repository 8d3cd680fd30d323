#pragma once

// Kernels are compiled for several instruction sets and chosen at run time, since R's packages may
// not assume a processor. GCC on Windows cannot align the stack for wide vectors.
#if defined(__x86_64__) && !defined(_WIN32)
#define LOTKA_HAS_AVX2
#define LOTKA_WIDE_KERNELS __attribute__((target("avx2,fma")))
#define LOTKA_WIDEST_KERNELS __attribute__((target("avx2,fma,avx512f,avx512dq")))
#else
#define LOTKA_WIDE_KERNELS
#define LOTKA_WIDEST_KERNELS
#endif

#define LOTKA_INLINE __attribute__((always_inline)) inline
#define LOTKA_UNROLL _Pragma("GCC unroll 16")

namespace lotka {

// Each includes those before it.
enum class Instructions { kPortable, kAvx2, kAvx512 };

inline Instructions best_instructions() {
#ifdef LOTKA_HAS_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool widest = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    return widest ? Instructions::kAvx512 : Instructions::kAvx2;
  }
#endif
  return Instructions::kPortable;
}

inline bool can_run_wide_kernels() { return best_instructions() != Instructions::kPortable; }

}  // namespace lotka
