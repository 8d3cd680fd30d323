#include "engine/age/linked_bands.hpp"

#include "engine/age/emptying.hpp"

#include <numeric>
#include <utility>

namespace lotka::age {
namespace {

// A cohort's members in one stratum are measured against no less than this much of their usual
// share. Otherwise a transient would be followed for as long as any of it is left.
constexpr double kLeastOfShare = kVanishing;
// The usual share of a stratum that is empty. It fills as a power of time, which no step resolves.
constexpr double kShareIfEmpty = 1e-8;
constexpr double kNarrowShareOfCell =
    0.25;                             // a band narrower than this share of a cell is judged by area
constexpr double kThinOnGrid = 1e-3;  // of the peak, for cohorts that will never breed again
// As in galerkin_step.cpp, where there is one break for each that a stratum may have.
constexpr size_t kMostOpenLinkedBands = 256;
constexpr size_t kMostOpenPerLinkedBand = 6;
constexpr size_t kValuesPerRound = 4'000'000;  // bounds the memory of many strata

}  // namespace

BandFollower::BandFollower(const std::vector<Context*>& contexts, const std::vector<Panels>& panels,
                           const Values& sizes, Interval step, bool weighs)
    : contexts_(contexts),
      lead_(*contexts[0]),
      panels_(panels),
      step_(step),
      frame_(common_frame()),
      lines_(contexts, step, weighs),
      allowed_(density_allowance(lead_.relative, frame_.oldest(step.hi - frame_.origin()))),
      peaks_(contexts.size()),
      old_peaks_(contexts.size()) {
  const double all = std::accumulate(sizes.begin(), sizes.end(), kTiny);
  const auto check = [&](size_t channel, double least) {
    checked_.push_back(channel);
    sizes_.push_back(lead_.least_events() * least);
  };
  const auto size_of = [&](size_t i) { return sizes[i] > 0 ? sizes[i] : kShareIfEmpty * all; };
  for (size_t i = 0; i < contexts.size(); ++i) {
    double old = 0;
    for (const Piece& piece : panels[i].pieces())
      old = std::max(old, piece.hi > lead_.level_from ? piece.series.bound() : 0);
    floors_.shares.push_back(kLeastOfShare * size_of(i) / all);
    floors_.old.push_back(kLeastOfShare * old);
    barren_from_ = std::max(barren_from_, contexts[i]->barren_from());
    for (size_t kind = LinkedLines::kDeaths; kind < LinkedLines::kPerStratum; ++kind)
      check(i * LinkedLines::kPerStratum + kind, size_of(i));
  }
  const Strata& strata = lead_.model.strata;
  for (size_t i = 0; i < strata.links.size(); ++i) {
    const Link& link = strata.links[i];
    const size_t owner = strata.owner(link);
    check(lines_.first_link() + i,
          std::min(size_of(owner), size_of(link.to < strata.size() ? link.to : owner)));
  }
  for (size_t i = lines_.first_moment(); i < lines_.channels(); i += lead_.basis.size())
    check(i, 0);
  lines_.set_floors(floors_);
}

Panels BandFollower::common_frame() const {
  Values edges;
  for (const Panels& own : panels_) {
    for (const Piece& piece : own.pieces()) edges.push_back(piece.hi);
  }
  sort_unique(edges);
  Piecewise pieces;
  double from = panels_[0].pieces().front().lo;
  for (const double edge : edges) {
    if (!pieces.empty() && edge - from <= lead_.close(edge)) continue;
    pieces.push_back(Piece::between(std::exchange(from, edge), edge, {}, {}));
  }
  return {lead_, std::move(pieces), panels_[0].origin()};
}

Values BandFollower::densities_on(const Nodes& nodes, const LifeLines& cohorts) const {
  const size_t n = nodes.per_span;
  Values densities(panels_.size() * nodes.size());
  for (size_t span = 0; span < nodes.spans.size(); ++span) {
    const Piece& common = frame_.pieces()[nodes.spans[span].source];
    const double middle = (common.lo + common.hi) / 2;
    Nodal coordinates{};
    for (size_t j = 0; j < n; ++j) {
      coordinates[j] = lead_.axis.scale().coordinate(
          std::clamp(cohorts.labels[span * n + j], common.lo, common.hi));
    }
    for (size_t i = 0; i < panels_.size(); ++i) {
      const Piecewise& pieces = panels_[i].pieces();
      if (middle > pieces.back().hi) continue;
      pieces[find_piece(pieces, middle)].at(coordinates.data(), n,
                                            &densities[i * nodes.size() + span * n]);
    }
  }
  return densities;
}

void BandFollower::sample(const Nodes& nodes, double* values) {
  const size_t count = nodes.size();
  const LifeLines cohorts = lines_through(lead_, frame_, step_, nodes);
  lines_.follow(cohorts, densities_on(nodes, cohorts), values);
  for (size_t i = 0; lead_.axis.top() < kInfinity && i < contexts_.size(); ++i) {
    const Values leaving = leaving_shares(*contexts_[i], step_, nodes, cohorts);
    double* own = values + i * LinkedLines::kPerStratum * count;
    for (size_t line = 0; line < count; ++line) {
      if (nodes.spans[line / nodes.per_span].target != kLeavers) continue;
      const double reaching = std::exchange(own[LinkedLines::kEnd * count + line], 0);
      own[LinkedLines::kExits * count + line] = reaching * leaving[line];
      own[LinkedLines::kDeaths * count + line] += reaching * (1 - leaving[line]);
    }
  }
  // The bands are integrated over the scale's coordinate.
  const Scale& scale = lead_.axis.scale();
  for (size_t channel = 0; !scale.is_linear() && channel < lines_.channels(); ++channel) {
    if (channel < lines_.first_link() &&
        channel % LinkedLines::kPerStratum <= LinkedLines::kClearance)
      continue;
    for (size_t line = 0; line < count; ++line)
      values[channel * count + line] *= scale.slope(nodes.positions[line]);
  }
}

// Raises the magnitudes against which errors are measured.
void BandFollower::measure(const SampledSpans& samples) {
  const Basis& nodes = lead_.nodes();
  for (size_t c = 0; c < checked_.size(); ++c) {
    double size = 0;
    for (size_t i = 0; i < samples.size(); ++i)
      size += samples.width(i) * std::abs(nodes.integral(samples.values(i, checked_[c])));
    sizes_[c] = std::max(sizes_[c], size);
  }
  // However few reach a maximum age alive, they are counted there as exits.
  const bool has_exits = lead_.model.max_age < kInfinity && lead_.axis.scale().is_linear();
  const double of_peak = has_exits ? kVanishing : 1;
  for (size_t stratum = 0; stratum < peaks_.size(); ++stratum) {
    for (size_t i = 0; i < samples.size(); ++i) {
      const double largest =
          largest_magnitude(samples.values(i, stratum * LinkedLines::kPerStratum), nodes.size());
      peaks_[stratum] = std::max(peaks_[stratum], largest);
      if (samples.span(i).lo >= lead_.level_from)
        old_peaks_[stratum] = std::max(old_peaks_[stratum], of_peak * largest);
    }
  }
}

std::optional<size_t> BandFollower::rough_channel(const SampledSpans& samples, size_t i) const {
  const Basis& nodes = lead_.nodes();
  const Span& band = samples.span(i);
  const auto largest = [&](size_t channel) {
    return largest_magnitude(samples.values(i, channel), nodes.size());
  };
  double cohort = 0;
  bool is_short = false;
  for (size_t first = 0; first < lines_.first_link(); first += LinkedLines::kPerStratum) {
    cohort += largest(first + LinkedLines::kEnd);
    is_short = is_short || largest(first + LinkedLines::kShortfall) > 0;
  }
  // Where a cohort empties there is a kink, which may be faint.
  const TruncationError truncation = is_short ? TruncationError::last_terms() : lead_.truncation;
  const double blur = clock_rounding(step_) / step_.width();
  const auto fits = [&](size_t channel, double allowed) {
    const double* values = samples.values(i, channel);
    const double tail = nodes.tail(values);
    return tail <= allowed || truncation.error(nodes, values) <= allowed ||
           tail <= samples.rounding_noise(i, channel) + blur * largest(channel);
  };
  if (band.target == kLeavers && lines_.channels() > lines_.first_moment() &&
      is_too_wide_for_moments(lead_.axis.scale(), band, samples.width(i), step_))
    return LinkedLines::kEnd;
  // Where only counts are wanted, the error of a narrow band counts by its area.
  const bool by_area = lead_.grid.size() > 1 && lead_.pass.request.points[kAge].empty() &&
                       !lead_.pass.resolution.is_final;
  const double narrowness =
      by_area ? std::max(kNarrowShareOfCell * (lead_.grid[1] - lead_.grid[0]) / (band.hi - band.lo),
                         1.0)
              : 1;
  for (size_t stratum = 0; stratum < peaks_.size(); ++stratum) {
    const size_t first = stratum * LinkedLines::kPerStratum;
    double size = std::max(largest(first + LinkedLines::kEnd), floors_.shares[stratum] * cohort);
    // Migrants who come and go leave their own errors in the density.
    if (is_short) size = std::max(size, largest(first + LinkedLines::kTurnover));
    if (band.lo >= lead_.level_from)
      size = std::max({size, old_peaks_[stratum], floors_.old[stratum]});
    if (!lead_.grid.empty() && band.lo >= barren_from_)
      size = std::max(size, kThinOnGrid * peaks_[stratum] * narrowness);
    const double allowed = allowed_(size, peaks_[stratum], band.hi - band.lo);
    if (!fits(first + LinkedLines::kEnd, allowed)) return first + LinkedLines::kEnd;
    const auto of = [&](size_t kind) { return samples.values(i, first + kind); };
    if (largest(first + LinkedLines::kTurnover) > 0 &&
        hides_kink(
            nodes,
            {of(LinkedLines::kLeast), of(LinkedLines::kClearance), of(LinkedLines::kShortfall)},
            [&](double own) { return std::max(allowed, lead_.relative * own); }))
      return first + LinkedLines::kClearance;
  }
  for (size_t c = 0; c < checked_.size(); ++c) {
    if (!fits(checked_[c], lead_.for_integrals() * sizes_[c] / samples.width(i) + kTiny))
      return checked_[c];
  }
  return std::nullopt;
}

void BandFollower::keep(const SampledSpans& samples, size_t i, LinkedBands& bands) const {
  const Basis& nodes = lead_.nodes();
  const Span& band = bands.spans.emplace_back(samples.span(i));
  for (size_t channel = 0; channel < bands.integrals.size(); ++channel)
    bands.integrals[channel] += samples.width(i) * nodes.integral(samples.values(i, channel));
  for (size_t stratum = 0; band.target == kStayers && stratum < peaks_.size(); ++stratum) {
    const size_t first = stratum * LinkedLines::kPerStratum;
    const double* ends = samples.values(i, first + LinkedLines::kEnd);
    const bool is_empty =
        is_emptied_within(ends, samples.values(i, first + LinkedLines::kShortfall), nodes.size());
    bands.ends[stratum].push_back(Piece::between(band.lo, band.hi, lead_.axis.scale(),
                                                 is_empty ? Series{} : nodes.series(ends)));
  }
}

bool BandFollower::follow(LinkedBands& bands, bool may_give_up) {
  SampledSpans samples(lead_.mesher(), lines_.channels(), SampledSpans::Kind::kFunction);
  Spans open = std::exchange(bands.spans, {});
  bands.ends.assign(contexts_.size(), {});
  bands.integrals.assign(lines_.channels(), 0);
  const size_t most = kMostOpenLinkedBands + kMostOpenPerLinkedBand * open.size();
  const size_t per_round = kValuesPerRound / (lines_.channels() * lead_.nodes().size()) + 1;
  while (!open.empty()) {
    if (may_give_up && open.size() > most) return false;
    const auto end = open.begin() + static_cast<std::ptrdiff_t>(std::min(open.size(), per_round));
    Spans some(open.begin(), end);
    open.erase(open.begin(), end);
    lead_.pass.work.spend(some.size() * lead_.nodes().size() * contexts_.size());
    samples.sample(some, [this](const Nodes& nodes, double* values) { sample(nodes, values); });
    measure(samples);
    for (size_t i = 0; i < samples.size(); ++i) {
      const std::optional<size_t> rough = rough_channel(samples, i);
      if (!rough || !samples.split(i, open, *rough)) keep(samples, i, bands);
    }
  }
  return true;
}

void BandFollower::count_by_class(Spans bands, std::vector<ClassEvents>& events) {
  const Basis& basis = lead_.nodes();
  const Scale& scale = lead_.axis.scale();
  Values weights;
  Values unused;
  lines_.count_by_class(&events, &weights);
  SampledSpans(lead_.mesher(), 0, SampledSpans::Kind::kFunction)
      .sample(bands, [&](const Nodes& nodes, double* /*values*/) {
        weights.clear();
        for (const Span& band : nodes.spans) {
          const double width = scale.coordinate(band.hi) - scale.coordinate(band.lo);
          for (size_t j = 0; j < basis.size(); ++j)
            weights.push_back(width * basis.weight(j) *
                              scale.slope(nodes.positions[weights.size()]));
        }
        unused.resize(lines_.channels() * nodes.size());
        const LifeLines cohorts = lines_through(lead_, frame_, step_, nodes);
        lines_.follow(cohorts, densities_on(nodes, cohorts), unused.data());
        const Values& edges = lead_.pass.request.edges[kAge];
        const size_t above = count_up_to(edges, lead_.axis.top());
        for (size_t i = 0;
             !scale.is_linear() && above > 0 && above < edges.size() && i < events.size(); ++i) {
          const Values leaving = leaving_shares(*contexts_[i], step_, nodes, cohorts);
          const double* ends = &unused[i * LinkedLines::kPerStratum * nodes.size()];
          for (size_t line = 0; line < nodes.size(); ++line) {
            if (nodes.spans[line / nodes.per_span].target == kLeavers)
              events[i][ClassEvents::kDeaths][above - 1] +=
                  weights[line] * ends[line] * (1 - leaving[line]);
          }
        }
      });
  lines_.count_by_class(nullptr, nullptr);
}

}  // namespace lotka::age
