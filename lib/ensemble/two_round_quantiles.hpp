#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>

#include "numerics/work.hpp"

namespace lotka {

// The same quantiles as quantiles() gives, in a quarter of the memory, for values that can be made
// twice. The first round keeps a key of two bytes for each, which never falls as the value rises.
// That tells which few values lie about each wanted rank, and the second round keeps only those.
class TwoRoundQuantiles {
 public:
  TwoRoundQuantiles(size_t rows, size_t trajectories, Values probabilities);

  // Each round takes the same trajectories, in any order and from any thread.
  void take_first(size_t trajectory, const double* values);
  void end_first(size_t threads, const Progress& progress);
  void take_second(const double* values);
  // By probability within row. NaN if no trajectory was taken.
  Values quantiles();

 private:
  using Key = int16_t;

  // The keys about one quantile of one row. There are none if all its values are the origin's.
  struct Keys {
    Key least = 1;
    Key most = 0;
  };
  // The values that have those keys.
  struct Window {
    uint32_t size = 0;
    uint32_t below = 0;  // the quantile's lower rank
    std::atomic<uint32_t> taken{0};
    size_t first = 0;  // of its place in `kept_`
  };

  [[nodiscard]] Key key_of(size_t row, double value) const;
  void choose_windows(size_t row, const std::vector<Key>& sorted);

  size_t rows_;
  Values probabilities_;
  std::mutex mutex_;
  Values origin_;  // any one trajectory: keys are of the distance from it
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): left untouched, so that threads share its page faults
  std::unique_ptr<Key[]> keys_;
  std::vector<size_t> taken_;  // the trajectories
  std::vector<Keys> wanted_;   // apart from their windows, since every value is tried against them
  std::vector<Window> windows_;
  Values kept_;
};

}  // namespace lotka
