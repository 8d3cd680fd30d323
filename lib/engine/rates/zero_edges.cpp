#include "engine/rates/zero_edges.hpp"

namespace lotka {
namespace {

constexpr double kReachOfTrace = 1e-8;  // of the range: no kink is placed worse

struct Bracket {
  size_t index;  // of the break
  double zero;
  double other;
};

std::vector<Bracket> find_traces(const Curve& curve, Interval range, const Values& breaks) {
  const double reach = kReachOfTrace * range.width();
  Values sides;
  for (const double at : breaks) {
    const Interval before = Interval{range.nearest(at - reach), at}.inside();
    const Interval after = Interval{at, range.nearest(at + reach)}.inside();
    append(sides, {before.lo, before.hi, after.hi, after.lo});
  }
  Values values(sides.size());
  curve(sides.data(), sides.size(), values.data());
  std::vector<Bracket> brackets;
  for (size_t far = 0; far < sides.size(); far += 2) {
    const size_t index = far / 4;
    // What lies between two breaks may be a true pulse.
    const bool is_outermost = count_up_to(breaks, sides[far]) == index + far / 2 % 2;
    if (is_outermost && values[far] == 0 && values[far + 1] != 0)
      brackets.push_back({index, sides[far], sides[far + 1]});
  }
  return brackets;
}

}  // namespace

void move_breaks_to_zeros(const Curve& curve, Interval range, RateBreaks& found) {
  if (found.breaks.empty()) return;
  std::vector<Bracket> brackets = find_traces(curve, range, found.breaks);
  Values middles(brackets.size());
  Values values(brackets.size());
  for (double gap = kReachOfTrace; !brackets.empty() && gap > kEpsilon / 4; gap /= 2) {
    for (size_t i = 0; i < brackets.size(); ++i)
      middles[i] = (brackets[i].zero + brackets[i].other) / 2;
    curve(middles.data(), middles.size(), values.data());
    for (size_t i = 0; i < brackets.size(); ++i)
      (values[i] == 0 ? brackets[i].zero : brackets[i].other) = middles[i];
  }
  for (const Bracket& bracket : brackets) {
    double& at = found.breaks[bracket.index];
    for (Kink& kink : found.kinks) kink.at = kink.at == at ? bracket.zero : kink.at;
    found.edges.erase(std::remove(found.edges.begin(), found.edges.end(), at), found.edges.end());
    found.edges.push_back(at = bracket.zero);
  }
  sort_unique(found.edges);
}

}  // namespace lotka
