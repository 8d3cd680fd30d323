// Closes in on the largest fourth difference of even samples. When their spacing is quartered, that
// difference stays at a jump, falls about 4-fold at a kink, and 256-fold on a smooth function.

#include "engine/equilibria/break_search.hpp"

#include <array>
#include <utility>

namespace lotka::equilibria {
namespace {

constexpr size_t kSearchGaps = 16;
constexpr int kMostZooms = 40;
constexpr double kSmoothFall = 100;         // between the 16 of a jump in curvature and 256
constexpr double kRoundingsInFourth = 200;  // 16 from the difference, and a few in each value
constexpr double kLoneGap = 20;             // a gap so far above all others holds a jump
constexpr int kTellingZooms = 3;            // a difference that outlasts these is no smooth one
constexpr double kLeastOfSpan = 1e-17;      // for a break at zero, where doubles have no end

}  // namespace

std::optional<Interval> find_break(const Trace& trace, Interval span, double noise) {
  const double least = kLeastOfSpan * span.width();
  double before = 0;
  Values x(kSearchGaps + 1);
  for (int zoom = 0; zoom < kMostZooms; ++zoom) {
    if (span.width() <= 2 * kEpsilon * std::abs(span.hi) + least) break;
    for (size_t j = 0; j <= kSearchGaps; ++j) x[j] = span.at(real(j) / real(kSearchGaps));
    const Values y = trace(x);
    std::array<double, kSearchGaps> gaps{};
    for (size_t j = 0; j < kSearchGaps; ++j) gaps[j] = std::abs(y[j + 1] - y[j]);
    size_t first = 0;
    double fourth = 0;
    for (size_t j = 0; j + 4 <= kSearchGaps; ++j) {
      const double own = std::abs(y[j] - 4 * y[j + 1] + 6 * y[j + 2] - 4 * y[j + 3] + y[j + 4]);
      if (own > fourth) first = j;
      fourth = std::max(fourth, own);
    }
    if (fourth <=
        std::max(kRoundingsInFourth * kEpsilon, noise) * largest_magnitude(y.data(), y.size()))
      return zoom >= kTellingZooms ? std::optional(span) : std::nullopt;
    if (kSmoothFall * fourth < before) return std::nullopt;
    before = fourth;
    const auto widest =
        static_cast<size_t>(std::max_element(gaps.begin(), gaps.end()) - gaps.begin());
    const double jump = std::exchange(gaps[widest], 0);
    span = jump > kLoneGap * largest_magnitude(gaps.data(), gaps.size())
               ? Interval{x[widest], x[widest + 1]}
               : Interval{x[first], x[first + 4]};
  }
  return span;
}

}  // namespace lotka::equilibria
