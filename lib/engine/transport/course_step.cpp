#include <deque>

#include "engine/integrate/moments.hpp"
#include "engine/transport/bundle.hpp"
#include "engine/transport/bundling.hpp"
#include "engine/transport/course_band.hpp"
#include "engine/transport/remesh.hpp"
#include "engine/transport/transport_step.hpp"
#include "numerics/break_location.hpp"
#include "numerics/failure.hpp"

namespace lotka::transport {
namespace {

// Early sweeps are only as accurate as this share of the last change, since breaks still move.
constexpr double kAccuracyPerChange = 1e-3;
// A course's errors would look like roughness across the band, and keep patches from being joined.
constexpr double kLinesInTolerance = 10;
// Those who grow slowly on the way to a jump turn a small error in size into a large one in time.
// In cycles this was nine tenths of the error.
constexpr double kSizesBeforeJump = 10;
// A sum's last term magnifies the errors across the bands about so much. That noise can pass for
// the step's own error, which no shorter step would lessen.
constexpr double kSumsIfStalled = 25;
// A break leaves a few bands to cut in each round. Far more mean that the courses disagree, as when
// the environment's polynomial is wild. A shorter step mends that.
constexpr size_t kMostOpenBands = 128;
constexpr size_t kMostOpenPerSource = 4;

class CourseStep final : public TransportStep {
 public:
  // It follows the cohorts `until` a lapse, and `weighs` them only for a whole step.
  CourseStep(const StepStart& start, double until, bool weighs)
      : start_(start),
        context_(start.context),
        nodes_(context_.lobatto),
        until_(until),
        each_(context_.births_channel() + 1),
        sizes_(weighs ? each_ * context_.depth : 0),
        losses_(context_.losses()) {
    for (size_t i = 0; i < sizes_.size(); ++i) sizes_[i] = floor_of(i / each_, i % each_) * until;
    if (!start.boundary_cohorts.empty()) {
      newborn_ = start.boundary_cohorts[0];
      newborn_.age = {-until, 0};
      newborn_.weight = start.error_weight;
      add_bands(context_, until_, newborn_, bands_);
    }
    for (const Patch& patch : start.patches) add_bands(context_, until_, patch, bands_);
  }

  std::optional<Sweep> sweep(double last_change) override {
    const bool steered = context_.environment.feeds_back();
    const double accuracy =
        std::max(context_.relative, steered ? kAccuracyPerChange * last_change : 0);
    for (Band& band : bands_)
      band.is_followed =
          band.is_followed && !steered && !(context_.has_states() && band.source == &newborn_);
    if (!follow(accuracy, steered ? last_change : 0)) return std::nullopt;
    Sums sums = weigh();
    if (!(sums.entries[0] < kInfinity)) return std::nullopt;
    return Sweep{std::move(sums), change_if(accuracy > context_.relative), births_kernel()};
  }

  std::optional<Sweep> reweigh() override {
    if (context_.has_states()) return std::nullopt;
    bool is_rough = false;
    for (Band& band : bands_) {
      if (band.source != &newborn_) continue;
      give_births(band);
      is_rough = is_rough || !cuts_of(band, context_.relative).empty();
    }
    return Sweep{weigh(), change_if(is_rough)};
  }

  void find_breaking_points(Breaks& found) const override {
    for (const Band& band : bands_) band.add_crossings(context_, start_.step.lo, found);
  }

  Outcome carry_to(double lapse) override {
    if (lapse == until_) return outcome();
    CourseStep part(start_, lapse, false);
    if (!part.follow(context_.relative, 0))
      throw Failure(Cause::kWorkLimit, "the population is too rough to be resolved at time " +
                                           show(start_.step.lo + lapse));
    return part.outcome();
  }

 private:
  // A state that has all but vanished is measured against more.
  [[nodiscard]] double floor_of(size_t state, size_t channel) const {
    if (!context_.has_states()) return context_.floors[channel];
    const Values& floors = context_.composition.floors[state];
    const double least = context_.composition.sizes.least(state);
    return floors[0] < least ? std::max(floors[channel] / (floors[0] + kTiny), kVanishing) * least
                             : floors[channel];
  }

  // A rough sweep must not be the last.
  [[nodiscard]] double change_if(bool is_rough) const {
    return is_rough ? kLinesInTolerance * context_.relative : 0;
  }

  [[nodiscard]] Sums weigh() const {
    const size_t n = context_.basis.size();
    Values moments(sizes_.size() * n);
    for (const Band& band : bands_) {
      for (size_t j = 0; j < nodes_.size(); ++j) {
        const double number = band.number_at(j) * nodes_.weight(j) * band.mass[j];
        for (size_t i = 0; i < moments.size(); ++i) moments[i] += number * band.lines[j].moments[i];
      }
    }
    Values sums(moments.size());
    for (size_t i = 0; i < sizes_.size(); ++i) {
      const Nodal own = from_moments(context_.basis, &moments[i * n], until_);
      for (size_t k = 0; k < n; ++k) sums[(i / each_ * n + k) * each_ + i % each_] = own[k];
    }
    return context_.to_sums(sums, each_);
  }

  // As in Sweep. It is empty with states, or if none breeds in the step of its birth.
  [[nodiscard]] Values births_kernel() const {
    const Basis& basis = context_.basis;
    const size_t n = basis.size();
    Values kernel;
    for (const Band& band : bands_) {
      for (size_t j = 0; band.source == &newborn_ && !context_.has_states() && j < nodes_.size();
           ++j) {
        const double* moments = &band.lines[j].moments[context_.births_channel() * n];
        if (moments[0] == 0) continue;
        kernel.resize(n * n);
        const Nodal shares = basis.lagrange(-band.lines[j].age / start_.step.width());
        const double number = band.number_at(j) * nodes_.weight(j);
        for (size_t i = 0; i < n * n; ++i) kernel[i] += number * shares[i / n] * moments[i % n];
      }
    }
    for (size_t first = 0; first < kernel.size(); first += n)
      std::copy_n(from_moments(basis, &kernel[first], until_).begin(), n, &kernel[first]);
    return kernel;
  }

  void give_births(Band& band) const {
    for (size_t j = 0; j < nodes_.size(); ++j) {
      const auto births = [&](size_t state) {
        return context_.basis.at(-band.lines[j].age / start_.step.width(),
                                 &start_.births[state * context_.basis.size()]);
      };
      if (!context_.has_states()) {
        band.mass[j] = births(0);
        continue;
      }
      Values masses(context_.depth);
      for (size_t state = 0; state < masses.size(); ++state) masses[state] = births(state);
      band.set_masses(context_, j, std::move(masses));
    }
  }

  // Cuts the bands until their ends are polynomials and their integrals exact. Returns false if it
  // gave up.
  bool follow(double accuracy, double last_change) {
    size_t most = kMostOpenBands + kMostOpenPerSource * bands_.size();
    for (std::vector<Band> open = std::exchange(bands_, {}); !open.empty();) {
      if (open.size() > most || !follow_lines(open, accuracy, std::exchange(last_change, 0)))
        return false;
      measure_sizes(open);
      std::vector<Band> parts;
      for (Band& band : open) {
        const Values cuts = cuts_of(band, accuracy);
        if (band.source->bundle && (!cuts.empty() || band.meets_break(context_))) {
          unbundle(context_.basis, *band.source, members_.emplace_back());
          for (const Patch& member : members_.back()) add_bands(context_, until_, member, parts);
          most += kMostOpenPerSource * members_.back().size();
          continue;
        }
        if (cuts.empty()) {
          bands_.push_back(std::move(band));
          continue;
        }
        for (const Interval part : cut_up({0, 1}, cuts))
          parts.push_back(band_of(context_, until_, *band.source, band.rows.part(part)));
      }
      open.swap(parts);
    }
    return true;
  }

  bool follow_lines(std::vector<Band>& bands, double accuracy, double last_change) const {
    std::vector<Lifeline*> lines;
    for (Band& band : bands) {
      if (band.source == &newborn_) give_births(band);
      if (std::exchange(band.is_followed, true)) continue;
      for (Lifeline& line : band.lines) lines.push_back(&line);
    }
    accuracy /= kLinesInTolerance;
    if (!solve_courses(context_, start_.step, {lines.begin(), lines.end()}, accuracy,
                       std::max(accuracy, std::min(last_change, accuracy / kAccuracyPerChange))))
      return false;
    Values means = sizes_;
    for (size_t i = 0; i < means.size(); ++i) means[i] /= sizes_[i - i % each_] + kTiny;
    integrate_along(context_, start_.step, lines, accuracy, means);
    return true;
  }

  // What a band's cohorts add to a channel over the step or, after the last, their losses.
  [[nodiscard]] Nodal integrand(const Band& band, size_t channel) const {
    Nodal values{};
    for (size_t j = 0; j < nodes_.size(); ++j) {
      const Lifeline& line = band.lines[j];
      values[j] = band.mass[j] * (channel == sizes_.size() && !context_.has_states()
                                      ? line.deaths
                                      : line.moments[channel * context_.basis.size()]);
    }
    return values;
  }

  // Raises the magnitudes against which errors are measured.
  void measure_sizes(const std::vector<Band>& bands) {
    for (size_t channel = 0; channel < sizes_.size() + losses_.size(); ++channel) {
      double size = 0;
      for (const Band& band : bands)
        size += std::abs(band.sum_of(nodes_, integrand(band, channel)));
      double& kept = channel >= sizes_.size() ? losses_[channel - sizes_.size()] : sizes_[channel];
      kept = std::max(kept, size);
    }
  }

  // What each state's error at the end is measured against, if there are states.
  [[nodiscard]] Values last_scales(const Band& band) const {
    if (!context_.has_states()) return {};
    Values all;
    for (const Lifeline& line : band.lines) append(all, line.last_masses);
    return context_.mass_scales(all, band.source->weight * band.rows.width(), band.measure());
  }

  // The fractions at which a band must be cut, if any.
  [[nodiscard]] Values cuts_of(const Band& band, double accuracy) const {
    if (band.rows.width() <= kNarrowestBand) return {};
    const size_t m = nodes_.size();
    const double allowed = accuracy / (band.source->weight * band.rows.width() + kTiny);
    // Those who stop at a jump of growth could not be told apart later, by their sizes.
    Values cuts = band.partings(nodes_, allowed / kSizesBeforeJump);
    if (!cuts.empty()) return cuts;
    const auto is_rough = [&](const Nodal& values, double allowed, TruncationError truncation) {
      const double tail = nodes_.tail(values.data());
      if (tail <= std::max(allowed, 64 * kEpsilon * largest_magnitude(values.data(), m)) ||
          truncation.error(nodes_, values.data()) <= allowed)
        return false;
      cuts = cuts_around_break(nodes_.nodes().data(), values.data(), m, kNarrowestBand);
      if (cuts.empty() || cuts.front() <= 0 || cuts.back() >= 1)
        cuts = {stagger(context_.basis) / 2};
      return true;
    };
    const Band::Ends ends = band.ends(nodes_);
    const double scale = context_.trait_unit(band.source->weight * band.rows.width(), ends.cell.lo,
                                             ends.trait.data(), m);
    const double in_sizes =
        allowed * scale /
        (std::max(ends.trait[0], ends.cell.lo) < context_.last_jump ? kSizesBeforeJump : 1);
    if (!ends.all_leave && is_rough(ends.trait, in_sizes, context_.truncation)) return cuts;
    const Values scales = last_scales(band);
    for (size_t state = 0; state < context_.depth; ++state) {
      const Nodal mass = band.last_mass(state);
      const double size = scales.empty() ? largest_magnitude(mass.data(), m) : scales[state];
      if (is_rough(mass, allowed * size + kTiny, context_.truncation)) return cuts;
    }
    // The sums of a very short step are judged by the area of their error.
    const double in_sums =
        accuracy / weight_in_pulse(start_.error_weight) / (start_.has_stalled ? kSumsIfStalled : 1);
    for (size_t channel = 0; channel < sizes_.size() + losses_.size(); ++channel) {
      const size_t loss = channel - sizes_.size();
      const double size =
          channel >= sizes_.size()
              ? std::max(losses_[loss], kVanishing * floor_of(context_.ends_of(loss).to, 0))
              : sizes_[channel];
      if (is_rough(integrand(band, channel), in_sums * size / band.measure() + kTiny,
                   TruncationError::for_values()))
        break;
    }
    return cuts;
  }

  [[nodiscard]] Outcome outcome() const {
    const Basis& basis = context_.basis;
    const Interval range = context_.model.trait.range;
    const size_t depth = context_.depth;
    Outcome found;
    found.by_state.resize(context_.states.size());
    found.transfers.resize(context_.model.strata.links.size());
    Events* events = context_.has_states() ? found.by_state.data() : &found.events;
    for (const Band& band : bands_) {
      const Band::Ends ends = band.ends(nodes_);
      for (size_t loss = 0; loss < losses_.size(); ++loss) {
        (loss < depth ? events[loss].deaths : found.transfers[loss - depth]) +=
            band.sum_of(nodes_, integrand(band, sizes_.size() + loss));
      }
      Patch patch = *band.source;
      patch.rows() = band.source->rows().part(band.rows);
      patch.weight *= band.rows.width();
      patch.age = {std::max(patch.age.lo + until_, 0.0), patch.age.hi + until_};
      patch.zone = {range.nearest(ends.cell.nearest(ends.zones.lo)),
                    range.nearest(ends.cell.nearest(ends.zones.hi))};
      for (size_t j = 0; j < basis.size(); ++j)
        patch.trait[j] = nodes_.at(basis.node(j), ends.trait.data());
      for (size_t state = 0; state < depth; ++state) {
        const Nodal mass = band.last_mass(state);
        for (size_t j = 0; j < basis.size(); ++j)
          patch.mass[j * depth + state] = nodes_.at(basis.node(j), mass.data());
      }
      if (ends.zones.width() < kInfinity) {
        if (patch.rows().width() > 0) found.patches.push_back(std::move(patch));
        continue;
      }
      const Interval inside{ends.zones.lo < range.lo ? range.lo : -kInfinity,
                            ends.zones.hi > range.hi ? range.hi : kInfinity};
      for (const Interval side : cut_up(kEverywhere, {inside.lo, inside.hi})) {
        for (const Subdomain& part : where(basis, patch.trait, 1, side)) {
          Patch own = restrict_to(basis, patch, part);
          if (ends.all_leave || !(side == inside)) {
            for (size_t state = 0; state < depth; ++state)
              events[state].exits +=
                  own.measure() * basis.integral(of_state(own, state).mass.data());
          } else if (own.rows().width() > 0) {
            found.patches.push_back(std::move(own));
          }
        }
      }
    }
    if (context_.zone_edges.size() > 2) cut_at_zones(context_, found.patches);
    return found;
  }

  StepStart start_;
  const Context& context_;
  const Basis& nodes_;
  double until_;
  size_t each_;    // channels, for each state
  Values sizes_;   // of each channel's integral over the step
  Values losses_;  // likewise
  Patch newborn_;
  std::deque<Patches> members_;  // of the carriers that would have had to be cut
  std::vector<Band> bands_;
};

}  // namespace

std::unique_ptr<TransportStep> course_step(const StepStart& start) {
  return std::make_unique<CourseStep>(start, start.step.width(), true);
}

}  // namespace lotka::transport
