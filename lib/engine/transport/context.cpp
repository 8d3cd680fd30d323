#include "engine/transport/context.hpp"

namespace lotka::transport {
namespace {

constexpr double kSameEdge = 1e-9;  // relative: as far as a kink is placed
// Of a range that starts at zero: a lesser trait is measured against this.
constexpr double kLeastTrait = 1e-6;
// A weight times a patch is of a higher degree than the patch.
constexpr size_t kSpareMesherNodes = 3;

}  // namespace

Context::Context(const Discretisation::Origin& origin)
    : GroupContext(origin.pass, origin.environment, origin.group),
      course(Basis::gauss_and_ends(basis.size())),
      columns(model.family == Family::kTrait ? basis.size() : 1),
      life(model.max_age),
      age_edges{0, model.max_age},
      zone_edges{model.trait.range.lo, model.trait.range.hi},
      floors(environment.size() + 2) {
  for (size_t k = 0; k < basis.size(); ++k) {
    for (size_t j = 0; j < basis.size(); ++j) {
      const double age = basis.node(k) * basis.node(j);
      const double row = 1 - basis.node(k) + age;
      newborn_rule.push_back({basis.node(k), age, basis.lagrange(row), course.lagrange(age / row)});
    }
  }
}

void Context::survey(double oldest) {
  const Scanner lines = scanner(oldest + pass.horizon);
  life = LifeSpan(rates.mortality, model.max_age, lines, relative);
  survey_ages_and_times(lines);
  age_edges = life.stages(life_ages.barriers());

  // Cohorts gather where growth is always zero, and must not be counted beyond it.
  RateBreaks traits = lines.scan(model.trait.growth, kTrait);
  traits.absorb({traits.zeros, {}, {}});
  traits.absorb(lines.scan(rates.mortality, kTrait));
  zone_edges = {model.trait.range.lo, model.trait.range.hi};
  for (const double edge : traits.barriers()) {
    const Interval around = cell_at(pass.request.edges[kTrait], edge);
    const double nearest = edge - around.lo < around.hi - edge ? around.lo : around.hi;
    zone_edges.push_back(std::abs(nearest - edge) < kSameEdge * std::abs(edge) ? nearest : edge);
  }
  sort_unique(zone_edges);

  for (const Rate* weight : weights()) weighed_traits.absorb(lines.scan(*weight, kTrait));
  widest_in_age = std::min(life_ages.widest_span, weighed_ages.widest_span);
  widest_in_trait = std::min(traits.widest_span, weighed_traits.widest_span);
  surveyed = true;
  breaks_move = life_ages.moving || traits.moving;
  // Totals are integrals over whole patches, which Gauss's rule takes to twice their degree.
  if (!pass.resolution.is_final && pass.request.all_points() + pass.request.all_classes() == 0 &&
      zone_edges.size() == 2 && weighed_traits.breaks.empty() && weighed_ages.breaks.empty())
    truncation = TruncationError::for_integrals();
  if (breaks_move) truncation = TruncationError::last_terms();
}

void Context::evaluate(const Rate& rate, const Batch& points, double* values) const {
  Columns inputs(kTime + 1);
  inputs[kAge] = points.ages.data();
  inputs[kTrait] = points.traits.data();
  inputs[kTime] = points.times.data();
  environment.evaluate(rate, std::move(inputs), points.size(), values);
}

void Context::evaluate_mortality(Batch& points, double* values) const {
  if (life.exponent() == 0) return evaluate(rates.mortality, points, values);
  for (double& age : points.ages) age = life.askable(age);
  evaluate(rates.mortality, points, values);
  for (size_t i = 0; i < points.size(); ++i) values[i] -= life.singular_mortality(points.ages[i]);
}

void Context::weigh(Batch& points, size_t channels, double* values) const {
  const size_t count = points.size();
  for (size_t channel = 1; channel < channels; ++channel) {
    double* own = values + channel * count;
    if (channel == deaths_channel()) {
      evaluate_mortality(points, own);
    } else if (channel == births_channel()) {
      evaluate(rates.fertility, points, own);
    } else if (const Rate* weight = environment.weight(channel)) {
      evaluate(*weight, points, own);
    } else {
      std::fill_n(own, count, 0);
    }
    for (size_t i = 0; i < count; ++i) own[i] *= values[i];
  }
}

Interval Context::zone_at(double trait) const {
  const size_t above = std::clamp<size_t>(count_up_to(zone_edges, trait), 1, zone_edges.size() - 1);
  return {zone_edges[above - 1], zone_edges[above]};
}

double Context::trait_scale(const Values& traits) const {
  const Interval range = model.trait.range;
  const double least = range.lo > 0 ? range.lo : kLeastTrait * range.width();
  return std::min(std::max(largest_magnitude(traits.data(), traits.size()), least), range.width());
}

double Context::error_of(const Values& field, size_t width, Direction direction) const {
  const double tail = terms_near(basis, basis.size() - 1, field, width, direction);
  return tail *
         truncation.factor(tail, terms_near(basis, basis.size() / 2, field, width, direction));
}

double Context::roughness(const Patch& patch, Direction direction) const {
  const double mass = largest_magnitude(patch.mass.data(), patch.mass.size()) + kTiny;
  return std::max(error_of(patch.mass, patch.columns, direction) / mass,
                  error_of(patch.trait, patch.columns, direction) / trait_scale(patch.trait));
}

Values Context::numbers(const Patch& patch) const {
  Values found = patch.mass;
  const Nodal slopes = model.trait.advective ? basis.derivative(patch.trait.data()) : Nodal{};
  for (size_t i = 0; i < found.size(); ++i) {
    found[i] *= model.trait.advective ? std::abs(slopes[i]) : patch.measure();
  }
  return found;
}

Sums Context::to_sums(const Values& values, size_t channels) const {
  Sums sums;
  for (const double* own = values.data(); own < values.data() + values.size(); own += channels) {
    sums.entries.insert(sums.entries.end(), own, own + births_channel());
    if (channels > births_channel()) sums.offspring.push_back(own[births_channel()]);
    if (channels > deaths_channel()) sums.deaths = own[deaths_channel()];
  }
  return sums;
}

Mesher Context::mesher() const {
  return {Basis::with_nodes(basis.size() + kSpareMesherNodes), Scale(), pass.work};
}

}  // namespace lotka::transport
