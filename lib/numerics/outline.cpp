#include "numerics/outline.hpp"

#include <iterator>

#include "numerics/adaptive_fit.hpp"
#include "numerics/failure.hpp"
#include "numerics/interval.hpp"

namespace lotka {
namespace {

constexpr double kSliver = 1e-9;  // of the range: what is left where a jump was cornered
constexpr size_t kDenserForPulses = 100;
constexpr size_t kMostScanPoints = size_t{1} << 21U;
constexpr double kFitOverNoise = 10;  // no fit is asked to be smoother than the function
// Of the range, and of the accuracy: where and how far absolute noise is allowed.
constexpr double kCancelledShare = 1e-3;
// A hazard this large leaves nobody to meet it, as where Gompertz's law goes on to 1e50. So no
// value is small merely beside such a one.
constexpr double kVastArea = 1e9;
constexpr size_t kMedianSample = 128;         // enough for an order of magnitude
constexpr double kNoiseOffset = 0.414213562;  // off round numbers
// Of the range: any real function is a polynomial on most such spans.
constexpr double kNoiseSpan = 1e-5;
// An interpolant's error may be a few times its last terms.
constexpr double kMissOverAllowed = 30;
// Pieces so much wider than the slivers between them flank a jump.
constexpr double kCorneredRatio = 100;
// Two fits may part by their errors, and their slopes by more.
constexpr double kBreakOverError = 100;

struct Scan : Points {
  Values values;
};

class Outliner {
 public:
  Outliner(const Curve& curve, double lo, double hi, const Scale& scale, Work& work)
      : curve_(curve),
        lo_(lo),
        hi_(hi),
        mesher_{Basis::with_nodes(kMostNodes), scale, work},
        sampler_([this](const Nodes& nodes, double* values) {
          curve_(nodes.positions.data(), nodes.size(), values);
        }),
        allowance_([this](double largest, double peak, double width) {
          return allowed(largest, peak, width);
        }) {}

  Outline run(const Values& cuts, const OutlineGoal& goal) {
    probes_ = goal.probes;
    rounding_ = goal.rounding;
    const auto outside = [&](double x) { return !(x > lo_ && x < hi_); };
    probes_.erase(std::remove_if(probes_.begin(), probes_.end(), outside), probes_.end());
    sort_unique(probes_);
    Scan points = scan(goal.scan_points);
    // Nobody writes a function to say zero, so one that seems to is likely a narrow pulse.
    if (goal.expects_something && largest_magnitude(points.values.data(), points.size()) == 0) {
      points = scan(kDenserForPulses * goal.scan_points);
    }
    peak_ = largest_magnitude(points.values.data(), points.size());
    typical_ = median_magnitude(points.values);
    Outline result;
    result.noise = noise_ = goal.noise ? *goal.noise : noise(points);
    result.invisible = invisible(0);
    relative_ = std::max(goal.relative, kFitOverNoise * result.noise);
    Spans spans;
    cut_into_spans({lo_, hi_}, cuts, spans);
    result.shape = fit(mesher_, spans, sampler_, allowance_);
    while (true) {
      match(points, result.shape);
      result.shape = join(mesher_, std::move(result.shape), cuts, allowance_);
      result.shape = without_slivers(result.shape, cuts);
      result.breaks = breaks(result.shape);
      // Two breaks closer than the scan's step were found by luck, and more such may lie hidden.
      const double wanted =
          std::min(2 * (hi_ - lo_) / closest(result.breaks), real(kMostScanPoints));
      if (!goal.may_hide_pulses || wanted <= real(points.positions.size())) return result;
      points = scan(static_cast<size_t>(std::min(2 * wanted, real(kMostScanPoints))));
    }
  }

 private:
  [[nodiscard]] double invisible(double peak) const {
    constexpr double kTallestPeak = 1e12;  // over the typical value; a taller one is a singularity
    return kInvisible * std::min({std::max(peak, peak_), kTallestPeak * typical_, vast()});
  }

  [[nodiscard]] double vast() const { return kVastArea / (hi_ - lo_); }

  [[nodiscard]] double allowed(double largest, double peak, double width) const {
    const double share = width / (hi_ - lo_);
    // Cancellation, as in 1 + sin(x), leaves absolute noise where a function nears zero.
    const double least =
        std::max({8 * kEpsilon, relative_ * kCancelledShare, kFitOverNoise * noise_});
    const double cancelled = share < kCancelledShare ? least * typical_ : 0;
    // Doubles never run out toward zero, so a singularity there is left once its area is nothing.
    const double cornered = share < kEpsilon ? relative_ * typical_ / share : 0;
    return std::max({relative_ * largest, cancelled, cornered, invisible(peak), rounding_, kTiny});
  }

  [[nodiscard]] Scan scan(size_t count) const {
    constexpr double kOffset = 0.381966011250105;  // keeps the points off round numbers
    mesher_.work.spend(count);
    Values positions(count);
    const double step = (hi_ - lo_) / real(count);
    for (int i = 0; i < static_cast<int>(count); ++i)
      positions[static_cast<size_t>(i)] = lo_ + step * (i + kOffset);
    append(positions, probes_);
    std::inplace_merge(positions.begin(), positions.begin() + static_cast<std::ptrdiff_t>(count),
                       positions.end());
    Scan points{Points::at(std::move(positions), mesher_.scale), Values(count + probes_.size())};
    curve_(points.positions.data(), points.size(), points.values.data());
    return points;
  }

  static double median(Values values) {
    if (values.empty()) return 0;
    const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
  }

  // Vast values are left out if others are too small beside them to come from cancellation.
  [[nodiscard]] double median_magnitude(const Values& values) const {
    const double visible = kInvisible * std::min(peak_, vast());
    const auto is_apart = [&](double value) {
      return std::abs(value) > visible && std::abs(value) < std::min(vast(), kEpsilon * peak_ / 8);
    };
    const bool is_cut = peak_ > vast() && std::any_of(values.begin(), values.end(), is_apart);
    const double most = is_cut ? vast() : kInfinity;
    Values magnitudes;
    magnitudes.reserve(values.size());
    // A sample of the scan serves, unless it misses every narrow pulse.
    for (const size_t stride : {1 + values.size() / kMedianSample, size_t{1}}) {
      if (!magnitudes.empty()) break;
      for (size_t i = 0; i < values.size(); i += stride) {
        const double magnitude = std::abs(values[i]);
        if (magnitude > visible && magnitude <= most) magnitudes.push_back(magnitude);
      }
    }
    return median(magnitudes);
  }

  // Noise shows on spans so short that any real function is a polynomial on most of them.
  [[nodiscard]] double noise(const Scan& points) const {
    constexpr size_t kProbes = 9;
    constexpr double kLoudest = 1e-5;
    constexpr double kRandom = 1e-3;
    // A function such as max(a - b, 0) may be zero but on a small part of the range.
    Interval present = kNowhere;
    for (size_t i = 0; i < points.size(); ++i) {
      if (points.values[i] != 0) present.include(points.positions[i]);
    }
    if (!(present.width() > 0 && 2 * present.width() < hi_ - lo_)) present = {lo_, hi_};
    const auto levels_on = [&](double span) {
      Spans probes;
      for (size_t i = 0; i < kProbes; ++i) {
        const double start = present.at((real(i) + kNoiseOffset) / real(kProbes));
        probes.push_back({start, start + span});
      }
      SampledSpans samples(mesher_, 1, SampledSpans::Kind::kFunction);
      samples.sample(probes, sampler_);
      Values levels;
      for (size_t i = 0; i < samples.size(); ++i) {
        const double largest = largest_magnitude(samples.values(i), kMostNodes);
        const double tail = mesher_.basis.tail(samples.values(i));
        if (largest > kTiny) levels.push_back(tail > rounding_ ? tail / largest : 0);
      }
      return levels;
    };
    const auto is_random = [&](const Values& levels) {
      return levels.size() == kProbes && median(levels) > kRandom;
    };
    Values levels = levels_on(kNoiseSpan * (hi_ - lo_));
    // A lone pulse may be as narrow as those spans. Random numbers are rough on any.
    if (is_random(levels)) levels = levels_on(kNoiseSpan * present.width());
    if (is_random(levels)) {
      throw Failure(
          Cause::kWorkLimit,
          "a function's values jump about from point to point, as if it drew random numbers");
    }
    return levels.size() < 3 ? 0 : std::min(median(levels), kLoudest);
  }

  // Cuts each piece at a scanned point that it misses. The point becomes a node, so the fit sees
  // it.
  void match(const Scan& points, Piecewise& shape) const {
    constexpr int kMostRounds = 64;
    const double peak = largest_magnitude(points.values.data(), points.values.size());
    Values fitted(points.values.size());
    for (int round = 0; round < kMostRounds; ++round) {
      evaluate(shape, points, fitted.data());
      Piecewise kept;
      Spans again;
      size_t i = 0;
      for (const Piece& piece : shape) {
        const double width = piece.hi - piece.lo;
        const double bound = piece.series.bound();
        const double rounding =
            64 * kEpsilon * bound * std::max(std::abs(lo_), std::abs(hi_)) / width;
        const double error = kMissOverAllowed * std::max(allowed(bound, peak, width), rounding);
        Values misses;
        bool missing = false;
        for (; i < fitted.size() && points.positions[i] < piece.hi; ++i) {
          const bool missed = std::abs(fitted[i] - points.values[i]) > error;
          if (missed && !missing) misses.push_back(points.positions[i]);
          missing = missed;
        }
        if (misses.empty()) {
          kept.push_back(piece);
        } else {
          cut_into_spans({piece.lo, piece.hi}, misses, again);
        }
      }
      if (again.empty()) return;
      const Piecewise refitted = fit(mesher_, again, sampler_, allowance_);
      shape.clear();
      std::merge(kept.begin(), kept.end(), refitted.begin(), refitted.end(),
                 std::back_inserter(shape),
                 [](const Piece& a, const Piece& b) { return a.lo < b.lo; });
    }
  }

  // Splitting corners a jump within a few hundred roundings. Bisection then finds the very number,
  // so that whoever reads the function just inside an edge gets the right side.
  [[nodiscard]] Piecewise without_slivers(const Piecewise& shape, const Values& cuts) const {
    Piecewise result;
    for (size_t i = 0; i < shape.size(); ++i) {
      const double lo = shape[i].lo;
      const double most = 2048 * kEpsilon * std::abs(lo);
      size_t next = i;
      while (next + 1 < shape.size() && shape[next].hi - lo < most) ++next;
      Piece right = shape[next];
      const bool cornered =
          next > i && !result.empty() &&
          std::min(right.hi - right.lo, lo - result.back().lo) > kCorneredRatio * most &&
          count_up_to(cuts, lo - most) == count_up_to(cuts, right.lo);
      if (!cornered) {
        result.push_back(shape[i]);
        continue;
      }
      right.lo = first_beyond_jump(result.back(), right);
      result.back().hi = right.lo;
      result.push_back(right);
      i = next;
    }
    return result;
  }

  [[nodiscard]] double first_beyond_jump(const Piece& left, const Piece& right) const {
    const double before = left.series.at(1);
    const double after = right.series.at(-1);
    double lo = left.hi - 4 * kEpsilon * std::abs(left.hi);
    double hi = right.lo + 4 * kEpsilon * std::abs(right.lo);
    while (true) {
      const double middle = (lo + hi) / 2;
      if (middle <= lo || middle >= hi) return hi;
      double value = 0;
      curve_(&middle, 1, &value);
      (std::abs(value - before) < std::abs(value - after) ? lo : hi) = middle;
    }
  }

  // Noise may keep a sliver from joining the piece that it belongs to, beyond the jump.
  static double place_of_jump(const Piece* left, const Piece* right) {
    const double before = left->series.at(1);
    const double after = right->series.at(-1);
    const Piece* next = left + 1;
    while (next < right &&
           std::abs(next->series.at(0) - before) < std::abs(next->series.at(0) - after))
      ++next;
    return next->lo;
  }

  // What that leaves in the values of a steep piece far from zero.
  static double rounding_of_position(const Piece& piece) {
    const double variation = piece.series.bound() - std::abs(piece.series.coefficients[0]);
    return 4 * kEpsilon * std::max(-piece.lo, piece.hi) * variation / (piece.hi - piece.lo);
  }

  // A run of slivers counts as one break, between the pieces on either side of it.
  [[nodiscard]] Breaks breaks(const Piecewise& shape) const {
    Breaks found;
    const Piece* left = nullptr;
    for (const Piece& right : shape) {
      if (right.hi - right.lo < kSliver * (hi_ - lo_)) continue;
      if (left != nullptr) {
        const double largest = std::max(left->series.bound(), right.series.bound());
        const double error =
            kBreakOverError * std::max({relative_ * largest, invisible(0), rounding_,
                                        rounding_of_position(*left), rounding_of_position(right)});
        const double jump = std::abs(left->series.at(1) - right.series.at(-1));
        if (jump > std::max(error, kLeastJump * largest)) {
          found.push_back({place_of_jump(left, &right), 0, jump});
        } else if (!is_smooth_across(mesher_.basis, *left, right, error)) {
          found.push_back({right.lo, 1});
        }
      }
      left = &right;
    }
    return found;
  }

  static double closest(const Breaks& breaks) {
    double gap = kInfinity;
    double previous = -kInfinity;
    for (const Break& next : breaks) {
      if (next.order > 0) continue;
      gap = std::min(gap, next.at - previous);
      previous = next.at;
    }
    return gap;
  }

  const Curve& curve_;
  double lo_;
  double hi_;
  Mesher mesher_;
  Sampler sampler_;
  Allowance allowance_;
  double relative_ = 0;
  double noise_ = 0;
  double typical_ = 0;
  double peak_ = 0;  // of the scan: a fit of a bell's tail alone sees a far lower one
  double rounding_ = 0;
  Values probes_;
};

}  // namespace

Outline outline(const Curve& curve, double lo, double hi, const Values& cuts, const Scale& scale,
                const OutlineGoal& goal, Work& work) {
  return Outliner(curve, lo, hi, scale, work).run(cuts, goal);
}

}  // namespace lotka
