#include "engine/age/life_lines.hpp"

namespace lotka::age {

namespace {

Values edges_and_grading(const Context& context) {
  if (context.axis.scale().is_linear()) return context.edges;
  Values cuts = context.edges;
  append(cuts, context.axis.scale().grading(0));
  sort_unique(cuts);
  return cuts;
}

}  // namespace

Values cuts_of_bands(const Context& context, Interval step) {
  const double top = context.axis.top();
  Values cuts = edges_and_grading(context);
  const auto own = static_cast<std::ptrdiff_t>(cuts.size());
  for (const double age : context.barriers) {
    const double later = age + step.width();
    const auto near =
        std::lower_bound(cuts.begin(), cuts.begin() + own, later - context.close(later));
    if (later < top && (near == cuts.begin() + own || *near > later + context.close(later)))
      cuts.push_back(later);
  }
  std::inplace_merge(cuts.begin(), cuts.begin() + own, cuts.end());
  return cuts;
}

Spans bands_over(const Context& context, const Panels& panels, Interval step, const Values& cuts,
                 bool by_blocks) {
  const double before = step.lo - panels.origin();
  const double after = step.hi - panels.origin();
  const double top = context.axis.top();
  Spans bands;
  bands.reserve(by_blocks ? 0 : panels.pieces().size() + cuts.size());
  if (top < kInfinity)
    panels.cut(before, {top - step.width(), top, 0, kLeavers}, edges_and_grading(context), bands);
  panels.cut(after, {0, panels.oldest(after), 0, kStayers}, cuts, bands, by_blocks);
  return bands;
}

LifeLines empty_lines_through(const Context& context, Interval step, const Nodes& nodes) {
  const Scale& scale = context.axis.scale();
  const size_t count = nodes.size();
  LifeLines lines{nodes.positions, {}, nodes, Values(count), Values(count)};
  Values from(count);
  const double top = scale.coordinate(context.axis.top());
  for (size_t span = 0, i = 0; span < nodes.spans.size(); ++span) {
    for (size_t j = 0; j < nodes.per_span; ++j, ++i) {
      if (nodes.spans[span].target == kStayers) {
        lines.labels[i] -= step.width();
        lines.durations[i] = std::min(nodes.positions[i], step.width());
      } else {
        lines.to.positions[i] = context.axis.top();
        lines.to.coordinates[i] = top;
        lines.durations[i] = context.axis.top() - std::max(lines.labels[i], 0.0);
      }
      from[i] = std::max(lines.labels[i], 0.0);
    }
  }
  lines.from = Points::at(std::move(from), scale);
  return lines;
}

LifeLines lines_through(const Context& context, const Panels& panels, Interval step,
                        const Nodes& nodes) {
  LifeLines lines = empty_lines_through(context, step, nodes);
  Values elapsed(nodes.size());
  for (size_t i = 0; i < elapsed.size(); ++i)
    elapsed[i] = (step.lo - panels.origin()) + (lines.from.positions[i] - lines.labels[i]);
  panels.densities(nodes, lines.from, elapsed, lines.densities.data());
  return lines;
}

Values leaving_shares(const Context& context, Interval step, const Nodes& nodes,
                      const LifeLines& lines) {
  Values shares(nodes.size());
  const size_t n = nodes.per_span;
  Values times(n);
  for (size_t span = 0; span < nodes.spans.size(); ++span) {
    if (nodes.spans[span].target != kLeavers) continue;
    for (size_t j = 0; j < n; ++j)
      times[j] = askable(step).nearest(step.lo + (context.axis.top() - lines.labels[span * n + j]));
    std::copy_n(context.axis.survival_past_top(times).begin(), n, &shares[span * n]);
  }
  return shares;
}

}  // namespace lotka::age
