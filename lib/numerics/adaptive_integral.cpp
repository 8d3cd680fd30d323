#include "numerics/adaptive_integral.hpp"

namespace lotka {
namespace {

// An integrand that is zero but at one end node would otherwise chase a vanishing total.
constexpr double kLeastShareOfFirstGuess = 1e-6;
constexpr size_t kSpansAtOnce = 20000;  // bounds the memory that a very long table takes

// Quadrature is exact to twice the interpolant's degree, so its error is the tail continued at the
// rate at which the terms fall. That gain is capped, as a faint kink can hide under a fast fall.
double mean_error(const Basis& basis, const double* values) {
  constexpr double kMostCredit = 1e-3;
  const double tail = basis.tail(values);
  if (tail == 0) return tail;
  const double middle = basis.terms_near(basis.size() / 2, values);
  return tail < middle ? tail * std::max(tail / middle, kMostCredit) : tail;
}

double magnitude(const Basis& basis, const double* values) {
  double sum = 0;
  for (size_t j = 0; j < basis.size(); ++j) sum += basis.weight(j) * std::abs(values[j]);
  return sum;
}

bool is_resolved(const Basis& basis, const SampledSpans& samples, size_t i,
                 const IntegralGoal& goal, const double* magnitudes) {
  for (size_t channel = 0; channel < goal.channels; ++channel) {
    const double error = mean_error(basis, samples.values(i, channel));
    const double size = std::max({magnitudes[channel], goal.share_of_first * magnitudes[0],
                                  goal.floors.empty() ? 0 : goal.floors[channel]});
    const double allowed = std::max(goal.relative * size, kTiny);
    if (error * samples.width(i) > allowed && error > samples.rounding_noise(i, channel)) {
      return false;
    }
  }
  return true;
}

}  // namespace

Values integrate(const Mesher& mesher, Spans spans, const Sampler& sampler,
                 const IntegralGoal& goal, const SpanVisitor& visit) {
  const size_t channels = goal.channels;
  Values sums(goal.targets * channels);
  Values settled(sums.size());
  Values magnitudes;
  SampledSpans samples(mesher, channels, SampledSpans::Kind::kIntegrand);
  const auto add_magnitudes = [&](size_t i, double share, Values& to) {
    for (size_t channel = 0; channel < channels; ++channel) {
      to[samples.span(i).target * channels + channel] +=
          share * samples.width(i) * magnitude(mesher.basis, samples.values(i, channel));
    }
  };
  Spans waiting;
  if (spans.size() > kSpansAtOnce) spans.swap(waiting);
  while (!spans.empty() || !waiting.empty()) {
    if (spans.empty()) {
      const size_t left = waiting.size() - std::min(waiting.size(), kSpansAtOnce);
      spans.assign(waiting.begin() + static_cast<std::ptrdiff_t>(left), waiting.end());
      waiting.resize(left);
    }
    samples.sample(spans, sampler);
    magnitudes = settled;
    for (size_t i = 0; i < samples.size(); ++i) add_magnitudes(i, 1, magnitudes);
    for (size_t i = 0; i < samples.size(); ++i) {
      const size_t first = samples.span(i).target * channels;
      if (!is_resolved(mesher.basis, samples, i, goal, &magnitudes[first]) &&
          samples.split(i, spans)) {
        add_magnitudes(i, kLeastShareOfFirstGuess, settled);
        continue;
      }
      add_magnitudes(i, 1, settled);
      for (size_t channel = 0; channel < channels; ++channel) {
        sums[first + channel] +=
            samples.width(i) * mesher.basis.integral(samples.values(i, channel));
      }
      if (visit) visit(samples, i);
    }
  }
  return sums;
}

}  // namespace lotka
