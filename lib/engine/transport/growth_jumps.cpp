#include "engine/transport/growth_jumps.hpp"

#include "engine/transport/course_reach.hpp"

namespace lotka::transport {
namespace {

// Of growth after a jump to that before. A greater one is a course that only grazes it.
constexpr double kMostGrowthRatio = 100;
constexpr double kSameLapseOfCrossing = 1e-13;  // of the step

double face_of(const Segment& segment, bool is_upper) {
  return is_upper ? segment.cell.hi : segment.cell.lo;
}

// It goes straight on beyond its own ends.
Segment resampled(const Basis& nodes, const Segment& from, Interval lapse) {
  Segment part = from;
  part.lapse = lapse;
  const Series series = nodes.series(from.trait.data());
  for (size_t j = 0; j < nodes.size(); ++j) {
    const double time = lapse.at(nodes.node(j));
    const double within = from.lapse.nearest(time);
    part.trait[j] = series.at(2 * from.lapse.fraction(within) - 1) +
                    (time - within) * from.growth[time < within ? 0 : nodes.size() - 1];
  }
  return part;
}

class Crossings {
 public:
  Crossings(const Context& context, Interval step, double ignored, Course& course)
      : context_(context),
        nodes_(context.lobatto),
        step_(step),
        ignored_(ignored),
        course_(course),
        segments_(course.segments) {}

  double place() {
    double furthest = 0;
    for (size_t i = 0; i < segments_.size() && furthest < kInfinity; ++i) {
      const std::optional<Exit> exit =
          first_exit(context_, step_, course_, segments_[i], cell(i), ignored_);
      const bool is_known = i + 1 < segments_.size() && !(cell(i + 1) == cell(i));
      if (exit && !(is_known && exit->is_upward == (cell(i + 1).lo > cell(i).lo))) {
        add(i, *exit);
        furthest = kInfinity;
      } else if (is_known) {
        furthest = std::max(furthest, move(i, exit));
      }
    }
    return furthest;
  }

 private:
  [[nodiscard]] Interval cell(size_t i) const { return segments_[i].cell; }
  [[nodiscard]] Interval stage(size_t i) const {
    return cell_at(context_.age_edges, course_.age + segments_[i].lapse.middle());
  }

  void set_cells(size_t first, Interval to) {
    for (size_t i = first; i < segments_.size(); ++i) {
      segments_[i].cell = to;
      segments_[i].needs_slope = true;
    }
  }

  void require_passage(double face, double lapse) const {
    const auto growth = [&](double size) {
      return growth_at(context_, step_, course_, lapse, size);
    };
    const double still = still_growth(context_, face);
    if (growth(Interval{-kInfinity, face}.inside().hi) > still &&
        growth(Interval{face, kInfinity}.inside().lo) < -still) {
      context_.pass.finder.note_sliding();
      throw StartAgain();
    }
  }

  void add(size_t i, Exit crossing) {
    const double face = face_of(segments_[i], crossing.is_upward);
    const Interval next = cell_at(context_.growth_jumps,
                                  crossing.is_upward ? face : std::nextafter(face, -kInfinity));
    if (next == (i > 0 ? cell(i - 1) : cell_at(context_.growth_jumps, course_.zone.middle())))
      require_passage(face, crossing.lapse);
    const Segment before = segments_[i];
    set_cells(i, next);
    divide(i, i, crossing.lapse, before, segments_[i]);
  }

  // Returns how far the crossing after segment i was from its jump.
  double move(size_t i, const std::optional<Exit>& exit) {
    const Segment before = segments_[i];
    const Segment after = segments_[i + 1];
    const bool is_upward = after.cell.lo > before.cell.lo;
    const double gap = face_of(before, is_upward) - before.trait[nodes_.size() - 1];
    const double growth = before.growth[nodes_.size() - 1];
    const bool approaches = is_upward ? growth > 0 : growth < 0;
    if (!exit && !approaches && std::abs(gap) <= ignored_) return std::abs(gap);
    const double lapse = exit         ? exit->lapse
                         : approaches ? before.lapse.hi + gap / growth
                                      : kInfinity;
    // No segment may pass a break in age.
    const bool is_free = stage(i) == stage(i + 1);
    const size_t last = is_free || lapse > before.lapse.hi ? i + 1 : i;
    if (lapse >= after.lapse.hi && i + 2 < segments_.size() && !(cell(i + 2) == after.cell))
      set_cells(i + 2, before.cell);
    divide(is_free ? i : last, last, lapse, before, after);
    const bool is_within = lapse > before.lapse.lo && lapse < after.lapse.hi;
    return is_within ? std::abs(gap) : kInfinity;
  }

  // Replaces some segments by one like `before` up to the lapse, and one like `after` from there.
  void divide(size_t first, size_t last, double lapse, const Segment& before, Segment after) {
    const Interval whole{segments_[first].lapse.lo, segments_[last].lapse.hi};
    const double close = kSameLapseOfCrossing * step_.width();
    if (lapse > whole.hi - close) lapse = whole.hi;
    if (lapse < whole.lo + close) lapse = whole.lo;
    auto place = segments_.erase(segments_.begin() + static_cast<std::ptrdiff_t>(first),
                                 segments_.begin() + static_cast<std::ptrdiff_t>(last + 1));
    if (lapse < whole.hi)
      place = segments_.insert(place, resampled(nodes_, after, {lapse, whole.hi}));
    if (lapse > whole.lo) segments_.insert(place, resampled(nodes_, before, {whole.lo, lapse}));
  }

  const Context& context_;
  const Basis& nodes_;
  Interval step_;
  double ignored_;
  const Course& course_;
  std::vector<Segment>& segments_;
};

// From a course's end until it passes between its last cell and the other: negative if it has.
double time_to_jump(const Basis& nodes, const Course& course, Interval other) {
  const std::vector<Segment>& segments = course.segments;
  const Segment& last = segments.back();
  const auto before = std::find_if(segments.rbegin(), segments.rend(),
                                   [&](const Segment& own) { return !(own.cell == last.cell); });
  if (before != segments.rend() && before->cell == other) return before->lapse.hi - last.lapse.hi;
  const double gap = face_of(last, other.lo > last.cell.lo) - course.last(nodes);
  return std::abs(gap / last.growth[nodes.size() - 1]);
}

}  // namespace

double share_to_jump(const Basis& nodes, const Course& first, const Course& second) {
  if (first.segments.empty() || second.segments.empty()) return 0.5;
  const Interval times{time_to_jump(nodes, first, second.segments.back().cell),
                       time_to_jump(nodes, second, first.segments.back().cell)};
  return times.lo * times.hi <= 0 && std::isfinite(times.fraction(0)) ? times.fraction(0) : 0.5;
}

double size_after_jump(const Basis& nodes, const Segment& before, const Segment& after) {
  const size_t last = nodes.size() - 1;
  const double face = face_of(before, after.cell.lo > before.cell.lo);
  const double ratio = after.growth[0] / before.growth[last];
  // Those who stop at the jump must lie on its far side.
  if (ratio == 0) return after.cell.inside().nearest(face);
  return face + (before.trait[last] - face) * (ratio > 0 ? std::min(ratio, kMostGrowthRatio) : 1);
}

double place_crossings(const Context& context, Interval step, double ignored, Course& course) {
  return context.growth_jumps.empty() ? 0 : Crossings(context, step, ignored, course).place();
}

}  // namespace lotka::transport
