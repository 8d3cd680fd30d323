#include "schemes/course.hpp"

#include "numerics/failure.hpp"
#include "numerics/roots.hpp"

namespace lotka::schemes {
namespace {

// Two gaps to the upper end, as shares of it. They show how a function behaves there.
constexpr double kWideGap = 1e-6;
constexpr double kNarrowGap = 1e-12;

bool is_singular(const Values& near_end) { return near_end[1] > 10 * near_end[0]; }

bool has_no_integral(const Values& near_end) {
  return near_end[1] * kNarrowGap > near_end[0] * kWideGap / 2;
}

}  // namespace

Course::Course(Run& run, Interval range, const Values& point)
    : run_(run),
      axis_(run.model.family == Family::kSize ? kTrait : kAge),
      range_(range),
      last_offset_(range.width()) {
  const Rate& mortality = run.model.groups[0].mortality;
  const auto per_position = [&](Values per_time, const Values& positions) {
    const Values growth = growth_at(positions);
    for (size_t i = 0; i < growth.size(); ++i) per_time[i] /= growth[i];
    return per_time;
  };
  const Integrand pace = [&](const Values& at) { return per_position(Values(at.size(), 1), at); };
  const Integrand risk = [&](const Values& at) {
    return per_position(sample(mortality, axis_, at, point), at);
  };

  const double size = std::max(range.width(), std::abs(range.hi));
  const Values near_end{range.hi - std::min(kWideGap * size, range.width() / 2),
                        range.hi - std::min(kNarrowGap * size, range.width() / 4)};
  const Values last_pace = pace(near_end);
  const Values last_risk = risk(near_end);
  stalls_ = has_no_integral(last_pace);
  lethal_ = !stalls_ && has_no_integral(last_risk);
  last_mortality_ = last_risk[1] / last_pace[1];
  if (is_singular(last_pace) || is_singular(last_risk)) {
    scale_ = Scale(range.width());
    last_offset_ = near_end[1] - range.lo;
  }

  Outline paces;
  if (axis_ == kTrait) {
    paces = trace(pace, run.model.trait.growth, scale_);
    pace_ = paces.shape;
    clock_ = antiderivative(pace_);
  }
  const Outline risks = trace(risk, mortality, scale_);
  hazard_ = CumulativeHazard(risks.shape);
  top_ = at_position(range.hi);
  breaks_ = note(paces);
  append(breaks_, note(risks));
  sort_unique(breaks_);
  // Survival may fall as any power of the gap, so quadrature is graded toward a singular end.
  for (double gap = range.width() / 4; range.width() - gap < last_offset_ && !scale_.is_linear();) {
    cuts_.push_back(at_position(range.hi - gap).age);
    gap /= 4;
  }
  sort_unique(cuts_);
}

Values Course::growth_at(const Values& positions) const {
  Values growth(positions.size(), 1);
  if (axis_ == kAge) return growth;
  growth = sample(run_.model.trait.growth, axis_, positions, run_.point(run_.start()));
  for (size_t i = 0; i < growth.size(); ++i) {
    if (growth[i] > kTiny) continue;
    refuse(run_.method + " needs growth that is positive below the largest size, but it is " +
           show(growth[i]) + " at size " + show(positions[i]) +
           "; the method that can solve this model is: auto");
  }
  return growth;
}

// The integrand per unit of the scale's coordinate.
Outline Course::trace(const Integrand& integrand, const Rate& rate, const Scale& scale) {
  const Curve curve = [&](const double* offsets, size_t count, double* values) {
    Values positions(offsets, offsets + count);
    for (double& position : positions) position = range_.inside().nearest(range_.lo + position);
    const Values found = integrand(positions);
    for (size_t i = 0; i < count; ++i) {
      values[i] = found[i] * (scale.is_linear() ? 1 : (range_.hi - positions[i]) / range_.width());
    }
  };
  Values cuts = rate.edges();
  append(cuts, run_.model.breaks[axis_]);
  for (double& cut : cuts) cut -= range_.lo;
  sort_unique(cuts);
  constexpr size_t kScanPoints = 512;
  return outline(curve, 0, last_offset_, cuts, scale, {1e-13, kScanPoints}, run_.work);
}

Values Course::note(const Outline& found) {
  for (const Piece& piece : found.shape) cuts_.push_back(at_position(range_.lo + piece.lo).age);
  sort_unique(cuts_);
  Values ages;
  for (const Break& rough : found.breaks) ages.push_back(at_position(range_.lo + rough.at).age);
  return ages;
}

Values Course::learn(const Rate& rate, const Values& point) {
  if (!rate.by(axis_)) return {};
  return note(trace([&](const Values& at) { return sample(rate, axis_, at, point); }, rate, {}));
}

Stage Course::at_coordinate(double coordinate, double offset) const {
  const auto read = [&](const Piecewise& pieces) {
    return pieces[find_piece(pieces, offset)].at(coordinate);
  };
  const double position = std::min(range_.lo + offset, range_.inside().hi);
  const CumulativeHazard::Reading hazard = hazard_.at(offset, coordinate);
  if (axis_ == kAge) return {offset, position, hazard};
  return {offset == 0 ? 0 : read(clock_), position, hazard, scale_.slope(offset) / read(pace_)};
}

Stage Course::at_position(double position) const {
  const double offset = std::clamp(position - range_.lo, 0.0, last_offset_);
  return at_coordinate(scale_.coordinate(offset), offset);
}

Stage Course::at_age(double age) const {
  if (age >= top_.age) {
    if (!stalls_) return top_;
    Stage stalled = top_;
    stalled.age = age;
    stalled.hazard.value += last_mortality_ * (age - top_.age);
    return stalled;
  }
  if (axis_ == kAge || age <= 0) return at_position(range_.lo + age);
  const Piece& piece = *std::partition_point(
      clock_.begin(), clock_.end() - 1, [=](const Piece& any) { return any.series.at(1) <= age; });
  const double coordinate = bracketed_root([&](double at) { return piece.at(at) - age; },
                                           piece.coordinate(0), piece.coordinate(1));
  Stage stage = at_coordinate(coordinate, std::max(scale_.position(coordinate), 0.0));
  stage.age = age;
  return stage;
}

}  // namespace lotka::schemes
