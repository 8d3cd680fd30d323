#include "numerics/sampled_spans.hpp"

#include "numerics/break_location.hpp"
#include "numerics/failure.hpp"
#include "numerics/interval.hpp"

namespace lotka {
namespace {

constexpr double kInset = 3 * kEpsilon;
constexpr size_t kMostSpans = 200000;
// Of a span: nodes that rounding moved less need no correction.
constexpr double kUnseenShift = 1e-13;
constexpr double kLinearShift = 1e-8;  // its square is below rounding, so one correction serves
constexpr int kMostCorrections = 3;    // for larger shifts
constexpr double kInsetsInSpan = 8;    // a narrower span would be all inset
// A span over which the scale changes more is cut where the scale says.
constexpr double kGradedSlope = 8;
// Of the scale: nearer its end the rounding of nodes shows, and only a graded span undoes that.
constexpr double kRoundedGap = 1e-3;
constexpr double kEarliestCut = 0.3;  // of a span: leaves room to find a round number
constexpr double kLatestCut = 0.7;    // likewise

Interval inset(const Span& span) {
  const double gap =
      std::min(kInset * std::max(std::abs(span.lo), std::abs(span.hi)), (span.hi - span.lo) / 2);
  return {span.lo + gap, span.hi - gap};
}

}  // namespace

void cut_into_spans(Span whole, const Values& cuts, Spans& spans) {
  constexpr size_t kUsualSpans = 32;
  spans.reserve(kUsualSpans);
  for (size_t i = count_up_to(cuts, whole.lo); i < cuts.size() && cuts[i] < whole.hi; ++i) {
    spans.push_back(whole);
    spans.back().hi = cuts[i];
    whole.lo = cuts[i];
  }
  if (whole.hi > whole.lo) spans.push_back(whole);
}

void SampledSpans::sample(Spans& spans, const Sampler& sampler) {
  if (spans.size() > kMostSpans) {
    throw Failure(Cause::kWorkLimit, "a function is too rough or noisy to be resolved");
  }
  nodes_.spans.swap(spans);
  spans.clear();
  nodes_.per_span = mesher_.basis.size();
  const size_t count = size() * nodes_.per_span;
  mesher_.work.spend(count);
  nodes_.positions.resize(count);
  widths_.resize(size());
  values_.resize(count * channels_);
  const Scale& scale = mesher_.scale;
  if (!scale.is_linear()) {
    shifts_.resize(count);
    for (Span& own : nodes_.spans) own.graded = own.graded || scale.slope(own.lo) < kRoundedGap;
  }
  for (size_t i = 0; i < size(); ++i) place_evenly(i);
  scale.find_coordinates(nodes_.positions, nodes_.coordinates);
  for (size_t i = 0; !scale.is_linear() && i < size(); ++i) {
    if (is_graded(span(i))) place_graded(i);
  }

  call_in_batches(sampler);

  for (size_t i = 0; i < size(); ++i) {
    if (!is_graded(span(i))) continue;
    for (size_t channel = 0; kind_ == Kind::kIntegrand && channel < channels_; ++channel) {
      for (size_t j = i * nodes_.per_span; j < (i + 1) * nodes_.per_span; ++j) {
        values_[channel * count + j] *= scale.slope(nodes_.positions[j]);
      }
    }
    undo_rounding(i);
  }
}

// A batch is large enough to spread the cost of a callback, and small enough that the sampler's
// own arrays stay in cache.
void SampledSpans::call_in_batches(const Sampler& sampler) {
  constexpr size_t kSpansPerBatch = 640;
  if (size() <= kSpansPerBatch) {
    sampler(nodes_, values_.data());
    return;
  }
  const size_t n = nodes_.per_span;
  Nodes batch;
  batch.per_span = n;
  Values values;
  for (size_t first = 0; first < size(); first += kSpansPerBatch) {
    const size_t spans = std::min(kSpansPerBatch, size() - first);
    batch.spans.assign(&nodes_.spans[first], &nodes_.spans[first] + spans);
    batch.positions.assign(positions(first), positions(first) + spans * n);
    batch.coordinates.assign(&nodes_.coordinates[first * n],
                             &nodes_.coordinates[first * n] + spans * n);
    values.resize(channels_ * batch.size());
    sampler(batch, values.data());
    for (size_t channel = 0; channel < channels_; ++channel) {
      std::copy_n(&values[channel * batch.size()], batch.size(),
                  &values_[channel * nodes_.size() + first * n]);
    }
  }
}

void SampledSpans::place_evenly(size_t i) {
  const Span& span = nodes_.spans[i];
  const Basis& basis = mesher_.basis;
  const Interval inside = inset(span);
  double* positions = &nodes_.positions[i * basis.size()];
  const double width = widths_[i] = span.hi - span.lo;
  for (size_t j = 0; j < basis.size(); ++j)
    positions[j] = inside.nearest(span.lo + width * basis.node(j));
}

void SampledSpans::place_graded(size_t i) {
  const Span& span = nodes_.spans[i];
  const Basis& basis = mesher_.basis;
  const Scale& scale = mesher_.scale;
  const size_t first = i * basis.size();
  const Interval inside = inset(span);
  const double end = scale.end();
  const double start = scale.coordinate(span.lo);
  const double folds = std::log1p((span.hi - span.lo) / (end - span.hi));
  widths_[i] = end * folds;
  for (size_t j = 0; j < basis.size(); ++j) {
    const double gap = (end - span.lo) * std::exp(-folds * basis.node(j));
    const double position = inside.nearest(end - gap);
    const double slip = (gap - (end - position)) / gap;
    shifts_[first + j] = end * slip * (1 + slip * (0.5 + slip / 3));
    nodes_.positions[first + j] = position;
    nodes_.coordinates[first + j] = start + widths_[i] * basis.node(j) + shifts_[first + j];
  }
}

// Close to a singular end, doubles are so sparse that a node cannot lie where it should. Its value
// is moved back along the interpolant, which further passes make more accurate.
void SampledSpans::undo_rounding(size_t i) {
  constexpr double kLargestShift = 0.01;
  const size_t n = nodes_.per_span;
  const double* shifts = &shifts_[i * n];
  const double largest = largest_magnitude(shifts, n) / widths_[i];
  if (largest < kUnseenShift || !(largest < kLargestShift)) return;
  const int passes = largest < kLinearShift ? 1 : kMostCorrections;
  for (size_t channel = 0; channel < channels_; ++channel) {
    double* values = &values_[channel * nodes_.size() + i * n];
    Nodal sampled{};
    std::copy_n(values, n, sampled.begin());
    for (int pass = 0; pass < passes; ++pass) {
      const Nodal slopes = mesher_.basis.derivative(values);
      const Nodal bends = passes > 1 ? mesher_.basis.derivative(slopes.data()) : Nodal{};
      for (size_t j = 0; j < n; ++j) {
        const double shift = shifts[j] / widths_[i];
        values[j] = sampled[j] - shift * (slopes[j] + shift / 2 * bends[j]);
      }
    }
  }
}

double SampledSpans::rounding_noise(size_t i, size_t channel) const {
  const Span& whole = span(i);
  const Scale& scale = mesher_.scale;
  const double* first = values(i, channel);
  const auto [low, high] = std::minmax_element(first, first + nodes_.per_span);
  const double largest = std::max(-*low, *high);
  const double steepness = (*high - *low) / std::max(widths_[i], kTiny);
  if (!is_graded(whole)) {
    return 8 * kEpsilon * (largest + steepness * std::max(-whole.lo, whole.hi));
  }
  return 8 * kEpsilon * (largest + steepness * scale.end()) / scale.slope(whole.lo);
}

bool SampledSpans::split(size_t i, Spans& parts, size_t channel) const {
  const Span& whole = span(i);
  const Scale& scale = mesher_.scale;
  const double reach = scale.stretches(whole.hi) ? scale.end() : std::max(-whole.lo, whole.hi);
  if (whole.hi - whole.lo <= std::max(kInsetsInSpan * kInset * reach, kTiny)) return false;
  if (!is_graded(whole) && scale.slope(whole.lo) > kGradedSlope * scale.slope(whole.hi)) {
    Span graded = whole;
    graded.graded = true;
    cut_into_spans(graded, scale.grading(whole.lo), parts);
    return true;
  }
  const double narrowest = kInsetsInSpan * kInset * reach;
  const Values cuts =
      cuts_around_break(positions(i), values(i, channel), nodes_.per_span, narrowest);
  if (!cuts.empty() && cuts.front() > whole.lo + narrowest && cuts.back() < whole.hi - narrowest) {
    cut_into_spans(whole, cuts, parts);
    return true;
  }
  const Scale own = is_graded(whole) ? scale : Scale();
  const double start = own.coordinate(whole.lo);
  const double cut = roundest_between(own.position(start + kEarliestCut * widths_[i]),
                                      own.position(start + kLatestCut * widths_[i]));
  if (!(cut > whole.lo && cut < whole.hi)) return false;
  parts.insert(parts.end(), 2, whole);
  parts[parts.size() - 2].hi = cut;
  parts.back().lo = cut;
  return true;
}

}  // namespace lotka
