// Armadillo allocates by posix_memalign(), so the linker wraps that and free(), and operator new is
// sent the same way. A sanitizer still sees every block.

#include "faults/heap.hpp"

#include <malloc.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstddef>
#include <limits>
#include <new>

#include "faults/tripwire.hpp"

namespace lotka::test {
namespace {

constexpr int64_t kNoCap = std::numeric_limits<int64_t>::max() / 2;
std::atomic<int64_t> heap_in_use = 0;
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

namespace {

constexpr std::align_val_t kUsualAlignment{alignof(std::max_align_t)};

void* block_or_null(size_t size, std::align_val_t alignment) {
  void* block = nullptr;
  const auto multiple = static_cast<size_t>(std::max(alignment, kUsualAlignment));
  return __wrap_posix_memalign(&block, multiple, std::max<size_t>(size, 1)) == 0 ? block : nullptr;
}

}  // namespace

void* operator new(size_t size, std::align_val_t alignment) {
  void* block = block_or_null(size, alignment);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void* operator new(size_t size) { return operator new(size, kUsualAlignment); }

void* operator new(size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return block_or_null(size, kUsualAlignment);
}

void operator delete(void* block) noexcept { __wrap_free(block); }
void operator delete(void* block, size_t /*size*/) noexcept { __wrap_free(block); }
void operator delete(void* block, const std::nothrow_t& /*tag*/) noexcept { __wrap_free(block); }
void operator delete(void* block, std::align_val_t /*alignment*/) noexcept { __wrap_free(block); }
void operator delete(void* block, size_t /*size*/, std::align_val_t /*alignment*/) noexcept {
  __wrap_free(block);
}
