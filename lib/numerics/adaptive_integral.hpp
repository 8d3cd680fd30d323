#pragma once

#include "numerics/sampled_spans.hpp"

namespace lotka {

struct IntegralGoal {
  double relative = 0;  // to the integral of the magnitude, for each target and channel
  size_t targets = 1;
  size_t channels = 1;
  // If given, the least magnitude against which each channel is measured.
  Values floors{};
  double share_of_first = 0;  // of the magnitude of channel 0, which is a floor too
};

// Shown each span once its samples are good enough.
using SpanVisitor = std::function<void(const SampledSpans& samples, size_t span)>;

// Many integrals at once, by splitting spans round after round so that the sampler gets large
// batches. Returns sums[target * channels + channel].
Values integrate(const Mesher& mesher, Spans spans, const Sampler& sampler,
                 const IntegralGoal& goal, const SpanVisitor& visit = {});

}  // namespace lotka
