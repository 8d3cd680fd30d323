#include <utility>

#include "engine/age/age_step.hpp"
#include "engine/age/congruent_bands.hpp"
#include "engine/age/emptying.hpp"
#include "engine/age/wide_bands.hpp"

namespace lotka::age {
namespace {

using Line = LineIntegrals;

// Of the tolerance. A join is judged by its last terms alone, and may be repeated at every step.
constexpr double kJoinBelow = 0.3;
// A break leaves a few bands to bisect in each round. Far more mean that the lines disagree, as
// when only some meet a pulse along the environment, or its polynomial is wild. A shorter step
// mends that.
constexpr size_t kMostOpenBands = 128;
constexpr size_t kMostOpenPerBand = 4;
constexpr size_t kBandsAtOnce = 10000;  // bounds the memory that a very long table takes
constexpr double kCellsPastTables = 2;  // in their last ages: keeps the number of cells in bounds
constexpr double kDeadlyHazard = 700;   // of a step: its survival underflows

// Some bands of cohorts, and what became of them.
struct Bands {
  Spans spans;
  std::vector<CongruentBands> congruent{};  // besides those
  WideBands wide{};                         // likewise
  Piecewise ends{};
  Values integrals{};  // of each channel of their lines
  Values kernel{};     // [moment + terms * node of birth]
};

// The density at the step's end, at the youngest age that is past Context::level_from.
struct Level {
  double age = kInfinity;
  double density = 0;
};

class GalerkinStep final : public AgeStep {
 public:
  using AgeStep::AgeStep;

  // Bands on which neither births nor the environment act are followed once.
  std::optional<Sweep> sweep() override {
    const Panels all = panels_.with_newborn(step_, births_);
    if (sizes_.empty()) {
      const Values cuts = cuts_of_bands(context_, step_);
      for (const Span& band : bands_over(context_, all, step_, cuts))
        (band.source == 0 ? newborn_ : is_steered(band) ? steered_ : fixed_).spans.push_back(band);
      for (Bands* bands : {&fixed_, &steered_}) share_lines(all, step_, cuts, which_, *bands);
      follow(all, step_, which_, fixed_);
    }
    level_ = {};
    const bool breeds_at_once = context_.integrands[0].acts_within({0, step_.width()});
    if (!follow(all, step_, which_, steered_, false, context_.environment.feeds_back()) ||
        !follow(all, step_, which_, newborn_, breeds_at_once, context_.environment.feeds_back()))
      return std::nullopt;
    Values values(n_ * which_.size());
    for (const Bands* bands : {&fixed_, &steered_, &newborn_}) {
      for (size_t i = 0; i < which_.size(); ++i) {
        const Nodal own =
            from_moments(context_.basis, &bands->integrals[Line::kMoments + i * n_], step_.width());
        for (size_t k = 0; k < n_; ++k) values[k * which_.size() + i] += own[k];
      }
    }
    Sweep swept{context_.to_sums(values, which_)};
    for (size_t first = 0; first < newborn_.kernel.size(); first += n_) {
      const Nodal column = from_moments(context_.basis, &newborn_.kernel[first], step_.width());
      swept.kernel.insert(swept.kernel.end(), column.data(), column.data() + n_);
    }
    return swept;
  }

  std::pair<Panels, Events> carry_to(double time) override {
    level_ = {};
    if (time == step_.hi) return gather({&fixed_, &steered_, &newborn_}, time);
    const Panels all = panels_.with_newborn(step_, births_);
    const Values cuts = cuts_of_bands(context_, {step_.lo, time});
    Bands bands{bands_over(context_, all, {step_.lo, time}, cuts)};
    share_lines(all, {step_.lo, time}, cuts, {}, bands);
    sizes_.clear();
    follow(all, {step_.lo, time}, {}, bands);
    return gather({&bands}, time);
  }

 private:
  void share_lines(const Panels& all, Interval step, const Values& cuts, Integrands weighed,
                   Bands& bands) const {
    // Survival that varies with age would have wide bands halved again and again.
    const bool is_wide_first =
        !context_.has_cells() || context_.mortality().is_level_between_edges();
    if (is_wide_first) bands.wide = WideBands(bands.spans, context_, all, step, cuts);
    bands.congruent = CongruentBands::take_from(bands.spans, context_, all, step, weighed);
    if (!is_wide_first) bands.wide = WideBands(bands.spans, context_, all, step, cuts);
  }

  [[nodiscard]] bool is_steered(const Span& band) const {
    const double youngest = band.lo - (band.target == kStayers ? step_.width() : 0);
    const auto steers = [&](const AgeRate& rate) {
      return rate.follows_environment() &&
             rate.acts_within({youngest, youngest + (band.hi - band.lo) + step_.width()});
    };
    return steers(context_.migration) ||
           std::any_of(context_.integrands.begin(), context_.integrands.end(), steers);
  }

  // Bisects the bands until their ends are polynomials and their integrals are exact. Returns
  // false if it gave up.
  bool follow(const Panels& all, Interval step, Integrands weighed, Bands& bands,
              bool finds_kernel = false, bool may_give_up = false) {
    Line lines(context_, step, weighed, finds_kernel);
    const Sampler sampler = [&](const Nodes& nodes, double* values) {
      sample(all, step, nodes, lines, values);
    };
    SampledSpans samples(context_.mesher(), lines.channels(), SampledSpans::Kind::kFunction);
    Spans spans = std::exchange(bands.spans, {});
    bands.ends.clear();
    bands.integrals.assign(lines.channels(), 0);
    bands.kernel.assign(finds_kernel ? n_ * n_ : 0, 0);
    checked_ = {Line::kAtRisk, Line::kDeaths, Line::kMigrants, Line::kExits, Line::kShortfall};
    for (size_t i = 0; i < weighed.size(); ++i) checked_.push_back(Line::kMoments + i * n_);
    sizes_.resize(checked_.size());
    allowed_ = density_allowance(context_.relative, all.oldest(step.hi - all.origin()));
    for (CongruentBands& alike : bands.congruent) {
      alike.follow(bands.integrals, spans);
      peak_ = std::max(peak_, alike.peak());
    }
    Values by_channel(lines.channels());
    for (size_t c = 0; c < checked_.size(); ++c) by_channel[checked_[c]] = sizes_[c];
    for (size_t i = 0; i < by_channel.size(); ++i) by_channel[i] = by_channel[lines.measured_by(i)];
    bands.wide.follow(lines, by_channel, bands.integrals, spans);
    peak_ = std::max(peak_, bands.wide.peak());
    for (size_t c = 0; c < checked_.size(); ++c)
      sizes_[c] = std::max(sizes_[c], std::abs(bands.integrals[checked_[c]]));
    const size_t most = kMostOpenBands + kMostOpenPerBand * spans.size();
    bands.ends.reserve(spans.size());
    while (!spans.empty()) {
      if (may_give_up && spans.size() > most) return false;
      const Spans round = std::exchange(spans, {});
      for (size_t first = 0; first < round.size(); first += kBandsAtOnce) {
        Spans some(&round[first], round.data() + std::min(first + kBandsAtOnce, round.size()));
        samples.sample(some, sampler);
        measure(samples);
        for (size_t i = 0; i < samples.size(); ++i) {
          if (is_resolved(samples, i) || !split(samples, i, spans)) keep(samples, i, bands);
        }
      }
    }
    return true;
  }

  bool split(const SampledSpans& samples, size_t i, Spans& parts) const {
    const Span& band = samples.span(i);
    const std::optional<double> kink = emptying_age(samples, i, context_.nodes().size());
    if (!kink || std::min(*kink - band.lo, band.hi - *kink) <= context_.close(band.hi))
      return samples.split(i, parts);
    cut_into_spans(band, {*kink}, parts);
    return true;
  }

  void sample(const Panels& all, Interval step, const Nodes& nodes, Line& lines,
              double* values) const {
    const size_t count = nodes.size();
    const LifeLines cohorts = lines_through(context_, all, step, nodes);
    lines.follow(cohorts, values);
    const Values leaving = leaving_shares(context_, step, nodes, cohorts);
    for (size_t i = 0; i < count; ++i) {
      if (nodes.spans[i / nodes.per_span].target != kLeavers) continue;
      const double reaching = std::exchange(values[Line::kEnd * count + i], 0);
      values[Line::kExits * count + i] = reaching * leaving[i];
      values[Line::kDeaths * count + i] += reaching * (1 - leaving[i]);
    }
    // The bands are integrated over the scale's coordinate.
    const Scale& scale = context_.axis.scale();
    for (size_t i = Line::kAtRisk * count; !scale.is_linear() && i < lines.channels() * count; ++i)
      values[i] *= scale.slope(nodes.positions[i % count]);
  }

  // Raises the magnitudes against which errors are measured.
  void measure(const SampledSpans& samples) {
    const Basis& nodes = context_.nodes();
    for (size_t c = 0; c < checked_.size(); ++c) {
      double size = 0;
      for (size_t i = 0; i < samples.size(); ++i)
        size += samples.width(i) * std::abs(nodes.integral(samples.values(i, checked_[c])));
      const bool is_event = checked_[c] < Line::kMoments;
      sizes_[c] = std::max({sizes_[c], size, is_event ? context_.least_events() * sizes_[0] : 0});
    }
    peak_ = std::max(peak_, largest_magnitude(samples.values(0), samples.size() * nodes.size()));
    for (size_t i = 0; i < samples.size(); ++i)
      note_level(samples.span(i), samples.values(i, Line::kEnd)[0]);
  }

  void note_level(const Span& band, double youngest) {
    if (band.target == kStayers && band.lo >= context_.level_from && band.lo < level_.age)
      level_ = {band.lo, std::abs(youngest)};
  }

  // The error allowed in a band's density at the step's end, if that is of this size.
  [[nodiscard]] double allowed_at_end(const Span& band, double size) const {
    size = std::max(
        {size, context_.least_density(band.lo, peak_), band.lo >= level_.age ? level_.density : 0});
    return allowed_(size, peak_, band.hi - band.lo);
  }

  [[nodiscard]] bool is_resolved(const SampledSpans& samples, size_t i) const {
    const Basis& nodes = context_.nodes();
    const auto largest = [&](size_t channel) {
      return largest_magnitude(samples.values(i, channel), nodes.size());
    };
    // Where a cohort empties there is a kink, which may be faint.
    const TruncationError truncation =
        largest(Line::kShortfall) > 0 ? TruncationError::last_terms() : context_.truncation;
    const auto fits = [&](size_t channel, double allowed) {
      const double* values = samples.values(i, channel);
      const double tail = nodes.tail(values);
      const double moved = channel == Line::kEnd ? largest(Line::kDeaths) + largest(Line::kTurnover)
                                                 : largest(channel);
      return tail <= allowed || truncation.error(nodes, values) <= allowed ||
             tail <= samples.rounding_noise(i, channel) + blur_ * moved;
    };
    const Span& band = samples.span(i);
    if (band.target == kLeavers && checked_.back() >= Line::kMoments &&
        largest(checked_.back()) > 0 &&
        is_too_wide_for_moments(context_.axis.scale(), band, samples.width(i), step_))
      return false;
    double size = largest(Line::kEnd);
    // Migrants who come and go leave their own errors in the density.
    if (largest(Line::kShortfall) > 0) size = std::max(size, largest(Line::kTurnover));
    if (!fits(Line::kEnd, allowed_at_end(band, size))) return false;
    const auto of = [&](size_t channel) { return samples.values(i, channel); };
    const double* clearances = of(Line::kClearance);
    if (*std::min_element(clearances, clearances + nodes.size()) < 1 &&
        hides_kink(nodes, {of(Line::kLeast), clearances, of(Line::kShortfall)},
                   [&](double own) { return allowed_at_end(band, own); }))
      return false;
    for (size_t c = 1; c < checked_.size(); ++c) {
      if (!fits(checked_[c], context_.for_integrals() * sizes_[c] / samples.width(i) + kTiny))
        return false;
    }
    return true;
  }

  void keep(const SampledSpans& samples, size_t i, Bands& bands) const {
    const Basis& nodes = context_.nodes();
    const Span& band = bands.spans.emplace_back(samples.span(i));
    for (size_t channel = Line::kDeaths; channel < bands.integrals.size(); ++channel)
      bands.integrals[channel] += samples.width(i) * nodes.integral(samples.values(i, channel));
    if (band.target == kStayers) {
      const double* ends = samples.values(i, Line::kEnd);
      const bool is_empty =
          is_emptied_within(ends, samples.values(i, Line::kShortfall), nodes.size());
      bands.ends.push_back(Piece::between(band.lo, band.hi, context_.axis.scale(),
                                          is_empty ? Series{} : nodes.series(ends)));
    }
    for (size_t row = 0; !bands.kernel.empty() && row < nodes.size(); ++row) {
      const double age = samples.positions(i)[row] / step_.width();
      const Nodal at_birth = context_.basis.lagrange(band.target == kStayers ? 1 - age : -age);
      for (size_t k = 0; k < n_; ++k) {
        const double moment = samples.width(i) * nodes.weight(row) *
                              samples.values(i, bands.integrals.size() - n_ + k)[row];
        for (size_t j = 0; j < n_; ++j) bands.kernel[k + n_ * j] += moment * at_birth[j];
      }
    }
  }

  std::pair<Panels, Events> gather(std::initializer_list<const Bands*> parts, double time) {
    Piecewise pieces;
    pieces.reserve(panels_.pieces().size() + context_.edges.size());
    // Quadrature is exact to twice the degree, so only the ends of these need finer bands.
    Bands rough;
    const EndVisitor take = [&](const Span& band, const Nodal& densities, double error) {
      const Basis& nodes = context_.nodes();
      note_level(band, densities[0]);
      const double allowed =
          allowed_at_end(band, largest_magnitude(densities.data(), nodes.size()));
      if (error <= allowed && (nodes.tail(densities.data()) <= allowed ||
                               context_.truncation.error(nodes, densities.data()) <= allowed)) {
        pieces.push_back(Piece::between(band.lo, band.hi, Scale(), nodes.series(densities.data())));
      } else {
        rough.spans.push_back(band);
      }
    };
    for (const Bands* bands : parts) {
      for (const CongruentBands& alike : bands->congruent) alike.visit_ends(take);
      bands->wide.visit_ends(take);
    }
    if (!rough.spans.empty()) {
      sizes_.clear();
      follow(panels_.with_newborn(step_, births_), {step_.lo, time}, {}, rough);
      pieces.insert(pieces.end(), rough.ends.begin(), rough.ends.end());
    }
    Events events;
    for (const Bands* bands : parts) {
      pieces.insert(pieces.end(), bands->ends.begin(), bands->ends.end());
      const Values& own = bands->integrals;
      events +=
          {0, own[Line::kDeaths], own[Line::kMigrants], own[Line::kExits], own[Line::kShortfall]};
    }
    sort_pieces(pieces);
    if (time == step_.hi && !pieces.empty()) join_neighbours(pieces);
    for (Piece& piece : pieces) {
      if (is_of_the_dead(piece, time)) piece.series = {};
    }
    return {{context_, std::move(pieces), time}, events};
  }

  // Such a piece holds only the fit's error, which its mortality would magnify into deaths.
  [[nodiscard]] bool is_of_the_dead(const Piece& piece, double time) const {
    const double mean = std::abs(piece.series.coefficients[0]);
    if (mean == 0 || mean > kInvisible * peak_ || piece.series.bound() > kInvisible * peak_)
      return false;
    const double age = Interval{piece.lo, piece.hi}.inside().hi;
    return context_.mortality().rate().at(age, askable(step_).nearest(time)) * step_.width() >
           kDeadlyHazard;
  }

  void join_neighbours(Piecewise& pieces) const {
    const auto first_from = [&](double age) {
      const auto is_younger = [=](const Piece& piece) { return piece.lo < age; };
      return static_cast<size_t>(std::partition_point(pieces.begin(), pieces.end(), is_younger) -
                                 pieces.begin());
    };
    const double oldest = pieces.back().hi;
    const Allowance allowed = density_allowance(kJoinBelow * context_.relative, oldest);
    const Values& breaks = context_.life_ages.breaks;
    const size_t level = first_from(context_.level_from);
    const double at_level = level < pieces.size() ? std::abs(pieces[level].series.at(-1)) : 0;
    const Allowance when_old = [&](double largest, double peak, double width) {
      return allowed(std::max(largest, at_level), peak, width);
    };
    // Bands that are a cell wide go side by side, at less cost than a few wider ones.
    const bool keeps_cells = context_.has_cells() && !context_.mortality().is_level_between_edges();
    const size_t past_cells = std::min(
        level, first_from(keeps_cells ? kCellsPastTables * context_.barriers.end()[-2] : 0));
    const Mesher mesher = context_.mesher();
    join_within(mesher, pieces, level, pieces.size(), breaks, when_old);
    join_within(mesher, pieces, past_cells, level, breaks, allowed);
    join_within(mesher, pieces, 0, past_cells, breaks, allowed,
                context_.cell + context_.close(oldest));
  }

  size_t n_ = context_.basis.size();
  // The share of a step's events that the rounding of its times leaves in doubt.
  double blur_ = clock_rounding(step_) / step_.width();
  Integrands which_ = context_.coupled();
  Bands fixed_;
  Bands steered_;
  Bands newborn_;
  std::vector<size_t> checked_;  // the channels whose integrals are judged
  Values sizes_;                 // of those
  double peak_ = 0;              // of the density
  Level level_;
  Allowance allowed_;
};

}  // namespace

std::unique_ptr<AgeStep> galerkin_step(const Context& context, const Panels& panels, Interval step,
                                       const Values& births) {
  return std::make_unique<GalerkinStep>(context, panels, step, births);
}

}  // namespace lotka::age
