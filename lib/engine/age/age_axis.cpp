#include "engine/age/age_axis.hpp"

#include "engine/age/end_law.hpp"
#include "engine/rates/life_span.hpp"

namespace lotka::age {
namespace {

// Near a singular end, functions are powers of the gap to it. The power is read from two gaps in
// this ratio; one too close to zero means an integral that diverges.
constexpr double kGapRatio = 32;
constexpr double kLeastPower = 1e-3;
constexpr double kSingularRise = 1.01;  // between kNearGap and kNearestGap: well above rounding
// The gap above the top is so small that those in it do not count.
constexpr double kTopsInTolerance = 1000;
// In lives: any nearer, and the rounding of ages would show.
constexpr double kLeastTopGap = 2e-13;

Values sample_times(const Rate& rate, const Pass& pass) {
  constexpr size_t kTimes = 16;
  Values times{pass.start};
  for (size_t i = 1; rate.by_time() && i <= kTimes; ++i) {
    times.push_back(pass.start + pass.horizon * real(i) / real(kTimes));
  }
  return times;
}

// The integral from the top to the end of a function that is a power of the gap between them, from
// its values times the gap, at the top and at a wider gap.
double integral_past_top(double at_top, double further, double gap_ratio) {
  if (at_top == 0) return 0;
  const double power = std::log(further / at_top) / std::log(gap_ratio);
  return power > kLeastPower ? at_top / power : kInfinity;
}

}  // namespace

bool AgeAxis::is_singular_at_end(const Rate& mortality, const Pass& pass) {
  const double end = pass.model.max_age;
  if (end == kInfinity || mortality.table() != nullptr || !mortality.by_age()) return false;
  const Values times = sample_times(mortality, pass);
  return std::any_of(times.begin(), times.end(), [&](double time) {
    const Values near = mortality.along_ages({end * (1 - kNearGap), end * (1 - kNearestGap)}, time);
    return near[1] > kSingularRise * near[0];
  });
}

AgeAxis::AgeAxis(const Rate& mortality, const Pass& pass, bool is_graded)
    : top_(pass.model.max_age), has_pole_(is_singular_at_end(mortality, pass)) {
  if (!has_pole_ && !is_graded) return;
  scale_ = Scale(top_);
  top_ *= 1 - std::max(pass.resolution.relative / kTopsInTolerance, kLeastTopGap);
  mortality_ = has_pole_ ? without_end_noise(mortality, scale_.end(), sample_times(mortality, pass))
                         : mortality;
  if (!mortality.by_time()) fixed_survival_ = survival_past_top({pass.start})[0];
}

Values AgeAxis::survival_past_top(const Values& times) const {
  Values survival(times.size(), fixed_survival_.value_or(1));
  if (scale_.is_linear() || fixed_survival_) return survival;
  const size_t count = times.size();
  const double end = scale_.end();
  const double further = end - kGapRatio * (end - top_);
  Values ages(count, top_);
  ages.resize(2 * count, further);
  Values twice = times;
  append(twice, times);
  Values mortality(2 * count);
  mortality_->evaluate(ages.data(), twice.data(), 2 * count, mortality.data());
  for (size_t i = 0; i < count; ++i) {
    survival[i] = std::exp(-integral_past_top(mortality[i] * (end - top_),
                                              mortality[count + i] * (end - further),
                                              (end - further) / (end - top_)));
  }
  return survival;
}

double AgeAxis::initial_deaths_past_top(const Rate& initial, double start) const {
  if (scale_.is_linear()) return 0;
  const double end = scale_.end();
  const Values ages{top_, end - kGapRatio * (end - top_)};
  const Values mortality = mortality_->along_ages(ages, start);
  const Values density = without_end_noise(initial, end, {start}).along_ages(ages, start);
  const auto deaths = [&](size_t i) { return mortality[i] * density[i] * (end - ages[i]); };
  return integral_past_top(deaths(0), deaths(1), (end - ages[1]) / (end - ages[0]));
}

}  // namespace lotka::age
