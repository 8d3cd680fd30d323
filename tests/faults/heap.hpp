#pragma once

#include <cstdint>

// This program's allocations pass through heap.cpp, which counts them and asks the tripwire.
namespace lotka::test {

int64_t bytes_in_use();

// While it lives, allocations fail that would take more than `bytes` beyond those now in use.
class HeapCap {
 public:
  explicit HeapCap(int64_t bytes);
  HeapCap(const HeapCap&) = delete;
  HeapCap& operator=(const HeapCap&) = delete;
  ~HeapCap();
};

}  // namespace lotka::test
