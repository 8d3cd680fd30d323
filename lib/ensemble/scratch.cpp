#include "ensemble/scratch.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace lotka {

Scratch make_scratch(size_t count) {
  Scratch scratch(new double[count]);
#ifdef MADV_HUGEPAGE
  // Faulting in small pages would take longer than the projections do. A refusal costs only time.
  constexpr size_t kHugePage = size_t{1} << 21U;
  void* first = scratch.get();
  size_t bytes = count * sizeof(double);
  if (std::align(kHugePage, kHugePage, first, bytes) != nullptr)
    madvise(first, bytes - bytes % kHugePage, MADV_HUGEPAGE);
#endif
  return scratch;
}

}  // namespace lotka
