#include "engine/age/death_rate.hpp"

namespace lotka::age {
namespace {

// Of the peak density times the tolerance: more are no error, but have just met that mortality.
constexpr double kFaintDensity = 100;
// Mortality times age times the tolerance. Past it, the few within a layer do not count.
constexpr double kSuddenInTolerance = 100;
constexpr double kHazardOfLayer = 60;  // leaves none who count
// Of the oldest age times the tolerance: a narrower panel is fitted only for its area.
constexpr double kLeastLayer = 1e-2;
constexpr double kRoundingOfAge = kEpsilon;  // thrice the worst seen in a layer's deaths
constexpr double kSlopeStep = 1e-6;          // of the age: far above rounding, far below a panel
// In a run: a bound on how fast births and mortality change, which one moment does not show.
constexpr double kMostChanges = 100;

}  // namespace

DeathRate::DeathRate(const Context& context, const Panels& panels, double elapsed, double time)
    : context_(context),
      panels_(panels),
      time_(time),
      has_run_(!context.pass.is_fresh || elapsed > 0 || panels.origin() > context.pass.start) {
  if (has_run_) find_layers(elapsed);
}

void DeathRate::find_layers(double elapsed) {
  const double oldest = panels_.oldest(elapsed);
  const double sudden = std::min(kSuddenInTolerance / context_.relative, kVastHazard);
  const double rounded = std::min(sudden, context_.relative / kRoundingOfAge);
  const Table* table = context_.mortality().rate().table();
  if (oldest == 0 || (table != nullptr && table->largest() * oldest <= rounded)) return;
  Spans starts;
  cut_into_spans({0, oldest}, context_.barriers, starts);
  const double least_depth = kLeastLayer * context_.relative * oldest;
  Values ages;
  ages.reserve(starts.size());
  for (const Span& span : starts) {
    const double after =
        span.lo > 0 ? span.lo * (1 + kLeastLayer * context_.relative) : least_depth;
    ages.push_back(std::min(after, (span.lo + span.hi) / 2));
  }
  const Nodes past = Nodes::apart(std::move(ages), context_.axis.scale());
  Values mortality(past.size());
  context_.mortality().evaluate(past, Values(past.size(), time_), mortality.data());
  for (size_t i = 0; i < past.size(); ++i) {
    const auto [age, next] = Interval{starts[i].lo, starts[i].hi};
    // The newborn's ages are differences of times.
    const double hazard = mortality[i] * (age > 0 ? age : oldest);
    if (!(hazard > rounded) || mortality[i] * (next - age) < kHazardOfLayer) continue;
    // A weak pole, as of Weibull's law at birth, falls off before it has killed many.
    if (mortality_at(std::max(past.positions[i], age + 1 / mortality[i])) < mortality[i] / 2)
      continue;
    const auto [arrivals, change] = reaching(age, elapsed);
    // Deaths follow arrivals by 1 / mortality. The lesser of that error and rounding is taken.
    const double lag = change / mortality[i];
    const double rounding = kRoundingOfAge * hazard;
    const bool is_layer = hazard > sudden || lag < rounding;
    const double error = std::min(is_layer ? lag : rounding, 1.0);
    effects_.error += error * arrivals;
    if (age == 0) {
      effects_.kills_newborn = is_layer;
      effects_.error_per_birth = error;
    }
    const double depth = std::max(kHazardOfLayer / mortality[i], least_depth);
    if (is_layer) layers_.push_back({{age, std::min(age + depth, next)}, arrivals});
  }
}

double DeathRate::mortality_at(double age) const {
  double mortality = 0;
  context_.mortality().evaluate(Nodes::apart({age}, context_.axis.scale()), {time_}, &mortality);
  return mortality;
}

DeathRate::Flow DeathRate::reaching(double age, double elapsed) const {
  const double unseen = kMostChanges / std::max(context_.pass.horizon, panels_.oldest(elapsed));
  if (age == 0) return {0, unseen};
  const double before = age - 2 * context_.close(age);
  const double step = kSlopeStep * age;
  const Values densities = panels_.densities_at({before - step, before}, elapsed);
  if (!(densities[1] > 0)) return {};
  return {densities[1], std::abs(densities[0] / densities[1] - 1) / step +
                            (context_.is_autonomous() ? 0 : unseen)};
}

void DeathRate::add_cuts(Values& cuts) const {
  for (const Layer& layer : layers_) cuts.push_back(layer.ages.hi);
  sort_unique(cuts);
}

void DeathRate::evaluate(const Nodes& nodes, const double* densities, double* deaths) const {
  const Values times(nodes.size(), time_);
  context_.mortality().evaluate(nodes, times, deaths);
  const bool has_migrants = has_run_ && !context_.rates.migration.is_zero();
  Values arriving;
  double faint = 0;
  for (size_t j = 0; j < nodes.size(); ++j) {
    const double age = nodes.positions[j];
    const bool is_in_layer = std::any_of(layers_.begin(), layers_.end(), [&](const Layer& layer) {
      const Span& span = nodes.spans[j / nodes.per_span];
      const double middle = (span.lo + span.hi) / 2;
      return middle > layer.ages.lo && middle < layer.ages.hi;
    });
    const bool is_vast = has_migrants && deaths[j] * age > kVastHazard;
    deaths[j] *= densities[j];
    if (!is_in_layer && !is_vast) continue;
    if (arriving.empty()) {
      arriving.resize(nodes.size());
      context_.migration.evaluate(nodes, times, arriving.data());
      // Those who come from other strata are known only by their density.
      const double share =
          context_.model.strata.empty() ? kFaintDensity * context_.relative : kNegligible;
      for (const Piece& piece : panels_.pieces())
        faint = std::max(faint, share * piece.series.bound());
    }
    if (is_in_layer || densities[j] <= faint) deaths[j] = std::max(arriving[j], 0.0);
  }
}

}  // namespace lotka::age
