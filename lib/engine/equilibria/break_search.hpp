#pragma once

#include <functional>
#include <optional>

#include "numerics/interval.hpp"

namespace lotka::equilibria {

using Trace = std::function<Values(const Values& positions)>;

// The narrowest interval that holds the most marked jump or kink of a function, or none if it is
// smooth. Values that differ by less than `noise`, relatively, are taken to be the same.
std::optional<Interval> find_break(const Trace& trace, Interval span, double noise = 0);

// The same for a caller that makes many searches side by side, with one call of its function.
class BreakSearch {
 public:
  static constexpr size_t kSamples = 17;

  explicit BreakSearch(Interval span, double noise = 0);
  [[nodiscard]] bool is_done() const { return is_done_; }
  [[nodiscard]] double position(size_t j) const { return span_.at(real(j) / real(kSamples - 1)); }
  // The values at those.
  void take(const double* y);
  [[nodiscard]] std::optional<Interval> found() const {
    return is_smooth_ ? std::nullopt : std::optional(span_);
  }

 private:
  Interval span_;
  double noise_;
  double least_;
  double before_ = 0;  // the last zoom's difference
  int zooms_ = 0;
  bool is_done_ = false;
  bool is_smooth_ = false;
};

}  // namespace lotka::equilibria
