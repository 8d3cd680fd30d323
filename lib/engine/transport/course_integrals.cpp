#include "engine/transport/course_integrals.hpp"

#include "engine/integrate/matrix_propagator.hpp"
#include "engine/integrate/moments.hpp"
#include "engine/integrate/propagator.hpp"

namespace lotka::transport {
namespace {

constexpr size_t kSpansPerCall = 600;  // spreads the cost of a callback, and stays in cache
// A break leaves a few spans to cut in each round. A course with this many more than it began with
// runs along a jump, and falls to either side by rounding.
constexpr size_t kMostCutsOfCourse = 200;

// Of the step. Narrower spans close in on a break, which the next sweep will have moved.
constexpr double kLastingCut = 1e-2;
constexpr double kMarginOfEdge = 0.02;  // of a span: a cut nearer its end would gain nothing

class CourseIntegrator {
 public:
  CourseIntegrator(const Context& context, Interval step, double accuracy, const Values& sizes)
      : context_(context),
        nodes_(context.lobatto),
        step_(step),
        accuracy_(accuracy),
        sizes_(sizes),
        samples_({nodes_, Scale(), context.pass.work}, sizes.size() + context.losses(),
                 SampledSpans::Kind::kIntegrand),
        moments_(nodes_, context.basis.size(), sizes.size() + linked_losses(), false),
        survivors_(nodes_, context.basis.size(), sizes.size()),
        propagator_(nodes_, sizes.size(), accuracy,
                    [this](const double* stretch, const Nodal& density, const Nodal& survival) {
                      moments_.add(stretch, density, survival);
                    }) {
    if (!context.has_states()) return;
    MatrixRows rows{kWeightRows + sizes.size() + context.losses()};
    rows.migration.assign(context.depth, MatrixRows::kNone);
    for (size_t loss = 0; loss < context.losses(); ++loss)
      (loss < context.depth ? rows.mortality : rows.links)
          .push_back(kWeightRows + sizes.size() + loss);
    of_states_.emplace(nodes_, context.model.strata, std::move(rows), accuracy,
                       [this](const MatrixPropagator::Part& part) { add_moments(part); });
  }

  void add(Lifeline& line) {
    line.reach = reach_of(context_, step_, line);
    for (size_t i = 0; i < line.segments.size(); ++i) {
      const Segment& segment = line.segments[i];
      const Span whole{segment.lapse.lo, std::min(segment.lapse.hi, line.reach.exit), i,
                       lines_.size()};
      cut_into_spans(whole, cuts_along(line, segment), spans_);
    }
    lines_.push_back(&line);
    if (spans_.size() > kSpansPerCall) finish();
  }

  void finish() {
    resolve();
    for (size_t i = 0, k = 0; i < lines_.size(); ++i) {
      moments_.clear();
      propagator_.start(1);
      if (of_states_) of_states_->start(lines_[i]->first_masses, lines_[i]->floors);
      for (; k < stretches_.size() && stretches_[k].line == i; ++k) cross(k);
      if (of_states_) lines_[i]->last_masses = of_states_->densities();
      lines_[i]->survival = propagator_.passage().density;
      lines_[i]->deaths = propagator_.passage().deaths;
      lines_[i]->moments = moments_.values();
    }
    lines_.clear();
  }

 private:
  struct Stretch {
    size_t line;
    double lapse;
    size_t first;  // of its values in the pool
  };

  // Stretch k, after the one before it.
  void cross(size_t k) {
    const auto rows = [this](size_t i) {
      return &pool_[stretches_[std::min(i, stretches_.size() - 1)].first];
    };
    if (of_states_) return of_states_->cross(rows(k));
    const size_t lane = k % SurvivorMoments::kLanes;
    if (lane == 0 && !sizes_.empty())
      survivors_.find({rows(k), rows(k + 1), rows(k + 2), rows(k + 3)});
    const double hazard = nodes_.integral(rows(k) + kMortalityRow * nodes_.size());
    if (!propagator_.is_mild(hazard)) return propagator_.cross(rows(k), false);
    moments_.add(survivors_, lane, propagator_.passage().density);
    propagator_.survive(hazard);
  }

  [[nodiscard]] size_t linked_losses() const {
    return context_.has_states() ? context_.losses() : 0;
  }

  [[nodiscard]] size_t stretch_size() const {
    return (kWeightRows + sizes_.size() + linked_losses()) * nodes_.size();
  }

  // Each channel has its own state's density.
  void add_moments(const MatrixPropagator::Part& part) {
    const size_t m = nodes_.size();
    const size_t channels = sizes_.size() + context_.losses();
    products_.assign(part.rows, part.rows + (kWeightRows + channels) * m);
    for (size_t channel = 0; channel < channels; ++channel) {
      const size_t state = channel < sizes_.size() ? channel * context_.depth / sizes_.size()
                                                   : context_.ends_of(channel - sizes_.size()).from;
      for (size_t j = 0; j < m; ++j)
        products_[(kWeightRows + channel) * m + j] *= part.densities[state * m + j];
    }
    Nodal length{};
    length.fill(part.length);
    moments_.add(products_.data(), length, length);
  }

  void sample_states(double* values) {
    const size_t each = sizes_.size() / context_.depth;
    for (size_t state = 0; each > 0 && state < context_.depth;
         ++state, values += each * points_.size()) {
      std::fill_n(values, points_.size(), 1);
      context_.states[state]->weigh(points_, each, values);
    }
    for (size_t loss = 0; loss < context_.losses(); ++loss)
      context_.evaluate_loss(loss, points_, values + loss * points_.size());
  }

  [[nodiscard]] Values cuts_along(const Lifeline& line, const Segment& segment) const {
    Values cuts = line.cuts;
    const Values& ages = context_.age_barriers;
    for (size_t i = count_up_to(ages, line.age + segment.lapse.lo);
         i < ages.size() && ages[i] < line.age + segment.lapse.hi; ++i)
      cuts.push_back(ages[i] - line.age);
    const Values& edges = context_.trait_barriers;
    const auto [low, high] = std::minmax_element(&segment.trait[0], &segment.trait[nodes_.size()]);
    const size_t first = count_up_to(edges, *low);
    if (first < edges.size() && edges[first] < *high) {
      const Series course = nodes_.series(segment.trait.data());
      for (size_t i = first; i < edges.size() && edges[i] < *high; ++i) {
        for (const double at : crossings(nodes_, course, edges[i]))
          cuts.push_back(segment.lapse.at(at));
      }
    }
    for (const double size : line.edges) {
      if (size > *low && size < *high) cuts.push_back(roughly_when(segment, size));
    }
    if (cuts.size() > 1) std::sort(cuts.begin(), cuts.end());
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
    return cuts;
  }

  // A lapse at which it is near a size between those at its nodes.
  [[nodiscard]] double roughly_when(const Segment& segment, double size) const {
    size_t j = 1;
    while (j + 1 < nodes_.size() && (segment.trait[j - 1] < size) == (segment.trait[j] < size)) ++j;
    const double share = Interval{segment.trait[j - 1], segment.trait[j]}.fraction(size);
    return segment.lapse.at(Interval{nodes_.node(j - 1), nodes_.node(j)}.at(share));
  }

  // Cuts a span at the middle one of the survey's edges that it passes, if any. Those are graded
  // along a steep rate's tail, which bisection would slice off bit by bit.
  bool split_at_edge(size_t i) {
    const Span span = samples_.span(i);
    Lifeline& line = *lines_[span.target];
    const Segment& segment = line.segments[span.source];
    const Values& edges = context_.trait_edges;
    const auto [low, high] = std::minmax({size_at(segment, span.lo), size_at(segment, span.hi)});
    const double margin = kMarginOfEdge * (high - low);
    const size_t first = count_up_to(edges, low + margin);
    const size_t end = count_up_to(edges, high - margin);
    if (first >= end) return false;
    const double size = edges[(first + end) / 2];
    const double cut = roughly_when(segment, size);
    if (!(cut > span.lo && cut < span.hi) ||
        std::find(line.edges.begin(), line.edges.end(), size) != line.edges.end())
      return false;
    line.edges.push_back(size);
    cut_into_spans(span, {cut}, spans_);
    return true;
  }

  [[nodiscard]] double size_at(const Segment& segment, double lapse) const {
    return nodes_.at(segment.lapse.fraction(lapse), segment.trait.data());
  }

  // The channels up to births, if they are wanted, and then mortality.
  void sample(const Nodes& nodes, double* values) {
    const size_t m = nodes.per_span;
    const Interval window = askable(step_);
    points_.resize(nodes.size());
    for (size_t i = 0; i < nodes.spans.size(); ++i) {
      const Span& span = nodes.spans[i];
      const Lifeline& line = *lines_[span.target];
      const Segment& segment = line.segments[span.source];
      const double* lapses = &nodes.positions[i * m];
      double* traits = &points_.traits[i * m];
      if (segment.lapse == Interval{span.lo, span.hi}) {
        std::copy_n(segment.trait.begin(), m, traits);
      } else {
        nodes_.series(segment.trait.data())
            .at(lapses, m, segment.lapse.middle(), 2 / segment.lapse.width(), traits);
      }
      // Rounding must not take a point over an edge, nor an error out of the zones reached.
      const Interval zones = line.reach.zones.inside();
      const Interval sizes =
          cell_at(context_.trait_barriers, zones.nearest(traits[m / 2])).inside();
      const Interval ages = cell_at(context_.age_barriers, line.age + lapses[m / 2]).inside();
      for (size_t j = 0; j < m; ++j) {
        traits[j] = context_.model.trait.range.inside().nearest(sizes.nearest(traits[j]));
        points_.ages[i * m + j] = ages.nearest(line.age + lapses[j]);
        points_.times[i * m + j] = window.nearest(step_.lo + lapses[j]);
      }
    }
    if (of_states_) return sample_states(values);
    if (sizes_.empty()) return context_.evaluate_mortality(points_, values);
    std::fill_n(values, nodes.size(), 1);
    context_.weigh(points_, sizes_.size() + 1, values);
  }

  // The channel in which a span is not resolved, if any.
  [[nodiscard]] std::optional<size_t> rough_channel(size_t i) const {
    const Span& span = samples_.span(i);
    const double accuracy = accuracy_ / lines_[span.target]->weight / samples_.width(i);
    for (size_t channel = sizes_.empty() ? 0 : 1; channel < sizes_.size() + context_.losses();
         ++channel) {
      const double* values = samples_.values(i, channel);
      const double tail = nodes_.tail(values);
      if (tail == 0) continue;
      const double whole = step_.width() * largest_magnitude(values, nodes_.size());
      const double allowed =
          accuracy * (channel >= sizes_.size() ? std::min(whole + kVanishing, 1.0)
                                               : std::max(whole, step_.width() * sizes_[channel]));
      if (tail > allowed && TruncationError::for_values().error(nodes_, values) > allowed &&
          tail > samples_.rounding_noise(i, channel))
        return channel;
    }
    return std::nullopt;
  }

  // A pulse that moves could pass between the nodes.
  [[nodiscard]] bool is_too_long(size_t i) const {
    if (context_.widest_in_trait == kInfinity) return samples_.width(i) > context_.widest_in_age;
    const Span& span = samples_.span(i);
    const Segment& segment = lines_[span.target]->segments[span.source];
    return samples_.width(i) > context_.widest_in_age ||
           std::abs(size_at(segment, span.hi) - size_at(segment, span.lo)) >
               context_.widest_in_trait;
  }

  // Leaves the stretches of the lines in order.
  void resolve() {
    stretches_.clear();
    pool_.clear();
    pool_.reserve(2 * spans_.size() * stretch_size());
    std::vector<size_t> cuts(lines_.size());
    while (!spans_.empty()) {
      const auto earlier = static_cast<std::ptrdiff_t>(stretches_.size());
      samples_.sample(spans_,
                      [this](const Nodes& nodes, double* values) { sample(nodes, values); });
      for (size_t i = 0; i < samples_.size(); ++i) {
        const std::optional<size_t> rough = is_too_long(i) ? sizes_.size() : rough_channel(i);
        const size_t line = samples_.span(i).target;
        const size_t before = spans_.size();
        if (rough && split_at_edge(i)) continue;
        if (!rough || ++cuts[line] > kMostCutsOfCourse || !samples_.split(i, spans_, *rough)) {
          keep(i);
        } else if (spans_.size() == before + 2 && samples_.width(i) > kLastingCut * step_.width()) {
          lines_[line]->cuts.push_back(spans_.back().lo);
        }
      }
      // Each round keeps the order of its spans.
      std::inplace_merge(stretches_.begin(), stretches_.begin() + earlier, stretches_.end(),
                         [](const Stretch& a, const Stretch& b) {
                           return std::tie(a.line, a.lapse) < std::tie(b.line, b.lapse);
                         });
    }
  }

  void keep(size_t i) {
    const size_t m = nodes_.size();
    const double width = samples_.width(i);
    stretches_.push_back({samples_.span(i).target, samples_.span(i).lo, pool_.size()});
    pool_.resize(pool_.size() + stretch_size());
    double* rows = &pool_[stretches_.back().first];
    for (size_t j = 0; j < m; ++j)
      rows[kLapseRow * m + j] = samples_.positions(i)[j] / step_.width();
    for (size_t channel = 0; channel < sizes_.size() + context_.losses(); ++channel) {
      double* row =
          rows +
          (channel == sizes_.size() && !of_states_ ? kMortalityRow : kWeightRows + channel) * m;
      for (size_t j = 0; j < m; ++j) row[j] = width * samples_.values(i, channel)[j];
    }
  }

  const Context& context_;
  const Basis& nodes_;
  Interval step_;
  double accuracy_;
  const Values& sizes_;
  SampledSpans samples_;
  Moments moments_;
  SurvivorMoments survivors_;
  Propagator propagator_;
  std::optional<MatrixPropagator> of_states_;  // in its place
  Values products_;
  std::vector<Lifeline*> lines_;  // of one batch
  Spans spans_;                   // each in a segment, its source, of a line, its target
  Batch points_;
  std::vector<Stretch> stretches_;
  Values pool_;
};

}  // namespace

void integrate_along(const Context& context, Interval step, const std::vector<Lifeline*>& lines,
                     double accuracy, const Values& sizes) {
  CourseIntegrator integrator(context, step, accuracy, sizes);
  for (Lifeline* line : lines) integrator.add(*line);
  integrator.finish();
}

}  // namespace lotka::transport
