#include "engine/age/end_law.hpp"

#include <array>

namespace lotka::age {
namespace {

// The law is fitted at gaps that start from this share of a life and double.
constexpr double kNearestAnchor = 2e-5;
constexpr size_t kAnchors = 4;
constexpr std::array<double, kAnchors> kGaps{1, 2, 4, 8};
constexpr double kSimplePole = 1e-5;  // a power this close to -1 is taken for that
constexpr double kLawError = 1e-8;    // relative: what the fitted law itself leaves out
// In lives: a few thousand roundings, in no simple ratio.
constexpr std::array kNoisyGaps{3.1e-13, 5.3e-13, 7.9e-13, 1.3e-12};
constexpr double kEndNoise = 1e-7;  // relative: ten times the law's error

// A power of the gap times something smooth, from its values at the anchors. `gap` is in units of
// the nearest. NaN unless all the values are positive.
double by_end_law(const double* anchors, double gap) {
  // The logarithm is taken as a + power log(gap) + slope gap + bend gap^2.
  std::array<double, kAnchors - 1> rises{};
  for (size_t k = 0; k < rises.size(); ++k) rises[k] = std::log(anchors[k + 1] / anchors[k]);
  const double bend = (rises[2] - 3 * rises[1] + 2 * rises[0]) / 18;
  const double slope = rises[1] - rises[0] - 9 * bend;
  const double power = (rises[0] - slope - 3 * bend) / std::log(2.0);
  if (!(std::abs(power + 1) < kSimplePole)) {
    return anchors[0] * std::exp(power * std::log(gap) + (gap - 1) * (slope + bend * (gap + 1)));
  }
  // A pole plus something finite, as mortality is, is far closer to a polynomial over the gap.
  double sum = 0;
  for (size_t k = 0; k < kAnchors; ++k) {
    double term = anchors[k] * kGaps[k];
    for (const double other : kGaps)
      term *= other == kGaps[k] ? 1 : (gap - other) / (kGaps[k] - other);
    sum += term;
  }
  return sum / gap;
}

void follow_end_law(const Rate& rate, double end, const double* ages, const double* times,
                    size_t count, double* values) {
  const double nearest = kNearestAnchor * end;
  Values anchor_ages;
  Values anchor_times;
  for (size_t i = 0; i < count; ++i) {
    for (size_t k = 0; end - ages[i] < nearest && k < kAnchors; ++k) {
      anchor_ages.push_back(end - nearest * kGaps[k]);
      anchor_times.push_back(rate.by_time() ? times[i] : 0);
    }
  }
  if (anchor_ages.empty()) return;
  Values anchors(anchor_ages.size());
  rate.evaluate(anchor_ages.data(), anchor_times.data(), anchors.size(), anchors.data());
  for (size_t i = 0, first = 0; i < count; ++i) {
    if (end - ages[i] >= nearest) continue;
    const double gap = (end - ages[i]) / nearest;
    const double lawful = by_end_law(&anchors[first], gap);
    // Only what rounding could explain is corrected.
    const double noise = kLawError + 32 * kEpsilon * end / (end - ages[i]);
    if (std::abs(lawful - values[i]) <= noise * values[i]) values[i] = lawful;
    first += kAnchors;
  }
}

bool has_end_noise(const Rate& rate, double end, double time) {
  Values ages;
  for (const double gap : kNoisyGaps) ages.push_back(end * (1 - gap));
  const Values found = rate.along_ages(ages, time);
  Values lawful = found;
  follow_end_law(rate, end, ages.data(), Values(ages.size(), time).data(), ages.size(),
                 lawful.data());
  for (size_t i = 0; i < ages.size(); ++i) {
    if (std::abs(found[i] - lawful[i]) > kEndNoise * found[i]) return true;
  }
  return false;
}

}  // namespace

Rate without_end_noise(const Rate& rate, double max_age, const Values& times) {
  const auto is_noisy = [&](double time) { return has_end_noise(rate, max_age, time); };
  if (rate.table() != nullptr || !rate.by_age() ||
      std::none_of(times.begin(), times.end(), is_noisy))
    return rate;
  Function lawful = *rate.function();
  lawful.call = [rate, max_age](const double* const* columns, size_t count, double* values) {
    rate.evaluate(columns, count, values);
    follow_end_law(rate, max_age, columns[kAge], columns[kTime], count, values);
    return 0;
  };
  return {rate.name(), lawful, Sign::kAny};
}

}  // namespace lotka::age
