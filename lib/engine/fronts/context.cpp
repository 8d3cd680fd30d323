#include "engine/fronts/context.hpp"

#include "engine/rates/scan_plan.hpp"
#include "numerics/failure.hpp"

namespace lotka::fronts {
namespace {

constexpr double kSameEdge = 1e-9;   // of the range: as far as a kink is placed
constexpr double kLeastSize = 1e-3;  // of a range from zero: a lesser size is measured against this
constexpr Interval kSnaps{1e-13, 1e-7};  // from above rounding to far below any cell
constexpr double kSteepPiece = 0.03;     // of the scale: a wider one cannot fall between nodes
constexpr double kSnapsInZone = 20;      // or a front could never cross it
constexpr double kOnBreak = 1e-6;        // relative: as near as an event is located, and more
// Of the scale. A cell keeps the density's moments, so the shape within a narrower one hardly shows
// in any sum. That bounds the refinement where individuals gather at one size.
constexpr double kNarrowCell = 1e-2;

}  // namespace

Context::Context(const Discretisation::Origin& origin)
    : pass(origin.pass),
      model(pass.model),
      environment(origin.environment),
      basis(pass.resolution.gauss()),
      relative(pass.resolution.relative),
      range(model.trait.range),
      fixed{range.lo, range.hi} {
  for (size_t state = 0; state < model.groups.size(); ++state) {
    states.emplace_back(pass, environment, state);
    size_t first = 0;
    while (!is_same_rate(growth_of(model, first), growth_of(model, state))) ++first;
    grows_like.push_back(first);
  }
}

void Context::survey() {
  RateBreaks all;
  RateBreaks of_life;
  for (GroupContext& own : states) {
    const Scanner lines = own.scanner(pass.horizon);
    own.survey_ages_and_times(lines);
    for (size_t channel = 1; channel <= growth_channel(own.group); ++channel) {
      if (rate(own.group, channel) == nullptr) continue;
      const RateBreaks found = channel == deaths_channel()
                                   ? own.scan_mortality(lines, kTrait)
                                   : lines.scan(*rate(own.group, channel), kTrait);
      all.absorb(found);
      if (channel >= deaths_channel()) of_life.absorb(found);
      if (channel < growth_channel(own.group)) continue;
      // Individuals gather where growth is always zero.
      all.absorb({found.zeros, {}, {}});
      append(growth_jumps, found.jumps());
    }
  }
  all.absorb(states[0].scanner(pass.horizon).of_kernels(kTrait));
  jumps = all.jumps();
  // In a wide range, a rise that is sharp beside the whole may be gentle where it lies.
  const Values sharp = all.sharp;
  const auto is_gentle = [&](double edge) {
    const double gap = std::min(cell_at(sharp, edge).width(),
                                cell_at(sharp, std::nextafter(edge, -kInfinity)).width());
    return is_wide(range) && gap > kSteepPiece * scale(edge);
  };
  all.sharp.erase(std::remove_if(all.sharp.begin(), all.sharp.end(), is_gentle), all.sharp.end());
  fixed.clear();
  for (const Interval zone : cut_up(range, all.barriers(), kSameEdge * range.width())) {
    fixed.push_back(zone.lo);
    narrowest_zone = std::min(narrowest_zone, zone.width());
  }
  fixed.push_back(range.hi);
  const auto to_fixed = [&](Values& list) {
    for (double& size : list) {
      const Interval around = cell_at(fixed, size);
      size = size - around.lo < around.hi - size ? around.lo : around.hi;
    }
    sort_unique(list);
  };
  to_fixed(sources = of_life.breaks);
  to_fixed(growth_jumps);
  to_fixed(jumps);
  widest_cell = all.widest_span;
  surveyed = true;
}

bool Context::breaks_at(double time) const {
  const auto is_near = [](const Values& breaks, double value, double close) {
    return count_up_to(breaks, value + close) > count_up_to(breaks, value - close);
  };
  for (size_t i = 0; i < environment.size(); ++i) {
    const double now = environment.now()[i];
    if (is_near(pass.finder.environment_breaks(kTotal + i), now, kOnBreak * std::abs(now)))
      return true;
  }
  const double close = shortest_step(std::abs(pass.start) + pass.horizon);
  return std::any_of(states.begin(), states.end(), [&](const GroupContext& own) {
    return is_near(own.times.breaks, time, close);
  });
}

const Rate* Context::rate(size_t state, size_t channel) const {
  const Group& own = model.groups[state];
  if (channel < births_channel()) return model.weight(channel, state);
  if (channel <= deaths_channel())
    return channel == births_channel() ? &own.fertility : &own.mortality;
  return channel < growth_channel(state) ? &own.transfers[channel - link_channel(0)]
                                         : &growth_of(model, state);
}

Values Context::evaluate(size_t state, size_t channel, const Points& points) const {
  Values values(points.sizes.size(), channel == 0 ? 1 : 0);
  const Rate* own = rate(state, channel);
  if (own == nullptr || own->is_zero() || values.empty()) return values;
  Columns inputs(kTime + 1);
  inputs[kTrait] = points.sizes.data();
  inputs[kTime] = points.times.data();
  pass.work.spend(values.size() / kSamplesPerPoint);
  environment.evaluate(*own, std::move(inputs), values.size(), values.data());
  return values;
}

Interval Context::zone_at(double size) const {
  const size_t above = std::clamp<size_t>(count_up_to(fixed, size), 1, fixed.size() - 1);
  return Interval{fixed[above - 1], fixed[above]}.inside();
}

double Context::scale(double size) const {
  return std::min(std::max(std::abs(size), range.lo > 0 ? range.lo : kLeastSize * range.width()),
                  range.width());
}

double Context::snap(double size) const {
  return std::max(std::min(kSnaps.nearest(relative) * scale(size), narrowest_zone / kSnapsInZone),
                  snap_distance(std::abs(size)));
}

// A step's end is found from the last attempt's growth, and each further digit costs another.
double Context::reach(double size) const {
  constexpr double kReachInTolerance = 0.3;
  const Interval above = cell_at(fixed, size);
  const double zone =
      std::min(above.width(), cell_at(fixed, std::nextafter(size, -kInfinity)).width());
  return std::max(std::min(kReachInTolerance * relative * scale(size), zone / kSnapsInZone),
                  snap(size));
}

double Context::shape_weight(double width, double size) const {
  return std::pow(std::min(std::abs(width) / (kNarrowCell * scale(size)), 1.0), 3);
}

}  // namespace lotka::fronts
