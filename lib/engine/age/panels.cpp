#include "engine/age/panels.hpp"

#include <numeric>

namespace lotka::age {
namespace {

// Of the oldest age: no individual's fate turns on so thin a cohort.
constexpr double kNarrowPanel = 1e-5;
constexpr size_t kRoughNodes = 4;  // an order of magnitude tells whether a panel is negligible

}  // namespace

Allowance density_allowance(double relative, double oldest) {
  const double narrow = kNarrowPanel * oldest;
  return [=](double largest, double peak, double width) {
    const double by_area = width < narrow ? relative * peak * narrow / width : 0;
    return std::max({relative * largest, by_area, kInvisible * peak, kTiny});
  };
}

Values hazards_between(const Context& context, const Points& from, const Points& to) {
  Values before(from.size());
  Values hazards(from.size());
  evaluate(context.cumulative_hazard, from, before.data());
  evaluate(context.cumulative_hazard, to, hazards.data());
  for (size_t i = 0; i < hazards.size(); ++i) hazards[i] = std::max(hazards[i] - before[i], 0.0);
  return hazards;
}

double Panels::oldest(double elapsed) const {
  return pieces_.empty() ? 0 : std::min(pieces_.back().hi + elapsed, context_->axis.top());
}

Panels Panels::with_newborn(Interval step, const Values& births) const {
  const Values by_label(births.rbegin(), births.rend());
  Piecewise all{Piece::between(origin_ - step.hi, origin_ - step.lo, Scale(),
                               context_->basis.series(by_label.data()))};
  all.reserve(pieces_.size() + 1);
  all.insert(all.end(), pieces_.begin(), pieces_.end());
  return {*context_, std::move(all), origin_};
}

double Panels::drop_the_gone(double elapsed) {
  const double top = context_->axis.top();
  while (pieces_.size() > 1 && pieces_.back().lo + elapsed >= top) pieces_.pop_back();
  const Values sizes = rough_sizes(elapsed);
  const double negligible = kNegligible * largest_magnitude(sizes.data(), sizes.size());
  // Empty panels are kept at the ages where migrants may yet arrive.
  const double kept = context_->rates.migration.is_zero() ? 0 : context_->reach;
  while (top == kInfinity && pieces_.size() > 1 && sizes[pieces_.size() - 1] <= negligible) {
    const double lo = pieces_.back().lo;
    pieces_.pop_back();
    if (lo + elapsed >= kept) continue;
    pieces_.push_back(Piece::between(lo, kept, {}, {}));
    break;
  }
  return std::accumulate(sizes.begin(), sizes.end(), 0.0);
}

void Panels::cut(double elapsed, Span ages, const Values& cuts, Spans& spans) const {
  if (pieces_.empty() || ages.hi <= ages.lo) return;
  // A panel's edge that misses a cut only by rounding would leave a sliver.
  const auto snapped = [&](double label) {
    const double age = label + elapsed;
    const double close = context_->close(age);
    if (age <= ages.lo + close) return ages.lo;
    if (age >= ages.hi - close) return ages.hi;
    const size_t below = count_up_to(cuts, age + close);
    return below > 0 && cuts[below - 1] >= age - close ? cuts[below - 1] : age;
  };
  size_t panel = find_piece(pieces_, ages.lo - elapsed);
  for (double lo = snapped(pieces_[panel].lo); panel < pieces_.size() && lo < ages.hi; ++panel) {
    const double hi = std::max(snapped(pieces_[panel].hi), lo);
    cut_into_spans({lo, hi, panel, ages.target}, cuts, spans);
    lo = hi;
  }
}

void Panels::densities(const Nodes& nodes, const Points& ages, const Values& elapsed,
                       double* values) const {
  const size_t n = nodes.per_span;
  const bool has_aged = !context_->cumulative_hazard.empty();
  Points from{Values(ages.size()), Values(ages.size())};
  for (size_t span = 0; span < nodes.spans.size(); ++span) {
    const Piece& panel = pieces_[nodes.spans[span].source];
    Nodal coordinates{};
    for (size_t j = 0, i = span * n; j < n; ++j, ++i) {
      const double label = std::clamp(ages.positions[i] - elapsed[i], panel.lo, panel.hi);
      coordinates[j] = context_->axis.scale().coordinate(label);
      from.positions[i] = std::max(label, 0.0);
      from.coordinates[i] = std::max(coordinates[j], 0.0);
    }
    panel.at(coordinates.data(), n, values + span * n);
  }
  if (!has_aged) return;
  const Values hazards = hazards_between(*context_, from, ages);
  for (size_t i = 0; i < hazards.size(); ++i) values[i] *= std::exp(-hazards[i]);
}

Values Panels::densities_at(const Values& ages, double elapsed) const {
  Values values(ages.size());
  if (pieces_.empty() || ages.empty()) return values;
  const double last = oldest(elapsed);
  Nodes nodes;
  nodes.per_span = 1;
  for (const double wanted : ages) {
    const double age = std::min(wanted, last);
    const double close = context_->close(age);
    const double label = age - elapsed + (age < last - close ? close : -close);
    nodes.spans.push_back({age, age, find_piece(pieces_, label)});
    nodes.positions.push_back(age);
    nodes.coordinates.push_back(context_->axis.scale().coordinate(age));
  }
  densities(nodes, nodes, Values(ages.size(), elapsed), values.data());
  const bool ends = context_->axis.top() < kInfinity;
  for (size_t i = 0; i < ages.size(); ++i) {
    if (ends ? ages[i] > last : ages[i] >= last - context_->close(last)) values[i] = 0;
  }
  return values;
}

Values Panels::rough_sizes(double elapsed) const {
  Nodes nodes;
  nodes.per_span = kRoughNodes;
  cut(elapsed, {0, oldest(elapsed)}, context_->edges, nodes.spans);
  for (Values* column : {&nodes.positions, &nodes.coordinates})
    column->reserve(kRoughNodes * nodes.spans.size());
  const Basis& rule = Basis::with_nodes(kRoughNodes);
  for (const Span& span : nodes.spans) {
    for (size_t j = 0; j < kRoughNodes; ++j) {
      nodes.positions.push_back(Interval{span.lo, span.hi}.at(rule.node(j)));
      nodes.coordinates.push_back(context_->axis.scale().coordinate(nodes.positions.back()));
    }
  }
  Values values(nodes.size());
  densities(nodes, nodes, Values(nodes.size(), elapsed), values.data());
  Values sizes(pieces_.size());
  for (size_t i = 0; i < values.size(); ++i) {
    const Span& span = nodes.spans[i / kRoughNodes];
    sizes[span.source] += (span.hi - span.lo) * rule.weight(i % kRoughNodes) * std::abs(values[i]);
  }
  return sizes;
}

}  // namespace lotka::age
