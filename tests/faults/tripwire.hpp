#pragma once

#include <atomic>
#include <cstdint>

namespace lotka::test {

// What can go wrong during a call.
enum class Fault { kNone, kAllocation, kRateStatus, kRateNan, kProgress, kBuild };

// Counts the chances for one kind of fault, and takes one of them, on whichever thread it comes.
class Tripwire {
 public:
  // The first chance is number 0.
  void arm(Fault fault, int64_t chance) {
    fault_ = fault;
    left_ = chance;
  }
  // Returns whether it had tripped.
  bool disarm() {
    const bool tripped = left_ < 0;
    arm(Fault::kNone, 0);
    return tripped;
  }
  bool trips(Fault fault) { return fault == fault_ && left_-- == 0; }
  [[nodiscard]] int64_t chances_left() const { return left_; }

 private:
  Fault fault_ = Fault::kNone;
  std::atomic<int64_t> left_ = 0;
};

// There is one for the program, since operator new can be given none.
inline Tripwire tripwire;

}  // namespace lotka::test
