#pragma once

#include <functional>

#include "numerics/basis.hpp"
#include "numerics/scale.hpp"
#include "numerics/work.hpp"

namespace lotka {

// An interval to sample. Its halves inherit its labels.
struct Span {
  double lo = 0;
  double hi = 0;
  size_t source = 0;  // free for the sampler's use
  size_t target = 0;  // the sum that it adds to
  // An integral is first tried with even nodes, which serve if the integrand is regular at the
  // scale's singular end. A graded span is sampled in the scale's coordinate from the start.
  bool graded = false;
};
using Spans = std::vector<Span>;

// The spans from lo to hi between those of the sorted cuts that lie inside.
void cut_into_spans(Span whole, const Values& cuts, Spans& spans);

// The nodes of many spans, span after span. End nodes lie a few roundings inside their span, so a
// function that jumps at an edge is read from the right side.
struct Nodes : Points {
  Spans spans;
  size_t per_span = 0;

  // One for each of the positions, in no span that matters.
  static Nodes apart(Values positions, const Scale& scale = {}) {
    const size_t count = positions.size();
    return {Points::at(std::move(positions), scale), Spans(count), 1};
  }
};

// Fills values[channel * nodes.size() + i] for every node i.
using Sampler = std::function<void(const Nodes& nodes, double* values)>;

// What every adaptive routine needs to know of its setting.
struct Mesher {
  const Basis& basis;
  Scale scale;
  Work& work;
};

// One round of an adaptive routine: a function's values on a list of spans.
class SampledSpans {
 public:
  // A function's spans are all graded. An integrand on a graded span is multiplied by the scale's
  // slope, to be integrated over the coordinate.
  enum class Kind { kFunction, kIntegrand };

  SampledSpans(const Mesher& mesher, size_t channels, Kind kind)
      : mesher_(mesher), channels_(channels), kind_(kind) {}

  // Takes the spans over, leaving the list empty for the next round.
  void sample(Spans& spans, const Sampler& sampler);

  [[nodiscard]] size_t size() const { return nodes_.spans.size(); }
  [[nodiscard]] const Span& span(size_t i) const { return nodes_.spans[i]; }
  // In the coordinate, if the span is graded.
  [[nodiscard]] double width(size_t i) const { return widths_[i]; }
  [[nodiscard]] const double* positions(size_t i) const {
    return &nodes_.positions[i * nodes_.per_span];
  }
  [[nodiscard]] const double* values(size_t i, size_t channel = 0) const {
    return &values_[channel * nodes_.size() + i * nodes_.per_span];
  }
  // The noise that rounding the positions leaves in the values. No splitting gets below it.
  [[nodiscard]] double rounding_noise(size_t i, size_t channel = 0) const;
  // Appends span i's parts, unless it is too narrow to have any. They close in on any kink
  // that the channel shows.
  [[nodiscard]] bool split(size_t i, Spans& parts, size_t channel = 0) const;

 private:
  [[nodiscard]] bool is_graded(const Span& span) const {
    return (span.graded || kind_ == Kind::kFunction) && mesher_.scale.stretches(span.hi);
  }
  void place_evenly(size_t i);
  void place_graded(size_t i);
  void call_in_batches(const Sampler& sampler);
  void undo_rounding(size_t i);

  Mesher mesher_;
  size_t channels_;
  Kind kind_;
  Nodes nodes_;
  Values widths_;
  Values shifts_;  // each node's actual coordinate less its ideal one
  Values values_;
};

}  // namespace lotka
