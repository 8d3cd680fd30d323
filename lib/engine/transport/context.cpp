#include "engine/transport/context.hpp"

#include <utility>

#include "engine/transport/bundle.hpp"
#include "numerics/roots.hpp"

namespace lotka::transport {
namespace {

constexpr double kSameEdge = 1e-9;  // relative: as far as a kink is placed
// A weight times a patch is of a higher degree than the patch.
constexpr size_t kSpareMesherNodes = 3;
// The tolerance over a share of the step whose births do not count.
constexpr double kRootsInTolerance = 100;
// Relative: breaks closer than this are the two sides of a steep rise.
constexpr double kSteepRise = 1e-4;
// The survey's pieces are fitted to rounding, so a span's nodes see any feature in a few of them.
constexpr double kPiecesInSpan = 3.5;

bool is_break(const RateBreaks& found, double edge) {
  return std::binary_search(found.breaks.begin(), found.breaks.end(), edge) ||
         std::any_of(found.kinks.begin(), found.kinks.end(),
                     [=](Kink kink) { return kink.at == edge; });
}

// Without those inside a steep part that a span may pass.
Values thinned_barriers(const RateBreaks& found) {
  const Values all = found.barriers();
  Values kept;
  double narrowest = kInfinity;
  for (size_t i = 0; i < all.size(); ++i) {
    if (i > 0 && i + 1 < all.size() && !is_break(found, all[i])) {
      narrowest = std::min({narrowest, all[i] - all[i - 1], all[i + 1] - all[i]});
      if (all[i + 1] - kept.back() <= kPiecesInSpan * narrowest) continue;
    }
    kept.push_back(all[i]);
    narrowest = kInfinity;
  }
  return kept;
}

// The barriers at which a rate truly breaks.
Values without_steep_parts(const RateBreaks& found) {
  Values kept;
  for (const double edge : found.barriers()) {
    if (is_break(found, edge) && (kept.empty() || edge - kept.back() > kSteepRise * std::abs(edge)))
      kept.push_back(edge);
  }
  return kept;
}

}  // namespace

Context::Context(const Discretisation::Origin& origin)
    : GroupContext(origin.pass, origin.environment, origin.group),
      course(Basis::gauss_and_ends(basis.size())),
      lobatto(Basis::with_nodes(basis.size() + 1)),
      columns(model.family == Family::kTrait ? basis.size() : 1),
      depth(model.strata.size()),
      life(model.max_age),
      age_edges{0, model.max_age},
      zone_edges{model.trait.range.lo, model.trait.range.hi} {
  for (size_t i = 1; i < environment.size(); ++i) {
    bool is_weighed = model.weight(i, group) != nullptr;
    for (size_t state = 0; has_states() && state < depth; ++state)
      is_weighed = is_weighed || model.weight(i, state) != nullptr;
    if (is_weighed) entries.push_back(i);
  }
  floors.resize(deaths_channel() + 1);
}

void Context::survey(double oldest) {
  const Scanner lines = scanner(oldest + pass.horizon);
  life = LifeSpan(rates.mortality, model.max_age, lines, relative);
  survey_ages_and_times(lines);
  age_edges = life.stages(life_ages.barriers());

  // Cohorts gather where growth is always zero, and must not be counted beyond it.
  RateBreaks traits = lines.scan(model.trait.growth, kTrait);
  growth_jumps = traits.jumps();
  const bool allows_courses = columns == 1 && model.max_age == kInfinity &&
                              !model.trait.advective &&
                              (growth_jumps.empty() || !pass.finder.has_sliding());
  traits.absorb({traits.zeros, {}, {}});
  growth_traits = traits.barriers();
  traits.absorb(scan_mortality(lines, kTrait));
  for (const Rate* weight : weights()) weighed_traits.absorb(lines.scan(*weight, kTrait));
  if (model.kernels() > 0) weighed_traits.absorb(lines.of_kernels(kTrait));
  if (has_states()) survey_states(lines, traits);
  widest_in_age = std::min(life_ages.widest_span, weighed_ages.widest_span);
  widest_in_trait = std::min(traits.widest_span, weighed_traits.widest_span);
  surveyed = true;
  breaks_move = life_ages.moving || traits.moving;
  for (const Values& jumps : {weighed_traits.jumps(), traits.jumps()}) {
    if (columns == 1 && !jumps.empty()) last_jump = std::max(last_jump, jumps.back());
  }
  life_traits = traits.barriers();

  const Values breaks = without_steep_parts(traits);
  const bool needs_courses =
      allows_courses && (breaks_move || weighed_traits.moving || breaks != life_traits);
  std::vector<const Rate*> felt = weights();
  weighs_curves =
      std::all_of(felt.begin(), felt.end(), [](const Rate* own) { return is_curve(*own); });
  felt.insert(felt.end(), {&model.trait.growth, &rates.mortality});
  // Courses check a carrier out to its ends, where a moving break would enter. Arcs do not.
  has_one_flow = columns == 1 && !has_states() && !model.trait.advective && model.kernels() == 0 &&
                 (needs_courses || !(traits.moving || weighed_traits.moving)) &&
                 std::none_of(felt.begin(), felt.end(), std::mem_fn(&Rate::by_age));
  zone_edges = {model.trait.range.lo, model.trait.range.hi};
  for (const double edge : needs_courses ? breaks : life_traits) {
    const Interval around = cell_at(pass.request.edges[kTrait], edge);
    const double nearest = edge - around.lo < around.hi - edge ? around.lo : around.hi;
    zone_edges.push_back(std::abs(nearest - edge) < kSameEdge * std::abs(edge) ? nearest : edge);
  }
  sort_unique(zone_edges);

  if (needs_courses) follow_courses(traits);
  choose_error_measures();
  for (const Values& line : lines.lines(model.trait.growth, kTrait)) note_open_ends(line);
}

void Context::note_open_ends(const Values& point) {
  if (columns > 1) return;
  const Interval range = model.trait.range;
  const std::array ends{range.inside().lo, range.inside().hi};
  std::array<double, 2> growth{};
  if (model.trait.growth.table() != nullptr) {
    model.trait.growth.along(kTrait, ends.data(), ends.size(), point, growth.data());
  } else {
    model.trait.growth.sample_along(kTrait, ends.data(), ends.size(), point, growth.data());
  }
  const double still = kStillGrowth * range.width() / std::max(pass.horizon, kTiny);
  open_ends = {open_ends[0] || growth[0] < -still, open_ends[1] || growth[1] > still};
}

void Context::find_open_ends(double time) {
  Values point(kTotal);
  point[kTime] = time;
  append(point, environment.now());
  note_open_ends(point);
}

// The states share their patches and arcs, so each heeds the breaks of all.
void Context::survey_states(const Scanner& lines, RateBreaks& traits) {
  for (size_t i = 0; i < losses(); ++i) {
    if (i == group) continue;
    life_ages.absorb(lines.scan(loss(i), kAge));
    traits.absorb(lines.scan(loss(i), kTrait));
  }
  for (size_t state = 0; state < depth; ++state) {
    if (state == group) continue;
    for (const Rate* weight : GroupContext(pass, environment, state).weights()) {
      weighed_ages.absorb(lines.scan(*weight, kAge));
      weighed_traits.absorb(lines.scan(*weight, kTrait));
    }
  }
  Values edges = life_ages.barriers();
  append(edges, layer_ages(*this, lines, life_ages.breaks));
  age_edges = life.stages(edges);
}

void Context::follow_courses(const RateBreaks& of_life) {
  follows_courses = true;
  for (const RateBreaks* found : {&of_life, &std::as_const(weighed_traits)}) {
    append(trait_barriers, thinned_barriers(*found));
    append(trait_edges, found->edges);
  }
  sort_unique(trait_barriers);
  sort_unique(trait_edges);
  age_barriers = weighed_ages.barriers();
  append(age_barriers, age_edges);
  sort_unique(age_barriers);
}

void Context::evaluate(const Rate& rate, const Batch& points, double* values) const {
  std::array<const double*, kTime + 1> inputs{};
  inputs[kAge] = points.ages.data();
  inputs[kTrait] = points.traits.data();
  inputs[kTime] = points.times.data();
  if (!rate.by_environment()) return rate.evaluate(inputs.data(), points.size(), values);
  environment.evaluate(rate, {inputs.begin(), inputs.end()}, points.size(), values);
}

const Rate& Context::loss(size_t i) const {
  if (!has_states()) return rates.mortality;
  return i < depth ? model.groups[i].mortality : model.transfer(ends_of(i), 0);
}

void Context::evaluate_loss(size_t i, Batch& points, double* values) const {
  if (life.exponent() == 0 || i >= depth) return evaluate(loss(i), points, values);
  for (double& age : points.ages) age = life.askable(age);
  evaluate(loss(i), points, values);
  for (size_t p = 0; p < points.size(); ++p) values[p] -= life.singular_mortality(points.ages[p]);
}

void Context::weigh(Batch& points, size_t channels, double* values) const {
  const size_t count = points.size();
  for (size_t channel = 1; channel < channels; ++channel) {
    double* own = values + channel * count;
    if (channel == deaths_channel()) {
      evaluate_mortality(points, own);
    } else if (channel == births_channel()) {
      evaluate(rates.fertility, points, own);
    } else if (const Rate* weight = model.weight(entries[channel], group)) {
      evaluate(*weight, points, own);
    } else {
      std::fill_n(own, count, 0);
    }
    for (size_t i = 0; i < count; ++i) own[i] *= values[i];
  }
}

// Those born just before growth turns positive leave, yet their sizes hardly differ from those of
// the first who stay. So the moment is found as a root.
double Context::reversal_at_birth(Interval step) const {
  const Rate& growth = model.trait.growth;
  if (columns > 1 || !(growth.by_time() || growth.by_environment())) return 1;
  const double smallest = zone_at(model.trait.range.lo).inside().lo;
  const auto growth_at = [&](const Values& fractions) {
    Batch points;
    for (const double fraction : fractions)
      points.add(0, smallest, step.inside().nearest(step.at(fraction)));
    Values rates(fractions.size());
    evaluate(growth, points, rates.data());
    return rates;
  };
  // A root this close to an end misplaces too few births to count.
  const double margin = relative / kRootsInTolerance;
  Values fractions;
  for (size_t k = 0; k < course.size(); ++k)
    fractions.push_back(std::clamp(course.node(k), margin, 1 - margin));
  const Values rates = growth_at(fractions);
  for (size_t k = 1; k < rates.size(); ++k) {
    if (rates[k - 1] * rates[k] >= 0) continue;
    return bracketed_root([&](double x) { return growth_at({x})[0]; }, fractions[k - 1],
                          fractions[k]);
  }
  return 1;
}

Interval Context::zone_at(double trait) const {
  const size_t above = std::clamp<size_t>(count_up_to(zone_edges, trait), 1, zone_edges.size() - 1);
  return {zone_edges[above - 1], zone_edges[above]};
}

Values Context::numbers(const Patch& patch) const {
  Values found;
  add_numbers(patch, found);
  return found;
}

void Context::add_numbers(const Patch& patch, Values& to) const {
  append(to, patch.mass);
  double* own = to.data() + (to.size() - patch.mass.size());
  const Nodal slopes = model.trait.advective ? basis.derivative(patch.trait.data()) : Nodal{};
  for (size_t i = 0; i < patch.mass.size(); ++i)
    own[i] *= model.trait.advective ? std::abs(slopes[i]) : measure_at(patch, i);
}

Sums Context::to_sums(const Values& values, size_t channels) const {
  Sums sums;
  for (const double* own = values.data(); own < values.data() + values.size(); own += channels) {
    const size_t first = sums.entries.size();
    sums.entries.resize(first + environment.size());
    for (size_t i = 0; i < entries.size(); ++i) sums.entries[first + entries[i]] = own[i];
    if (channels > births_channel()) sums.offspring.push_back(own[births_channel()]);
    if (channels > deaths_channel()) sums.deaths = own[deaths_channel()];
  }
  return sums;
}

Mesher Context::mesher() const {
  return {Basis::with_nodes(basis.size() + kSpareMesherNodes), Scale(), pass.work};
}

}  // namespace lotka::transport
