#pragma once

#include <map>

#include "engine/rates/break_finder.hpp"
#include "engine/rates/rate_breaks.hpp"
#include "model/model.hpp"
#include "numerics/outline.hpp"

namespace lotka {

// Fits rates of many variables along a few even lines, and those on which the finder met something.
// A feature counts only if it is found again on a line close by: one that moves, as with a
// resource, is left to the error control.
class Scanner {
 public:
  // `environment` is the total, sums and resources at the first of the `times`.
  Scanner(const Model& model, Interval ages, Interval times, Values environment, Work& work,
          BreakFinder* finder = nullptr);

  // The user's own breaks are always among those returned.
  [[nodiscard]] RateBreaks scan(const Rate& rate, size_t axis) const;
  // The fixed breaks of every kernel along the other individual.
  [[nodiscard]] RateBreaks of_kernels(size_t axis) const;
  // Along these lines alone.
  [[nodiscard]] RateBreaks scan(const Rate& rate, size_t axis,
                                const std::vector<Values>& along) const;
  // The usual lines' values of each variable, for a rate along this axis.
  [[nodiscard]] std::vector<Values> lines(const Rate& rate, size_t axis) const;
  [[nodiscard]] Values close_by(Values line) const;

 private:
  [[nodiscard]] BreakFinder& finder() const { return finder_ == nullptr ? *own_finder_ : *finder_; }
  [[nodiscard]] RateBreaks scan(const Rate& rate, size_t axis, const std::vector<Values>& along,
                                bool with_found) const;
  [[nodiscard]] RateBreaks scan_own(const Rate& rate, size_t axis) const;
  [[nodiscard]] RateBreaks within_range(RateBreaks found, size_t axis) const;
  [[nodiscard]] Interval extent(size_t variable) const;
  [[nodiscard]] Values blocks(size_t axis) const;
  [[nodiscard]] RateBreaks what_stays(const Rate& rate, size_t axis, const LinePair& line,
                                      const Guide& guide) const;
  [[nodiscard]] RateBreaks scan_line(const Rate& rate, size_t axis, const Values& line,
                                     const Guide& guide) const;

  const Model& model_;
  Interval ages_;
  Interval times_;
  Values environment_;
  Work& work_;
  BreakFinder* finder_;
  mutable std::optional<BreakFinder> own_finder_;
};

}  // namespace lotka
