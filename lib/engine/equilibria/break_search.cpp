// Closes in on the largest fourth difference of even samples. When their spacing is quartered, that
// difference stays at a jump, falls about 4-fold at a kink, and 256-fold on a smooth function.

#include "engine/equilibria/break_search.hpp"

#include <array>
#include <utility>

namespace lotka::equilibria {
namespace {

constexpr size_t kSearchGaps = BreakSearch::kSamples - 1;
constexpr int kMostZooms = 40;
constexpr double kSmoothFall = 100;         // between the 16 of a jump in curvature and 256
constexpr double kRoundingsInFourth = 200;  // 16 from the difference, and a few in each value
constexpr double kLoneGap = 20;             // a gap so far above all others holds a jump
constexpr int kTellingZooms = 3;            // a difference that outlasts these is no smooth one
constexpr double kLeastOfSpan = 1e-17;      // for a break at zero, where doubles have no end

}  // namespace

BreakSearch::BreakSearch(Interval span, double noise)
    : span_(span),
      noise_(std::max(kRoundingsInFourth * kEpsilon, noise)),
      least_(kLeastOfSpan * span.width()) {}

void BreakSearch::take(const double* y) {
  std::array<double, kSearchGaps> gaps{};
  for (size_t j = 0; j < kSearchGaps; ++j) gaps[j] = std::abs(y[j + 1] - y[j]);
  size_t first = 0;
  double fourth = 0;
  for (size_t j = 0; j + 4 <= kSearchGaps; ++j) {
    const double own = std::abs(y[j] - 4 * y[j + 1] + 6 * y[j + 2] - 4 * y[j + 3] + y[j + 4]);
    if (own > fourth) first = j;
    fourth = std::max(fourth, own);
  }
  const bool is_noise = fourth <= noise_ * largest_magnitude(y, kSamples);
  is_smooth_ = is_noise ? zooms_ < kTellingZooms : kSmoothFall * fourth < before_;
  is_done_ = is_noise || is_smooth_;
  if (is_done_) return;
  before_ = fourth;
  const auto widest =
      static_cast<size_t>(std::max_element(gaps.begin(), gaps.end()) - gaps.begin());
  const double jump = std::exchange(gaps[widest], 0);
  span_ = jump > kLoneGap * largest_magnitude(gaps.data(), gaps.size())
              ? Interval{position(widest), position(widest + 1)}
              : Interval{position(first), position(first + 4)};
  is_done_ = ++zooms_ == kMostZooms || span_.width() <= 2 * kEpsilon * std::abs(span_.hi) + least_;
}

std::optional<Interval> find_break(const Trace& trace, Interval span, double noise) {
  BreakSearch search(span, noise);
  for (Values x(BreakSearch::kSamples); !search.is_done(); search.take(trace(x).data())) {
    for (size_t j = 0; j < x.size(); ++j) x[j] = search.position(j);
  }
  return search.found();
}

}  // namespace lotka::equilibria
