#include "engine/rate_survey.hpp"

#include "engine/trawl.hpp"

namespace lotka {
namespace {

// Whether two lines close together break at one place, so far unknown: that break does not move.
bool share_a_new_break(const Outline& one, const Outline& other, const Values& known) {
  return std::any_of(one.breaks.begin(), one.breaks.end(), [&](const Break& next) {
    const double close = 1e-8 * (one.shape.back().hi - one.shape.front().lo);
    const auto meets = [&](const Break& twin) { return std::abs(twin.at - next.at) <= close; };
    return cell_at(known, next.at - close).hi > next.at + close &&
           std::any_of(other.breaks.begin(), other.breaks.end(), meets);
  });
}

bool is_an_instant(Interval times) { return times.width() <= snap_distance(std::abs(times.hi)); }

Values even_lines(Interval range, size_t count) {
  Values lines(count);
  for (size_t i = 0; i < count; ++i) lines[i] = range.at((real(i) + 0.447) / real(count));
  return lines;
}

Values shifted(Values values, double by) {
  for (double& value : values) value += by;
  return values;
}

}  // namespace

RateSurvey::RateSurvey(const Rate& rate, Per per, const AgeAxis& axis, const Pass& pass)
    : rate_(rate), per_(per), axis_(axis), pass_(pass) {
  if (rate.is_zero()) return;
  for (const double age : rate.edges()) {
    if (age <= 0 || age >= axis.top()) continue;
    ages_.edges.push_back(age);
    ages_.breaks.push_back({age, 0});
  }
  if (rate.table() != nullptr) {
    times_.edges = shifted(rate.table()->period_starts(), -pass.start);
    for (const double time : times_.edges) times_.breaks.push_back({time, 0});
  } else if (rate.by_time() && !rate.by_age() && !rate.function()->follows_environment) {
    if (!is_an_instant(times_from(0))) absorb(kTime, along_times(0, times_from(0)));
  }
}

void RateSurvey::cover(double age, double now) {
  if (rate_.table() != nullptr || !rate_.by_age()) covered_ = std::max(covered_, age);
  while (covered_ < age) {
    const double end = scan_block_end(covered_, age);
    if (rate_.function()->follows_environment) {
      measure(survey_ages(covered_, end, now));
    } else if (rate_.by_time()) {
      survey_surface(covered_, end, now);
    } else {
      const Piecewise& block = survey_ages(covered_, end, 0);
      measure(block);
      shape_.insert(shape_.end(), block.begin(), block.end());
    }
    covered_ = end;
  }
}

// Scans along lines of one age and lines of one time. That finds the jumps that run along an axis;
// the adaptive quadrature meets the others as it goes.
void RateSurvey::survey_surface(double lo, double hi, double now) {
  constexpr size_t kTimeLines = 3;
  Ranges ranges{{{lo, hi}}};
  ranges[kTime] = times_from(now);
  const auto at_fixed = [&](size_t axis, double at) -> const Outline& {
    return axis == kAge ? along_times(at, ranges[kTime]) : along_ages(lo, hi, at - pass_.start);
  };
  AxisLists lines;
  const auto add_lines = [&](size_t axis, const Values& positions) {
    append(lines[axis], positions);
    for (const double at : positions) absorb(axis == kAge ? kTime : kAge, at_fixed(axis, at));
  };
  const auto fill_gaps = [&] {
    for (const size_t axis : {kAge, kTime})
      add_lines(axis, in_empty_gaps(ranges[axis], known_breaks()[axis], lines[axis]));
  };
  measure(survey_ages(lo, hi, (now + pass_.horizon) / 2));
  if (is_an_instant(ranges[kTime])) return;
  add_lines(kAge, even_lines(ranges[kAge], pass_.outlines.scan_lines()));
  add_lines(kTime, even_lines(ranges[kTime], kTimeLines));
  fill_gaps();
  const size_t usual = lines[kAge].size() + lines[kTime].size();
  const auto examine = [&](const Values& point) {
    for (const size_t axis : {kAge, kTime}) {
      const double beside = point[axis] - 1e-5 * (point[axis] - ranges[axis].lo);
      if (share_a_new_break(at_fixed(axis, point[axis]), at_fixed(axis, beside),
                            known_breaks()[axis == kAge ? kTime : kAge]))
        add_lines(axis, {point[axis]});
    }
    return known_breaks();
  };
  trawl(rate_, ranges, Values(kTime + 1), known_breaks(), examine, pass_.work);
  if (lines[kAge].size() + lines[kTime].size() > usual) fill_gaps();
}

AxisLists RateSurvey::known_breaks() const {
  AxisLists known(axis_.cuts());
  known[kTime] = pass_.model.breaks[kTime];
  for (const Break& next : ages_.breaks) known[kAge].push_back(next.at);
  for (const Break& next : times_.breaks) known[kTime].push_back(pass_.start + next.at);
  for (const size_t axis : {kAge, kTime}) sort_unique(known[axis]);
  return known;
}

const Piecewise& RateSurvey::survey_ages(double lo, double hi, double time) {
  const Outline& found = along_ages(lo, hi, time);
  absorb(kAge, found);
  return found.shape;
}

const Outline& RateSurvey::along_ages(double lo, double hi, double time) const {
  const Scale& scale = axis_.scale();
  const Curve curve = [&](const double* ages, size_t count, double* values) {
    rate_.evaluate(ages, Values(count, pass_.start + time).data(), count, values);
    for (size_t i = 0; per_ == Per::kCoordinate && i < count; ++i)
      values[i] *= scale.slope(ages[i]);
  };
  Values cuts = axis_.cuts();
  append(cuts, ages_.edges);
  sort_unique(cuts);
  return pass_.outlines.get({&rate_, Transect::Along::kAge, time, lo, hi}, curve, cuts, scale,
                            pass_.work);
}

Interval RateSurvey::times_from(double now) const {
  return {pass_.start + now, pass_.start + pass_.horizon};
}

const Outline& RateSurvey::along_times(double age, Interval span) const {
  const Curve curve = [&](const double* times, size_t count, double* values) {
    rate_.evaluate(Values(count, age).data(), times, count, values);
  };
  Values cuts = shifted(times_.edges, pass_.start);
  append(cuts, pass_.model.breaks[kTime]);
  sort_unique(cuts);
  return pass_.outlines.get({&rate_, Transect::Along::kTime, age, span.lo, span.hi}, curve, cuts,
                            Scale(), pass_.work);
}

void RateSurvey::absorb(size_t axis, const Outline& found) {
  Mesh& mesh = axis == kAge ? ages_ : times_;
  const double origin = axis == kAge ? 0 : pass_.start;
  for (const Piece& piece : found.shape) append(mesh.edges, {piece.lo - origin, piece.hi - origin});
  sort_unique(mesh.edges);
  const Breaks known = mesh.breaks;
  for (Break next : found.breaks) {
    next.at -= origin;
    const auto same = [&](const Break& old) {
      return old.at == next.at && old.order <= next.order;
    };
    if (std::none_of(known.begin(), known.end(), same)) mesh.breaks.push_back(next);
  }
  noise_ = std::max(noise_, found.noise);
}

void RateSurvey::measure(const Piecewise& shape) {
  const Basis& basis = Basis::with_nodes(8);
  for (const Piece& piece : shape) {
    for (size_t j = 0; j < basis.size(); ++j) {
      const double coordinate = piece.coordinate(basis.node(j));
      const double slope = axis_.scale().slope(axis_.scale().position(coordinate));
      const double length = basis.weight(j) * slope * 2 / piece.stretch;
      const double value = piece.at(coordinate);
      area_ += length * std::abs(value);
      energy_ += length * value * value;
    }
  }
}

}  // namespace lotka
