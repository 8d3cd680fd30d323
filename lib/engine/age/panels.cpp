#include "engine/age/panels.hpp"

#include <numeric>

namespace lotka::age {
namespace {

// Of the oldest age: no individual's fate turns on so thin a cohort.
constexpr double kNarrowPanel = 1e-5;
constexpr size_t kFewestForBlocks = 12;  // fewer panels cost less one by one
constexpr size_t kRoughNodes = 4;  // an order of magnitude tells whether a panel is negligible

}  // namespace

Allowance density_allowance(double relative, double oldest) {
  const double narrow = kNarrowPanel * oldest;
  return [=](double largest, double peak, double width) {
    const double by_area = width < narrow ? relative * peak * narrow / width : 0;
    return std::max({relative * largest, by_area, kInvisible * peak, kTiny});
  };
}

double Panels::oldest(double elapsed) const {
  return pieces_.empty() ? 0 : std::min(pieces_.back().hi + elapsed, context_->axis.top());
}

Panels Panels::with_newborn(Interval step, const Values& births) const {
  const Values by_label(births.rbegin(), births.rend());
  Panels all(*context_, {}, origin_);
  all.pieces_.reserve(pieces_.size() + 1);
  all.pieces_.push_back(Piece::between(origin_ - step.hi, origin_ - step.lo, Scale(),
                                       context_->basis.series(by_label.data())));
  all.pieces_.insert(all.pieces_.end(), pieces_.begin(), pieces_.end());
  all.dropped_ = dropped_;
  all.blocks_ = blocks_;
  return all;
}

double Panels::drop_the_gone(double elapsed) {
  const double top = context_->axis.top();
  const size_t before = pieces_.size();
  while (pieces_.size() > 1 && pieces_.back().lo + elapsed >= top) pieces_.pop_back();
  const Values sizes = rough_sizes(elapsed);
  const double negligible = kNegligible * largest_magnitude(sizes.data(), sizes.size());
  // Empty panels are kept at the ages where migrants may yet arrive.
  const double kept = context_->rates.migration.is_zero() ? 0 : context_->reach_of_migrants;
  while (top == kInfinity && pieces_.size() > 1 && sizes[pieces_.size() - 1] <= negligible) {
    const double lo = pieces_.back().lo;
    pieces_.pop_back();
    if (lo + elapsed >= kept) continue;
    pieces_.push_back(Piece::between(lo, kept, {}, {}));
    break;
  }
  dropped_ += before - pieces_.size();
  return std::accumulate(sizes.begin(), sizes.end(), 0.0);
}

void Panels::cut(double elapsed, Span ages, const Values& cuts, Spans& spans,
                 bool by_blocks) const {
  if (pieces_.empty() || ages.hi <= ages.lo) return;
  by_blocks = by_blocks && pieces_.size() >= kFewestForBlocks && context_->is_autonomous() &&
              context_->axis.scale().is_linear();
  // A panel's edge that misses a cut only by rounding would leave a sliver.
  size_t below = count_up_to(cuts, ages.lo);
  const auto snapped = [&](double label) {
    const double age = label + elapsed;
    const double close = context_->close(age);
    if (age <= ages.lo + close) return ages.lo;
    if (age >= ages.hi - close) return ages.hi;
    below = count_up_to(cuts, age + close, below);
    return below > 0 && cuts[below - 1] >= age - close ? cuts[below - 1] : age;
  };
  size_t panel = find_piece(pieces_, ages.lo - elapsed);
  if (spans.empty() && !by_blocks) spans.reserve(pieces_.size() - panel);
  for (double lo = snapped(pieces_[panel].lo); panel < pieces_.size() && lo < ages.hi;) {
    const size_t source =
        by_blocks && pieces_[panel].lo + elapsed >= ages.lo
            ? largest_block(panel, std::min(ages.hi, cell_at(cuts, lo).hi) - elapsed)
            : panel;
    const size_t first_cut = count_up_to(cuts, lo, below);
    const double hi =
        std::max(snapped(source == panel ? pieces_[panel].hi : labels_of(source).hi), lo);
    if (source == panel && first_cut < cuts.size() && cuts[first_cut] < hi) {
      cut_into_spans({lo, hi, panel++, ages.target}, cuts, spans);
    } else {
      if (hi > lo) spans.push_back({lo, hi, source, ages.target});
      panel += source == panel ? 1 : place_of(source).panels();
    }
    lo = hi;
  }
}

void Panels::densities(const Nodes& nodes, const Points& ages, const Values& elapsed,
                       double* values) const {
  const size_t n = nodes.per_span;
  Values labels(ages.size());
  for (size_t span = 0; span < nodes.spans.size(); ++span) {
    const Interval own = labels_of(nodes.spans[span].source);
    for (size_t i = span * n; i < (span + 1) * n; ++i)
      labels[i] = own.nearest(ages.positions[i] - elapsed[i]);
  }
  Points from = Points::at(std::move(labels), context_->axis.scale());
  for (size_t span = 0; span < nodes.spans.size(); ++span) {
    const size_t source = nodes.spans[span].source;
    if (source < pieces_.size()) {
      pieces_[source].at(&from.coordinates[span * n], n, values + span * n);
    } else {
      std::fill_n(values + span * n, n, 1);
    }
  }
  if (context_->cumulative_hazard.empty()) return;
  for (Values* column : {&from.positions, &from.coordinates}) {
    for (double& age : *column) age = std::max(age, 0.0);
  }
  const Values survival = context_->cumulative_hazard.survival(from, ages);
  for (size_t i = 0; i < survival.size(); ++i) values[i] *= survival[i];
}

Values Panels::numbers_in(const Spans& spans, double elapsed) const {
  Values numbers(spans.size());
  for (size_t i = 0; i < spans.size(); ++i) {
    const Piece& piece = pieces_[spans[i].source];
    const Interval labels{spans[i].lo - elapsed, spans[i].hi - elapsed};
    double mean = piece.series.mean();
    if (!(labels == Interval{piece.lo, piece.hi})) {
      const Basis& rule = Basis::gauss(std::max<size_t>((piece.series.terms + 1) / 2, 2));
      Nodal at{};
      for (size_t j = 0; j < rule.size(); ++j)
        at[j] = std::clamp(labels.at(rule.node(j)), piece.lo, piece.hi);
      Nodal values{};
      piece.at(at.data(), rule.size(), values.data());
      mean = rule.integral(values.data());
    }
    numbers[i] = (spans[i].hi - spans[i].lo) * mean;
  }
  return numbers;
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
  Values sizes(pieces_.size());
  if (elapsed == 0 && context_->axis.scale().is_linear()) {
    for (size_t i = 0; i < sizes.size(); ++i)
      sizes[i] = (pieces_[i].hi - pieces_[i].lo) * std::abs(pieces_[i].series.mean());
    return sizes;
  }
  Nodes nodes;
  nodes.per_span = kRoughNodes;
  cut(elapsed, {0, oldest(elapsed)}, context_->edges, nodes.spans);
  nodes.positions.reserve(kRoughNodes * nodes.spans.size());
  const Basis& rule = Basis::with_nodes(kRoughNodes);
  for (const Span& span : nodes.spans) {
    for (size_t j = 0; j < kRoughNodes; ++j)
      nodes.positions.push_back(Interval{span.lo, span.hi}.at(rule.node(j)));
  }
  context_->axis.scale().find_coordinates(nodes.positions, nodes.coordinates);
  Values values(nodes.size());
  densities(nodes, nodes, Values(nodes.size(), elapsed), values.data());
  for (size_t i = 0; i < values.size(); ++i) {
    const Span& span = nodes.spans[i / kRoughNodes];
    sizes[span.source] += (span.hi - span.lo) * rule.weight(i % kRoughNodes) * std::abs(values[i]);
  }
  return sizes;
}

}  // namespace lotka::age
