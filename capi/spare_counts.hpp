#pragma once

#include <mutex>

#include "numerics/floats.hpp"

namespace lotka::capi {

// The storage of a freed result's counts, for its solver's next solve. An allocator may give so
// large an array back to the system, and to fault it in again takes a third of a table model's
// time. A result may be freed on any thread.
class SpareCounts {
 public:
  void keep(Values& counts) {
    constexpr size_t kMostKept = size_t{1} << 22U;  // 32 MB
    const std::lock_guard lock(mutex_);
    if (counts.capacity() <= kMostKept) storage_.swap(counts);
  }
  Values take() {
    const std::lock_guard lock(mutex_);
    return std::move(storage_);
  }

 private:
  std::mutex mutex_;
  Values storage_;
};

}  // namespace lotka::capi
