#include "engine/age/line_stretches.hpp"

namespace lotka::age {
namespace {

constexpr size_t kStretchesPerBatch = 500;  // spreads the cost of a callback, and stays in cache
constexpr size_t kRowsPerBatch = 8000;      // likewise, for the many rates of a model with strata
// A hazard so small is lost beside the error allowed in deaths, as in the far tail of a bell.
constexpr double kLeastHazard = 1e-9;
constexpr double kCancelled = 16 * kEpsilon;  // of its peak: what 1 + sin(t) keeps near zero
constexpr double kShareOfOthers = 0.1;        // many lines' errors add up in the count of migrants
enum : size_t { kHazardRate, kFlowRate };     // of a group without strata

// A break leaves two spans to bisect in each round. A line with this many more than it began with
// runs along a jump, and falls to either side by rounding. Its band will shrink around it.
constexpr size_t kMostOpenSpans = 64;

}  // namespace

// On a share s of the step, P(k) has the terms of degree up to about k sqrt(s).
bool is_too_wide_for_moments(const Scale& scale, const Span& ages, double width, Interval step) {
  constexpr double kMostFolds = 0.7;  // of the gap to the pole, over a whole step
  return !scale.is_linear() &&
         width / scale.end() * std::sqrt((ages.hi - ages.lo) / step.width()) > kMostFolds;
}

LineStretches::LineStretches(const Context& context, Interval step, std::vector<Sampled> rates)
    : context_(context),
      nodes_(context.nodes()),
      step_(step),
      rates_(std::move(rates)),
      peaks_(rates_.size()),
      samples_(context.mesher(), peaks_.size(), SampledSpans::Kind::kIntegrand) {
  for (size_t i = 0; i < rates_.size(); ++i) {
    if (rates_[i].rate->rate().table() == nullptr || !context.axis.scale().is_linear())
      inexact_.push_back(i);
  }
}

// What lies between an end and an edge that it misses only by rounding is left out.
void LineStretches::add_spans(const LifeLines& lines, size_t line, Spans& spans) {
  const Values& edges = context_.edges;
  const double to = lines.to.positions[line];
  const double from = std::min(lines.from.positions[line], to * (1 - kEpsilon));
  const double close = std::min(context_.close(to), (to - from) / 4);
  Interval kept = kNowhere;
  double age = from;
  for (size_t i = count_up_to(edges, age); age < to; ++i) {
    const double next = i < edges.size() ? std::min(edges[i], to) : to;
    if (next - age > close) {
      spans.push_back({age, next, 0, clocks_.size(), true});
      kept = {std::min(kept.lo, age), next};
    }
    age = next;
  }
  clocks_.push_back({kept.lo, (lines.from.positions[line] - lines.labels[line]) / step_.width(),
                     lines.durations[line] / kept.width()});
}

size_t LineStretches::sample(const LifeLines& lines, size_t first) {
  const size_t most = std::min(kStretchesPerBatch, kRowsPerBatch / rates_.size() + 1);
  Spans spans;
  clocks_.clear();
  size_t end = first;
  for (; end < lines.labels.size() && spans.size() < most; ++end) add_spans(lines, end, spans);
  resolve(std::move(spans), lines.densities.data() + first);
  return end;
}

// Leaves the stretches of these lines in order.
void LineStretches::resolve(Spans spans, const double* densities) {
  const Interval window = askable(step_);
  Values times;
  const Sampler sampler = [&](const Nodes& nodes, double* values) {
    times.resize(nodes.size());
    for (size_t span = 0, i = 0; span < nodes.spans.size(); ++span) {
      const Clock& clock = clocks_[nodes.spans[span].target];
      const double start = step_.at(clock.birth);
      for (size_t j = 0; j < nodes.per_span; ++j, ++i)
        times[i] = window.nearest(start + clock.stretch * (nodes.positions[i] - clock.from));
    }
    for (size_t i = 0; i < rates_.size(); ++i)
      rates_[i].rate->evaluate(nodes, times, values + i * nodes.size());
  };
  stretches_.clear();
  pool_.clear();
  pool_.reserve(2 * spans.size() * (1 + rates_.size()) * nodes_.size());
  Values sizes(clocks_.size() * rates_.size());  // of the largest part of each line's integrals
  std::vector<size_t> most(clocks_.size(), kMostOpenSpans);
  for (const Span& span : spans) most[span.target] += 2;
  for (size_t round = 0; !spans.empty(); ++round) {
    const auto earlier = static_cast<std::ptrdiff_t>(stretches_.size());
    std::vector<size_t> open(clocks_.size());
    for (const Span& span : spans) ++open[span.target];
    samples_.sample(spans, sampler);
    for (size_t span = 0; span < samples_.size(); ++span) {
      for (const size_t i : inexact_) {
        const double* values = samples_.values(span, i);
        double& size = sizes[samples_.span(span).target * rates_.size() + i];
        size = std::max(size, samples_.width(span) * std::abs(values[nodes_.size() / 2]));
        peaks_[i] = std::max(peaks_[i], std::abs(values[nodes_.size() / 2]));
      }
    }
    if (round == 0) measure_flows_by_survivors(densities, sizes);
    for (size_t span = 0; span < samples_.size(); ++span) {
      const size_t line = samples_.span(span).target;
      if (is_resolved(span, sizes) || open[line] > most[line] || !samples_.split(span, spans))
        keep(span);
    }
    // Each round keeps the order of its spans.
    std::inplace_merge(stretches_.begin(), stretches_.begin() + earlier, stretches_.end(),
                       [](const Stretch& a, const Stretch& b) {
                         return std::tie(a.line, a.age) < std::tie(b.line, b.age);
                       });
  }
}

// Migrants who are few beside both a line's survivors and the migrants of other lines need only
// the digits that show in those. Linked groups have no one density.
void LineStretches::measure_flows_by_survivors(const double* densities, Values& sizes) {
  survivors_.assign(clocks_.size(), 0);
  if (!context_.model.strata.empty() || is_level(kFlowRate)) return;
  Values hazards(clocks_.size());
  for (size_t span = 0; span < samples_.size(); ++span) {
    hazards[samples_.span(span).target] +=
        samples_.width(span) * largest_magnitude(samples_.values(span, kHazardRate), nodes_.size());
  }
  double most = 0;
  for (size_t line = 0; line < clocks_.size(); ++line)
    most = std::max(most, sizes[line * rates_.size() + kFlowRate]);
  for (size_t line = 0; line < clocks_.size(); ++line) {
    double& size = sizes[line * rates_.size() + kFlowRate];
    survivors_[line] = std::abs(densities[line]) * std::exp(-hazards[line]);
    size = std::max(size, kShareOfOthers * std::min(survivors_[line], most));
  }
}

bool LineStretches::is_resolved(size_t span, const Values& sizes) const {
  const double width = samples_.width(span);
  if (is_too_wide_for_moments(context_.axis.scale(), samples_.span(span), width, step_)) {
    for (size_t i = 0; i < rates_.size(); ++i) {
      if (rates_[i].role == Sampled::kWeight &&
          largest_magnitude(samples_.values(span, i), nodes_.size()) > 0)
        return false;
    }
  }
  return std::all_of(inexact_.begin(), inexact_.end(), [&](size_t i) {
    const double* values = samples_.values(span, i);
    const bool is_hazard = rates_[i].role == Sampled::kHazard;
    const double size = std::max(sizes[samples_.span(span).target * rates_.size() + i],
                                 is_hazard ? kLeastHazard : 0);
    const double allowed = context_.for_integrals() * size / width + kTiny;
    const double tail = nodes_.tail(values);
    if (tail <= std::max(allowed, is_hazard ? 0 : kCancelled * peaks_[i])) return true;
    const double error = context_.truncation.error(nodes_, values);
    // The count of migrants is a whole integral, and only the density needs its parts. Integration
    // divides the term of degree n by 2 n.
    const auto is_counted = [&] {
      return i == kFlowRate && !rates_[i].rate->fit().empty() &&
             error * width / real(2 * nodes_.size()) <=
                 context_.for_integrals() * survivors_[samples_.span(span).target] &&
             TruncationError::for_integrals_of_fits().error(nodes_, values) <= allowed;
    };
    return error <= allowed || is_counted() ||
           tail <= samples_.rounding_noise(span, i) + clock_noise(span, i);
  });
}

// What the rounding of the times adds to a rate's values, as in a short pulse near the year 2000.
double LineStretches::clock_noise(size_t span, size_t rate) const {
  const double* values = samples_.values(span, rate);
  const auto [low, high] = std::minmax_element(values, values + nodes_.size());
  return rates_[rate].rate->rate().by_time()
             ? (*high - *low) * clock_rounding(step_) / samples_.width(span)
             : 0;
}

void LineStretches::keep(size_t span) {
  const size_t n = nodes_.size();
  const Span& ages = samples_.span(span);
  const Clock& clock = clocks_[ages.target];
  const Scale& scale = context_.axis.scale();
  const double width = samples_.width(span);
  stretches_.push_back({ages.target, ages.lo, pool_.size()});
  pool_.resize(pool_.size() + (1 + rates_.size()) * n);
  double* row = &pool_[stretches_.back().first];
  const double to_fraction = clock.stretch / step_.width();
  for (size_t j = 0; j < n; ++j) {
    const double gone = scale.is_linear() ? width * nodes_.node(j)
                                          : (ages.lo - scale.end()) *
                                                std::expm1(-width * nodes_.node(j) / scale.end());
    row[j] = clock.birth + ((ages.lo - clock.from) + gone) * to_fraction;
  }
  for (size_t i = 0; i < rates_.size(); ++i) {
    row += n;
    for (size_t j = 0; j < n; ++j) row[j] = clock.stretch * width * samples_.values(span, i)[j];
  }
}

}  // namespace lotka::age
