#include "engine/transport/boundary_layer.hpp"

#include "engine/integrate/propagator.hpp"

namespace lotka::transport {
namespace {

// Across an arc's cohorts. With less, halving their patch a few times costs less than a layer.
constexpr double kSteepHazard = 25;
// Hazards beyond that which leaves the tolerance: a layer counts up to one, and is cut to the
// other.
constexpr double kFaintestLayer = 2;
constexpr double kDeepestBand = 4;
constexpr double kLayerRounding = 8 * kEpsilon;  // of the times at which cohorts enter
constexpr double kNoiseInBlur = 10;              // what a polynomial's last terms may make of that
constexpr double kMissOfEntry = 10;              // in tolerances, of the longest time since entry
// Mortality times age, at which the error of spreading a layer equals that of rounding.
constexpr double kThinnestLayer = 2e7;

Values times_on(const Arc& arc, double lapse) {
  Values times(arc.nodes());
  for (size_t i = 0; i < times.size(); ++i) times[i] = std::min(arc.end[i], lapse) - arc.start[i];
  return times;
}

}  // namespace

std::optional<Layer> layer_of(const Context& context, const Arc& arc, double lapse) {
  if (arc.hazard.empty() || context.has_states() ||
      largest_magnitude(arc.hazard.data(), arc.hazard.size()) < kSteepHazard)
    return std::nullopt;
  const Basis& basis = context.basis;
  const Values times = times_on(arc, lapse);
  const auto [least, most] = std::minmax_element(times.begin(), times.end());
  if (!(*least > 0)) return std::nullopt;
  const auto i = static_cast<size_t>(least - times.begin());
  const double mortality = context.course.at(*least / (arc.end[i] - arc.start[i]),
                                             &arc.hazard[i * context.course.size()]) /
                           *least;
  double at_edge = kInfinity;
  for (const double row : {0.0, 1.0}) {
    Nodal own{};
    row_at(basis, times, row, own.data());
    for (const double column : {0.0, 1.0})
      at_edge = std::min(at_edge, context.columns > 1 ? basis.at(column, own.data()) : own[0]);
  }
  // The polynomial of the times of entry misses the edge by its error.
  const double error =
      std::max(kNoiseInBlur * kLayerRounding * arc.end[i], kMissOfEntry * context.relative * *most);
  const double miss = std::abs(at_edge) <= error ? at_edge : 0;
  if (!(mortality * (*most - at_edge) > kSteepHazard &&
        mortality * (at_edge - miss) < kFaintestLayer - std::log(context.relative)))
    return std::nullopt;
  return Layer{mortality, miss};
}

// Hazards are interpolated per unit of time, in which they keep their digits.
std::vector<Arc> bands_of_layer(const Context& context, const Arc& arc, double lapse,
                                const Layer& layer) {
  const double mortality = layer.mortality;
  const size_t depth = context.course.size();
  const bool is_cut = lapse < kInfinity;
  Arc by_rate = is_cut ? shortened(context.course, arc, lapse) : arc;
  Values times = times_on(arc, lapse);
  for (size_t i = 0; i < arc.hazard.size(); ++i) by_rate.hazard[i] /= times[i / depth];
  for (size_t i = 0; i < times.size(); ++i) {
    times[i] -= layer.miss;
    by_rate.start[i] += layer.miss;
  }
  const double clock = std::max(arc.cohorts.age.hi, 0.0) + arc.end[0];
  const double spread = std::min(mortality, kThinnestLayer * stagger(context.basis) / clock);
  by_rate.blur = kLayerRounding * spread * clock;
  const double deepest = kDeepestBand - std::log(context.relative);
  std::vector<Arc> bands;
  for (Interval hazards{0, 0}; hazards.hi < kInfinity;) {
    const double left = std::exp(-hazards.hi);
    // The last two terms of a band's polynomial are within the tolerance.
    const double span = steepest_hazard(context.basis.size() - 1, context.relative / left) / 2;
    hazards = {hazards.hi, hazards.hi < deepest ? hazards.hi + span : kInfinity};
    const double share = hazards.hi < kInfinity ? spread / mortality : 1;
    const Interval band{hazards.lo == 0 ? -kInfinity : hazards.lo / spread, hazards.hi / spread};
    for (const Subdomain& subdomain : where(context.basis, times, arc.cohorts.columns, band)) {
      Arc part = part_of(context.basis, by_rate, subdomain);
      if (is_cut) part.end.assign(part.nodes(), lapse);
      double least = kInfinity;
      for (size_t i = 0; i < part.hazard.size(); ++i) {
        part.hazard[i] *= share * std::max(part.end[i / depth] - part.start[i / depth], 0.0);
        if (i % depth + 1 < depth) continue;
        least = std::min(least, part.hazard[i]);
        part.hazard[i] -= std::log(share);
      }
      // Mortality may fall after entry, and leave more in a band than was thought.
      part.cohorts.weight *= std::max(left, std::exp(-std::max(least, 0.0))) *
                             std::min(context.relative / (kNoiseInBlur * part.blur), 1.0);
      bands.push_back(std::move(part));
    }
  }
  return bands;
}

}  // namespace lotka::transport
