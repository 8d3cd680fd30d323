#include "engine/transport/tally.hpp"

#include "engine/transport/bundling.hpp"
#include "numerics/chebyshev_moments.hpp"

namespace lotka::transport {
namespace {

constexpr double kRowFloor = 0.3;  // an inner integral must be smoother than the outer one asks
// Of the population: the floor that the error norm gives a count.
constexpr double kClassFloor = 1e-6;
constexpr double kSumFloor = 0.1;  // of a sum's last size, since it may have fallen

Interval overlap(Interval a, Interval b) { return {std::max(a.lo, b.lo), std::min(a.hi, b.hi)}; }

// Sums channels over the population or, with `by_cell`, the number in each cell between the cuts.
class Integrator {
 public:
  Integrator(const Context& context, Values ages, Values traits, size_t channels, bool by_cell)
      : context_(context),
        ages_(std::move(ages)),
        traits_(std::move(traits)),
        channels_(channels),
        by_cell_(by_cell),
        cells_(by_cell ? traits_.size() + 1 : 1) {}

  // By cell, its channels are then the Chebyshev polynomials of each cell along this axis.
  void take_moments(size_t axis) { moments_along_ = axis; }

  // sums[(target * trait cells + cell) * channels + channel]. By cell, a trait model's targets are
  // its cells of age.
  [[nodiscard]] Values over_patches(const Snapshots& snapshots, size_t targets) const {
    if (context_.columns == 1) {
      std::vector<Row> rows;
      for (const Snapshot& seen : snapshots) rows.push_back({&seen, 0, seen.target});
      return over_rows(rows, targets, 1);
    }
    Spans spans;
    for (size_t i = 0; i < snapshots.size(); ++i) {
      cut_by_age(context_.basis, snapshots[i].patch, ages_, traits_, {0, 0, i, snapshots[i].target},
                 spans);
    }
    for (Span& span : spans) {
      if (by_cell_) span.target = count_up_to(ages_, (span.lo + span.hi) / 2);
    }
    const size_t width = cells_ * channels_;
    const Sampler sampler = [&](const Nodes& nodes, double* values) {
      const size_t count = nodes.size();
      std::vector<Row> rows(count);
      for (size_t i = 0; i < count; ++i) {
        rows[i] = {&snapshots[nodes.spans[i / nodes.per_span].source], nodes.positions[i], i};
      }
      const Values sums = over_rows(rows, count, kRowFloor / context_.life.top());
      for (size_t i = 0; i < sums.size(); ++i) values[i % width * count + i / width] = sums[i];
    };
    IntegralGoal outer = goal(targets, 1);
    outer.channels = width;
    outer.floors.resize(width);
    for (size_t i = channels_; i < width; ++i)
      outer.floors[i] = outer.floors[by_cell_ ? i % channels_ : 0];
    return context_.life.integrate_living(
        context_.mesher(), spans, sampler, outer,
        by_cell_ ? std::nullopt : std::optional(context_.deaths_channel()));
  }

  [[nodiscard]] Values over_rows(const std::vector<Row>& rows, size_t targets, double floor) const {
    std::vector<Line> lines;
    std::vector<Segment> segments;
    Spans spans;
    lines.reserve(rows.size());
    segments.reserve(rows.size());
    spans.reserve(rows.size());
    for (const Row& row : rows) {
      lines.push_back(line_of(context_, row));
      cut(lines.back(), segments, spans);
    }
    Batch points;
    const Sampler sampler = [&](const Nodes& nodes, double* values) {
      const size_t n = nodes.per_span;
      points.resize(nodes.size());
      for (size_t span = 0; span < nodes.spans.size(); ++span) {
        const Segment& segment = segments[nodes.spans[span].source];
        const Line& line = *segment.line;
        const size_t first = span * n;
        line.number.at(&nodes.positions[first], n, 0.5, 2, values + first);
        if (channels_ == 1) continue;
        line.trait.at(&nodes.positions[first], n, 0.5, 2, &points.traits[first]);
        for (size_t i = first; i < first + n; ++i) {
          points.traits[i] = segment.traits.nearest(points.traits[i]);
          points.ages[i] = segment.ages.nearest(line.age.at(nodes.positions[i]));
          points.times[i] = line.snapshot->time;
        }
      }
      if (!moments_along_) return context_.weigh(points, channels_, values);
      Values& fractions = moments_along_ == kAge ? points.ages : points.traits;
      for (size_t i = 0; i < fractions.size(); ++i) {
        const Segment& segment = segments[nodes.spans[i / n].source];
        const Interval cell = moments_along_ == kAge ? cell_at(ages_, segment.ages.middle())
                                                     : cell_at(traits_, segment.traits.middle());
        fractions[i] = cell.width() < kInfinity ? cell.fraction(fractions[i]) : 1;
      }
      multiply_out_chebyshev(fractions, channels_, values);
    };
    const Mesher mesher =
        moments_along_ ? Mesher{Basis::with_nodes(channels_ + 1), Scale(), context_.pass.work}
                       : context_.mesher();
    return integrate(mesher, std::move(spans), sampler, goal(targets * cells_, floor));
  }

 private:
  // A part of a line, and the cell that it lies in. Rounding must not take it out of that.
  struct Segment {
    const Line* line;
    Interval ages;
    Interval traits;
  };

  [[nodiscard]] IntegralGoal goal(size_t targets, double floor) const {
    if (moments_along_) {
      return goal_for_moments(context_.relative / Resolution::kIntegralsInTolerance, targets,
                              channels_, floor * context_.floors[0] * kClassFloor);
    }
    IntegralGoal wanted{context_.relative / Resolution::kIntegralsInTolerance, targets, channels_};
    for (size_t channel = 0; channel < channels_; ++channel) {
      wanted.floors.push_back(floor * context_.floors[channel] *
                              (by_cell_ ? kClassFloor : kSumFloor));
    }
    return wanted;
  }

  void cut(const Line& line, std::vector<Segment>& segments, Spans& spans) const {
    const Patch& patch = line.snapshot->patch;
    Values cuts;
    if (!traits_.empty()) {
      for (const double trait : cuts_within(traits_, patch)) {
        append(cuts, crossings(context_.basis, line.trait, trait));
      }
    }
    for (size_t i = count_up_to(ages_, line.age.lo); i < ages_.size() && ages_[i] < line.age.hi;
         ++i) {
      cuts.push_back(line.age.fraction(ages_[i]));
    }
    sort_unique(cuts);
    for (const Interval part : cut_up({0, 1}, cuts)) {
      const double trait = patch.zone.inside().nearest(line.trait.at(2 * part.middle() - 1));
      const Interval ages =
          overlap(cell_at(ages_, line.age.at(part.middle())), {0, context_.life.top()});
      const bool is_by_age = moments_along_ == kAge && context_.columns == 1;
      const size_t target = is_by_age ? count_up_to(ages_, ages.middle()) : line.target;
      spans.push_back({part.lo, part.hi, segments.size(),
                       target * cells_ + (by_cell_ ? count_up_to(traits_, trait) : 0)});
      segments.push_back(
          {&line, ages.inside(), overlap(cell_at(traits_, trait), patch.zone).inside()});
    }
  }

  const Context& context_;
  Values ages_;
  Values traits_;
  size_t channels_;
  bool by_cell_;
  size_t cells_;
  std::optional<size_t> moments_along_;
};

}  // namespace

Line line_of(const Context& context, const Row& row) {
  const Basis& basis = context.basis;
  const Patch& patch = row.snapshot->patch;
  if (patch.columns == 1) {
    return {basis.series(patch.trait.data()), basis.series(context.numbers(patch).data()),
            patch.age, row.snapshot, row.target};
  }
  const double fraction = patch.age.width() > 0 ? patch.age.fraction(row.age) : 0;
  Nodal traits{};
  Nodal numbers{};
  row_at(basis, patch.trait, fraction, traits.data());
  row_at(basis, patch.mass, fraction, numbers.data());
  for (double& number : numbers) number *= patch.label.width();
  return {basis.series(traits.data()),
          basis.series(numbers.data()),
          {row.age, row.age},
          row.snapshot,
          row.target};
}

void cut_by_age(const Basis& basis, const Patch& patch, const Values& ages, const Values& traits,
                Span labels, Spans& spans) {
  Values cuts = ages;
  const Values crossed = cuts_within(traits, patch);
  for (size_t end = 0; end < 2 && !crossed.empty(); ++end) {
    const Series edge = basis.series(side(basis, patch.trait, real(end)).data());
    for (const double trait : crossed) {
      for (const double at : crossings(basis, edge, trait)) cuts.push_back(patch.age.at(at));
    }
  }
  sort_unique(cuts);
  cut_into_spans({patch.age.lo, patch.age.hi, labels.source, labels.target}, cuts, spans);
}

Values tally(const Context& context, const Snapshots& snapshots, size_t targets, size_t channels) {
  Values ages = context.weighed_ages.edges;
  Values traits = context.weighed_traits.edges;
  // Patches are joined across the breaks of mortality in age, and where it is merely steep.
  if (channels > context.deaths_channel()) {
    append(ages, context.age_edges);
    if (context.follows_courses) append(traits, context.life_traits);
  }
  sort_unique(ages);
  sort_unique(traits);
  const Integrator integrator(context, std::move(ages), std::move(traits), channels, false);
  if (std::none_of(snapshots.begin(), snapshots.end(), is_carrier))
    return integrator.over_patches(snapshots, targets);
  Values of_carriers(targets * channels);
  std::deque<Snapshot> members;
  std::vector<Row> rows;
  for (const Snapshot* seen : tally_carriers(context, snapshots, channels, of_carriers, members))
    rows.push_back({seen, 0, seen->target});
  Values sums = integrator.over_rows(rows, targets, 1);
  for (size_t i = 0; i < sums.size(); ++i) sums[i] += of_carriers[i];
  return sums;
}

Values count_rows(const Context& context, const std::vector<Row>& rows, size_t targets) {
  return Integrator(context, {}, {}, 1, false).over_rows(rows, targets, 0);
}

// The two endless cells hold only what rounding puts there.
Values moments_by_cell(const Context& context, const Snapshots& snapshots, size_t axis,
                       const Values& edges, size_t count) {
  Integrator integrator(context, axis == kAge ? edges : Values{}, axis == kAge ? Values{} : edges,
                        count, true);
  integrator.take_moments(axis);
  const Values all = integrator.over_patches(snapshots, axis == kAge ? edges.size() + 1 : 1);
  return {all.data() + count, all.data() + all.size() - count};
}

Values count_classes(const Context& context, const Snapshots& snapshots, const Request& request) {
  const Values& ages = request.edges[kAge];
  const Values& traits = request.edges[kTrait];
  const Values cells =
      Integrator(context, ages, traits, 1, true).over_patches(snapshots, ages.size() + 1);
  Values counts;
  for (size_t trait = 0; trait < request.classes(kTrait); ++trait) {
    for (size_t age = 0; age < request.classes(kAge); ++age) {
      const size_t cell =
          (ages.empty() ? 0 : age + 1) * (traits.size() + 1) + (traits.empty() ? 0 : trait + 1);
      counts.push_back(std::max(cells[cell], 0.0));
    }
  }
  return counts;
}

}  // namespace lotka::transport
