#pragma once

#include "numerics/floats.hpp"

namespace lotka {

struct Interval {
  double lo = 0;
  double hi = 0;

  [[nodiscard]] double width() const { return hi - lo; }
  [[nodiscard]] double middle() const { return (lo + hi) / 2; }
  // Exact at both ends, so that the parts of an interval meet its neighbours.
  [[nodiscard]] double at(double fraction) const {
    return fraction == 1 ? hi : lo + fraction * (hi - lo);
  }
  [[nodiscard]] Interval part(Interval fractions) const {
    return {at(fractions.lo), at(fractions.hi)};
  }
  [[nodiscard]] double fraction(double x) const { return (x - lo) / (hi - lo); }
  [[nodiscard]] bool holds(double x) const { return x >= lo && x < hi; }
  [[nodiscard]] bool holds(Interval other) const { return other.lo >= lo && other.hi < hi; }
  // A few roundings smaller, so that a function that jumps at an end is read from inside.
  [[nodiscard]] Interval inside() const {
    const double most = (hi - lo) / 2;
    return {lo == -kInfinity ? lo : lo + std::min(4 * kEpsilon * std::abs(lo), most),
            hi == kInfinity ? hi : hi - std::min(4 * kEpsilon * std::abs(hi), most)};
  }
  [[nodiscard]] double nearest(double x) const { return std::min(std::max(x, lo), hi); }
  void include(double x) { *this = {std::min(lo, x), std::max(hi, x)}; }
  void include(Interval more) { *this = {std::min(lo, more.lo), std::max(hi, more.hi)}; }
  bool operator==(const Interval& other) const { return lo == other.lo && hi == other.hi; }
};

constexpr Interval kEverywhere{-kInfinity, kInfinity};
constexpr Interval kNowhere{kInfinity, -kInfinity};

// The interval between the sorted edges that holds x. The outer two are endless.
inline Interval cell_at(const Values& edges, double x) {
  const size_t above = count_up_to(edges, x);
  return {above == 0 ? -kInfinity : edges[above - 1],
          above == edges.size() ? kInfinity : edges[above]};
}

// The parts of an interval between sorted cuts, but for any within `close` of an end or each other.
inline std::vector<Interval> cut_up(Interval whole, const Values& cuts, double close = 0) {
  constexpr size_t kUsualParts = 4;
  std::vector<Interval> parts;
  parts.reserve(kUsualParts);
  for (size_t i = count_up_to(cuts, whole.lo); i < cuts.size() && cuts[i] < whole.hi - close; ++i) {
    if (cuts[i] <= whole.lo + close) continue;
    parts.push_back({whole.lo, cuts[i]});
    whole.lo = cuts[i];
  }
  parts.push_back(whole);
  return parts;
}

}  // namespace lotka
