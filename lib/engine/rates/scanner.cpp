#include "engine/rates/scanner.hpp"

#include <iterator>

#include "engine/rates/zero_edges.hpp"
#include "numerics/failure.hpp"
#include "numerics/roots.hpp"

namespace lotka {
namespace {

// Of a line: pieces this narrow only closed in on a kink.
constexpr double kCorneredShare = 1e-9;
constexpr double kLeastBlur = 1e-11;    // of a line: no kink is placed better
constexpr size_t kInspectedNodes = 12;  // for each piece: about as many as it has terms
// A piece narrower than the line over this could fall between nodes.
constexpr double kPiecesInLine = 50;
// And one nearer a break than so many widths only leads up to it.
constexpr double kPiecesToBreak = 8;
// A piece so much narrower than its neighbours is left over from a cut.
constexpr double kLeftoverRatio = 30;
constexpr double kSpanOverPulse = 3;  // a span has several nodes within any third of it
// Of a line: a narrower pulse would force too many spans.
constexpr double kNarrowestPulse = 1e-3;
// Of a rate's peak: steps need not end in the far tails of a season.
constexpr double kFaintInTime = 1e-14;
// Of the way to a line's neighbour. A break that moves still shows, if it matters.
constexpr double kNearerNeighbour = 1.0 / 64;
// As fine as rounding allows, so that every pass can share the scan.
constexpr double kScanAccuracy = 1e-13;

// A kink lies among the slivers just before its edge, or a little past it.
double blur_of(const Piecewise& shape, double kink) {
  const double length = shape.back().hi - shape.front().lo;
  size_t first = find_piece(shape, kink);
  while (first > 0 && shape[first - 1].hi - shape[first - 1].lo < kCorneredShare * length) --first;
  return kink - shape[first].lo + kLeastBlur * length;
}

// But for those between two pieces that are both below a share of the peak.
Values edges_of(const Piecewise& shape, double faint) {
  double peak = 0;
  for (const Piece& piece : shape) peak = std::max(peak, piece.series.bound());
  Values edges{shape.front().lo};
  for (size_t i = 1; i < shape.size(); ++i) {
    if (std::max(shape[i - 1].series.bound(), shape[i].series.bound()) >= faint * peak)
      edges.push_back(shape[i].lo);
  }
  return edges;
}

// Looks at the fit on a fine grid, for changes of sign and for where its weight lies.
void inspect(const Piecewise& shape, const Curve& curve, RateBreaks& found) {
  const Basis& basis = Basis::gauss(kInspectedNodes);
  const auto exact = [&](double x) {
    double value = 0;
    curve(&x, 1, &value);
    return value;
  };
  double area = 0;
  double energy = 0;
  double moment = 0;
  double last_x = 0;
  double last_value = 0;
  for (const Piece& piece : shape) {
    for (size_t j = 0; j < basis.size(); ++j) {
      const double x = piece.coordinate(basis.node(j));
      const double value = piece.at(x);
      const double length = basis.weight(j) * (piece.hi - piece.lo);
      area += length * std::abs(value);
      energy += length * value * value;
      moment += length * value * value * x;
      if (value * last_value < 0 && exact(last_x) * exact(x) < 0) {
        found.zeros.push_back(bracketed_root(exact, last_x, x));
      }
      last_x = x;
      last_value = value;
    }
  }
  found.jump_sizes /= std::max(area, 1.0);
  if (!(energy > 0 && energy < kInfinity)) return;
  const double half = area * area / energy / 2;
  found.humps.push_back({moment / energy - half, moment / energy + half});
}

// Pieces are also narrow toward a break or a singular end, but only in proportion to its distance.
// A lone one between far wider pieces is no feature: it has cornered a jump in a higher derivative.
void find_sharp_edges(RateBreaks& found, Interval range, double length) {
  Values ends = found.breaks;
  append(ends, {range.lo, range.hi});
  sort_unique(ends);
  const Values& edges = found.edges;
  found.sharp.clear();
  for (size_t i = 1; i < edges.size(); ++i) {
    const Interval piece{edges[i - 1], edges[i]};
    const Interval between = cell_at(ends, piece.middle());
    const double clear = std::min(piece.lo - between.lo, between.hi - piece.hi);
    if (piece.width() >= std::min(length / kPiecesInLine, clear / kPiecesToBreak)) continue;
    const double beside =
        std::min(i > 1 ? piece.lo - edges[i - 2] : 0, cell_at(edges, piece.hi).width());
    if (piece.width() < beside / kLeftoverRatio) {
      found.sharp.push_back(piece.middle());
      found.kinks.push_back({piece.middle(), piece.width()});
    } else {
      append(found.sharp, {piece.lo, piece.hi});
    }
  }
  sort_unique(found.sharp);
}

// As RateBreaks::moving_rise, on one line.
double highest_rise(const Rate& rate, size_t axis, const Values& line, const Values& jumps) {
  constexpr double kBeside = 1e-9;    // relative: far more than the error of a jump's place
  constexpr double kLeastRise = 1e3;  // a smaller one is a factor on a rate that is high already
  Values sides;
  for (const double jump : jumps) append(sides, {jump * (1 - kBeside), jump * (1 + kBeside)});
  Values values(sides.size());
  rate.sample_along(axis, sides.data(), sides.size(), line, values.data());
  double highest = 0;
  for (size_t i = 0; i < values.size(); i += 2) {
    const auto [low, high] = std::minmax(values[i], values[i + 1]);
    if (high > kLeastRise * low) highest = std::max(highest, high);
  }
  return highest;
}

double widest_span(const Values& moving, double length) {
  double pulse = kInfinity;
  for (size_t i = 1; i < moving.size(); ++i) pulse = std::min(pulse, moving[i] - moving[i - 1]);
  return kSpanOverPulse * std::max(pulse, kNarrowestPulse * length);
}

}  // namespace

Scanner::Scanner(const Model& model, Interval ages, Interval times, Values environment, Work& work,
                 BreakFinder* finder)
    : model_(model),
      ages_(ages),
      times_(times),
      environment_(std::move(environment)),
      work_(work),
      finder_(finder) {
  if (finder == nullptr) own_finder_.emplace(model, times, ages.lo);
  this->finder().start_in(environment_);
}

Interval Scanner::extent(size_t variable) const {
  return variable == kAge ? ages_ : variable == kTime ? times_ : model_.range(variable);
}

std::vector<Values> Scanner::lines(const Rate& rate, size_t axis) const {
  constexpr size_t kLines = 7;
  // Each variable visits every seventh of its range, in an order of its own.
  constexpr std::array<size_t, kTime + 1> kStrides{1, 3, 2, 5, 4};
  size_t count = 1;
  for (size_t variable = kAge; variable <= kTime; ++variable) {
    if (variable != axis && rate.by(variable)) count = kLines;
  }
  std::vector<Values> all(count, Values(kTotal));
  for (size_t i = 0; i < count; ++i) {
    for (size_t variable = kAge; variable <= kTime; ++variable) {
      const double fraction = (real(i * kStrides[variable] % kLines) + kOffRound) / real(kLines);
      all[i][variable] = sample_position(variable, extent(variable), fraction);
    }
    all[i][kLocalTotal] = environment_[0] / model_.space.area();
    append(all[i], environment_);
  }
  return all;
}

Values Scanner::close_by(Values line) const {
  constexpr double kShift = 1e-3;
  for (size_t variable = kAge; variable <= kTime; ++variable) {
    line[variable] -= kShift * (line[variable] - extent(variable).lo);
  }
  for (size_t i = kLocalTotal; i < line.size(); ++i) {
    line[i] = line[i] == 0 ? kShift : line[i] * (1 - kShift / real(1 + i - kLocalTotal));
  }
  return line;
}

Values Scanner::blocks(size_t axis) const {
  const Interval range = extent(axis);
  Values ends{range.lo};
  while (ends.back() < range.hi) {
    const double from = ends.back();
    if (axis == kTrait && is_wide({from, range.hi})) {
      ends.push_back(kDecade * from);
    } else if (axis == kAge || (axis == kTrait && from == 0)) {
      ends.push_back(scan_block_end(from, range.hi));
    } else {
      ends.push_back(range.hi);
    }
  }
  return ends;
}

RateBreaks Scanner::scan_line(const Rate& rate, size_t axis, const Values& line,
                              const Guide& guide) const {
  const Curve curve = [&](const double* positions, size_t count, double* values) {
    rate.along(axis, positions, count, line, values);
  };
  const OutlineGoal goal = guide.goal(kScanAccuracy, lines(rate, axis).size() == 1);
  Values cuts = guide.edges_to_keep();
  append(cuts, model_.breaks[axis]);
  sort_unique(cuts);
  const Values ends = blocks(axis);
  RateBreaks found;
  Piecewise shape;
  try {
    for (size_t i = 1; i < ends.size(); ++i) {
      if (ends[i] - ends[i - 1] <= snap_distance(std::abs(ends[i]))) continue;
      const Outline part = outline(curve, ends[i - 1], ends[i], cuts, Scale(), goal, work_);
      for (const Break& next : part.breaks) {
        found.breaks.push_back(next.at);
        found.jump_sizes += next.jump;
        if (next.order > 0) found.kinks.push_back({next.at, blur_of(part.shape, next.at)});
      }
      found.noise = std::max(found.noise, part.noise);
      append(found.edges, edges_of(part.shape, axis == kTime ? kFaintInTime : 0));
      shape.insert(shape.end(), part.shape.begin(), part.shape.end());
    }
    inspect(shape, curve, found);
  } catch (const Failure& failure) {
    // A line may pass where the run never will. If the run gets there, it will say so.
    if (failure.cause() != Cause::kInvalidInput) throw;
  }
  return found;
}

RateBreaks Scanner::what_stays(const Rate& rate, size_t axis, const LinePair& line,
                               const Guide& guide) const {
  const double length = extent(axis).width();
  const Interval range = axis == kAge ? Interval{0, model_.max_age} : extent(axis);
  RateBreaks found = scan_line(rate, axis, line.point, guide);
  find_sharp_edges(found, range, length);
  const bool featureless = found.breaks.empty() && found.zeros.empty() && found.sharp.empty();
  if (featureless || rate.function()->arguments.size() == 1) return found;
  RateBreaks twin = scan_line(rate, axis, line.neighbour, guide);
  const size_t seen = found.breaks.size();
  // A break that has gone has not moved: the neighbour may lie past the start of its season.
  if (twin.breaks.size() < seen) {
    Values nearer = line.point;
    for (size_t i = 0; i < nearer.size(); ++i)
      nearer[i] += kNearerNeighbour * (line.neighbour[i] - nearer[i]);
    twin = scan_line(rate, axis, nearer, guide);
  }
  const Values jumps = found.jumps();
  found.breaks = common_positions(found.breaks, twin.breaks, length);
  Values moving;
  std::set_difference(jumps.begin(), jumps.end(), found.breaks.begin(), found.breaks.end(),
                      std::back_inserter(moving));
  found.widest_span = widest_span(moving, length);
  if (axis != kTime) found.moving_rise = highest_rise(rate, axis, line.point, moving);
  found.moving = found.breaks.size() < seen;
  found.edges = common_positions(found.edges, twin.edges, length);
  found.zeros = common_positions(found.zeros, twin.zeros, length);
  find_sharp_edges(found, range, length);
  return found;
}

// A rate that takes a kernel breaks where k does. Its break at some value of k moves.
RateBreaks Scanner::scan(const Rate& rate, size_t axis) const {
  RateBreaks all = scan_own(rate, axis);
  for (const auto& [variable, felt] : finder().kernels().felt) {
    if (felt.axis != axis || !rate.by(variable)) continue;
    all.absorb(within_range(felt.breaks, axis));
    all.moving = all.moving || !finder().environment_breaks(variable).empty();
  }
  return all;
}

RateBreaks Scanner::of_kernels(size_t axis) const {
  return within_range(finder().kernels().weighed[axis], axis);
}

RateBreaks Scanner::within_range(RateBreaks found, size_t axis) const {
  const Interval range = extent(axis);
  for (Values* list : {&found.breaks, &found.edges, &found.zeros}) {
    const auto outside = [&](double x) { return x <= range.lo || (axis != kAge && x >= range.hi); };
    list->erase(std::remove_if(list->begin(), list->end(), outside), list->end());
  }
  return found;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as products are nested
RateBreaks Scanner::scan_own(const Rate& rate, size_t axis) const {
  // A table knows its periods to the last digit, and a search would not.
  if (axis == kTime && rate.function() != nullptr && rate.function()->is_product) {
    RateBreaks all;
    for (const Rate& term : rate.function()->terms) all.absorb(scan_own(term, axis));
    return all;
  }
  if (rate.function() == nullptr || !rate.by(axis)) return scan(rate, axis, {}, true);
  SurveyMemory::Entry* known = finder().recall(rate, ages_.hi);
  if (known == nullptr) return scan(rate, axis, lines(rate, axis), true);
  finder().cover(ages_.hi);
  if (known->along.count(axis) == 0) known->along[axis] = scan(rate, axis, lines(rate, axis), true);
  // No scan gives less, but a damaged file might.
  ArchiveReader::expect(known->along[axis].widest_span >= kNarrowestPulse * extent(axis).width());
  return known->along[axis];
}

RateBreaks Scanner::scan(const Rate& rate, size_t axis, const std::vector<Values>& along) const {
  return scan(rate, axis, along, false);
}

RateBreaks Scanner::scan(const Rate& rate, size_t axis, const std::vector<Values>& along,
                         bool with_found) const {
  RateBreaks all;
  const Values& known = model_.breaks[axis];
  if (known.empty() && !rate.by(axis)) return all;
  if (rate.by(axis) && (rate.table() != nullptr || (axis == kAge && !rate.edges().empty()))) {
    const Values& edges = axis == kTime ? rate.table()->period_starts() : rate.edges();
    // A short run meets few of a table's periods.
    all.absorb(axis == kTime ? within_range({edges, edges, {}}, axis) : RateBreaks{edges, {}, {}});
  } else if (rate.by(axis)) {
    const Guide guide = finder().guide(rate, axis, ages_.hi, work_);
    // A line that only grazes a pulse says little of its width.
    double widest = 0;
    // The start's environment differs a little from pass to pass, so an even line's key lacks it.
    const auto absorb_line = [&](const LinePair& line, size_t variables) {
      Values key{real(axis), extent(axis).hi};
      for (size_t variable = kAge; variable < variables; ++variable) {
        if (variable != axis && rate.by(variable)) key.push_back(line.point[variable]);
      }
      const std::pair place(rate.function(), key);
      auto found = finder().fitted_lines().find(place);
      if (found == finder().fitted_lines().end())
        found = finder().fitted_lines().emplace(place, what_stays(rate, axis, line, guide)).first;
      all.absorb(found->second);
      if (found->second.widest_span < kInfinity)
        widest = std::max(widest, found->second.widest_span);
    };
    for (const Values& point : along) absorb_line({point, close_by(point)}, kTime + 1);
    for (size_t i = 0; with_found && i < guide.lines.size(); ++i)
      absorb_line(guide.lines[i], guide.lines[i].point.size());
    if (widest > 0) all.widest_span = widest;
    // A product may be zero on every line, where one of its terms jumps.
    all.absorb({guide.jumps, {}, {}});
    for (size_t i = 0; axis == kTime && i < along.size(); ++i) {
      const Curve curve = [&](const double* times, size_t count, double* values) {
        rate.sample_along(axis, times, count, along[i], values);
      };
      move_breaks_to_zeros(curve, times_, all);
    }
  }
  all.absorb({known, axis == kTime ? known : Values{}, {}});
  return within_range(std::move(all), axis);
}

}  // namespace lotka
