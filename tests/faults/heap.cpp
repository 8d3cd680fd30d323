// Armadillo allocates by posix_memalign(), so the linker wraps that and free(), and operator new is
// sent the same way. A sanitizer still sees every block.

#include "faults/heap.hpp"

#include <malloc.h>

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <limits>
#include <new>

#include "faults/tripwire.hpp"

namespace lotka::test {
namespace {

constexpr int64_t kNoCap = std::numeric_limits<int64_t>::max() / 2;
int64_t heap_in_use = 0;
int64_t heap_cap = kNoCap;

int64_t size_of_block(void* block) { return static_cast<int64_t>(malloc_usable_size(block)); }

bool heap_refuses(size_t size) {
  return tripwire.trips(Fault::kAllocation) ||
         static_cast<double>(size) > static_cast<double>(heap_cap - heap_in_use);
}

}  // namespace

int64_t bytes_in_use() { return heap_in_use; }

HeapCap::HeapCap(int64_t bytes) { heap_cap = heap_in_use + bytes; }
HeapCap::~HeapCap() { heap_cap = kNoCap; }

}  // namespace lotka::test

// NOLINTBEGIN(bugprone-reserved-identifier, readability-identifier-naming): the linker's names
extern "C" {

int __real_posix_memalign(void** block, size_t alignment, size_t size);
void __real_free(void* block);

int __wrap_posix_memalign(void** block, size_t alignment, size_t size) {
  if (lotka::test::heap_refuses(size)) return ENOMEM;
  const int status = __real_posix_memalign(block, alignment, size);
  if (status == 0) lotka::test::heap_in_use += lotka::test::size_of_block(*block);
  return status;
}

void __wrap_free(void* block) {
  if (block != nullptr) lotka::test::heap_in_use -= lotka::test::size_of_block(block);
  __real_free(block);
}
}
// NOLINTEND(bugprone-reserved-identifier, readability-identifier-naming)

void* operator new(size_t size, const std::nothrow_t& /*tag*/) noexcept {
  void* block = nullptr;
  const int status =
      __wrap_posix_memalign(&block, alignof(std::max_align_t), std::max<size_t>(size, 1));
  return status == 0 ? block : nullptr;
}

void* operator new(size_t size) {
  void* block = operator new(size, std::nothrow);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void operator delete(void* block) noexcept { __wrap_free(block); }
void operator delete(void* block, size_t /*size*/) noexcept { __wrap_free(block); }
void operator delete(void* block, const std::nothrow_t& /*tag*/) noexcept { __wrap_free(block); }
