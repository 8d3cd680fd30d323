#include "numerics/break_location.hpp"

namespace lotka {
namespace {

// Relative: any narrower, and decimals have run out.
constexpr double kNarrowestRounded = 1e-12;
constexpr double kLeastRounded = 1e-20;  // powers of ten are not exact much beyond its inverse

}  // namespace

double roundest_between(double lo, double hi) {
  const double middle = (lo + hi) / 2;
  if (!(hi - lo > kNarrowestRounded * std::abs(middle)) || hi - lo < kLeastRounded) return middle;
  const double coarsest = std::floor(std::log10(hi - lo)) + 1;
  for (const double exponent : {coarsest, coarsest - 1}) {
    const double power = std::pow(10.0, std::abs(exponent));
    const double round =
        exponent < 0 ? std::round(middle * power) / power : std::round(middle / power) * power;
    if (round >= lo && round <= hi) return round;
  }
  return middle;
}

Values cuts_around_break(const double* x, const double* y, size_t count, double narrowest) {
  // Of the break's bend, the most that there may be elsewhere. The second is stricter, since the
  // tail of a bell would be cut off a slice at a time.
  constexpr double kMostBesideKink = 0.05;
  constexpr double kMostBesideOther = 1e-3;
  constexpr double kDoubt = 4;  // the bends of a few gaps add up
  // Values that fall by this much and are still not zero are a bell's tail, and no break.
  constexpr double kSteepFall = 1e-6;
  const auto [low, high] = std::minmax_element(y, y + count);
  const double nearest = std::min(std::abs(*low), std::abs(*high));
  if ((*low > 0 || *high < 0) && nearest < kSteepFall * (*high - *low)) return {};
  Nodal bends{};  // the change of slope at each node
  for (size_t j = 1; j + 1 < count; ++j)
    bends[j] = (y[j + 1] - y[j]) / (x[j + 1] - x[j]) - (y[j] - y[j - 1]) / (x[j] - x[j - 1]);
  const auto around = [&](size_t gap) { return std::abs(bends[gap]) + std::abs(bends[gap + 1]); };
  size_t gap = 0;
  for (size_t j = 1; j + 1 < count; ++j) gap = around(j) > around(gap) ? j : gap;
  double beside = 0;
  for (size_t j = 0; j < count; ++j)
    beside = j == gap || j == gap + 1 ? beside : std::max(beside, std::abs(bends[j]));
  const double least = std::min(std::abs(bends[gap]), std::abs(bends[gap + 1]));
  const bool is_at_end = (gap <= 1 && std::abs(bends[2]) <= kDoubt * beside) ||
                         (gap + 3 >= count && std::abs(bends[count - 3]) <= kDoubt * beside);
  if (!is_at_end && beside < kMostBesideKink * around(gap) &&
      (bends[gap] * bends[gap + 1] > 0 || least <= beside)) {
    const double width = x[gap + 1] - x[gap];
    const double at = x[gap] + width * bends[gap + 1] / (bends[gap] + bends[gap + 1]);
    const double doubt = kDoubt * width * beside / around(gap);
    if (2 * doubt <= narrowest) return {at};
    // Lines of a function that differ by rounding must get the same cuts, or slivers would be left.
    return {roundest_between(at - 2 * doubt, at - doubt),
            roundest_between(at + doubt, at + 2 * doubt)};
  }
  if (!(beside < kMostBesideOther * around(gap))) return {};
  if (is_at_end) gap = gap <= 1 ? 1 : count - 3;
  return {roundest_between(x[gap], x[gap + 1])};
}

}  // namespace lotka
