// What the errors of patches are measured against.

#include <numeric>

#include "engine/transport/context.hpp"

namespace lotka::transport {
namespace {

// Of a range that starts at zero: a lesser trait is measured against this.
constexpr double kLeastTrait = 1e-6;
// Courses leave errors as large as they allow, where arcs leave far less. With this margin the
// first pass meets the tolerance as often, on the cases of tests/bench.
constexpr double kCoursesInPass = 10;
// Likewise in a trait model, where the patches of one age all err alike.
constexpr double kTraitsInPass = 15;
// The errors of the patches on the way to a jump do not all add up.
constexpr double kSlackAtJump = 2;
// Of their size: those who lie closer together pass a jump as one, and only its time is in error.
constexpr double kDensestPile = 1e-2;
// Of a state's number: the share of the tolerance that any one patch may use up.
constexpr double kShareOfState = 0.03;

constexpr double kThinnestRow = 1e-2;  // of a patch: a thinner one is measured against this

// It shrinks toward the finest pass, since two passes that were the same would agree on any error.
double with_margin(double relative, double margin) {
  return std::max(relative / margin, std::sqrt(relative * kFinestPass));
}

}  // namespace

// Totals are integrals over whole patches, which Gauss's rule takes to twice their degree.
void Context::choose_error_measures() {
  const Request& request = pass.request;
  // A stepper may yet be asked for anything. A kernel that breaks along a curve sees the density's
  // shape, as points do.
  const bool is_known = !pass.resolution.is_final && !pass.finder.kernels().has_curves;
  const auto is_uncut = [&](size_t axis) {
    return request.points[axis].empty() && request.edges[axis].empty();
  };
  const bool whole_traits =
      is_known && is_uncut(kTrait) && life_traits.empty() && weighed_traits.breaks.empty();
  if (whole_traits) across = TruncationError::for_integrals();
  if (whole_traits && is_uncut(kAge) && weighed_ages.breaks.empty()) truncation = across;
  if (breaks_move) truncation = across = TruncationError::last_terms();
  // What a projection leaves out changes sign n times, so its integral is this much smaller. A
  // trait model's exits cut too close for that.
  if (is_known && request.all_points() == 0 && columns == 1) mass_slack = 2 * real(basis.size());
  // A stepper cannot refine. The edges of its classes count as jumps do, each class against the
  // largest, and its joins keep the density.
  if (columns == 1 && pass.resolution.is_final) {
    if (!request.edges[kTrait].empty()) {
      last_jump = kInfinity;
      classes_as_jumps = real(request.classes(kTrait));
    }
    for (const double size : request.points[kTrait])
      last_point = model.trait.advective ? last_point : std::max(last_point, size);
  }
  if (columns > 1 && !pass.resolution.is_final) relative = with_margin(relative, kTraitsInPass);
  if (!follows_courses) return;
  truncation = TruncationError::for_values().at_worst();
  slack_in_births = mass_slack;
  relative = with_margin(relative, kCoursesInPass);
  if (!pass.resolution.is_final) slack_in_time = std::max(pass.resolution.relative / relative, 1.0);
}

double Context::trait_scale(double largest) const {
  const Interval range = model.trait.range;
  const double least = range.lo > 0 ? range.lo : kLeastTrait * range.width();
  return std::min(std::max(largest, least), range.width());
}

// On the way to a rate's jump, an error in the sizes moves individuals across the jump in
// proportion to their density, however few the patch holds.
double Context::trait_unit(double weight, double least, const double* traits, size_t count) const {
  const auto [low, high] = std::minmax_element(traits, traits + count);
  const double scale = trait_scale(std::max(-*low, *high));
  if (std::max(*low, least) >= last_jump) return scale;
  const double share = weight * std::cbrt(weight);
  if (share < relative) return scale;
  return std::min(kSlackAtJump / classes_as_jumps * weight *
                      std::max((*high - *low) / share, kDensestPile * scale),
                  scale);
}

double Context::error_of(const Values& field, size_t width, Direction direction) const {
  const double tail = terms_near(basis, basis.size() - 1, field, width, direction);
  return tail * (direction == Direction::kColumns ? across : truncation)
                    .factor(tail, terms_near(basis, basis.size() / 2, field, width, direction));
}

double Context::roughness(const Patch& patch, Direction direction) const {
  if (patch.bundle) {
    // Its members are read between its nodes, so its values count and not only its integrals.
    const TruncationError of_values = TruncationError::for_values();
    return std::max(of_values.error(basis, patch.trait.data()) / trait_unit(patch),
                    of_values.error(basis, patch.mass.data()) /
                        (largest_magnitude(patch.mass.data(), patch.mass.size()) + kTiny));
  }
  double worst = error_of(patch.trait, patch.columns, direction) / trait_unit(patch);
  if (patch.depth() == 1) {
    double mass = largest_magnitude(patch.mass.data(), patch.mass.size()) + kTiny;
    const double thinnest = kThinnestRow * mass;
    // Exits at the maximum age show each age's own error.
    if (direction == Direction::kRows && columns > 1 && life.top() < kInfinity &&
        !life.is_lethal()) {
      const double oldest = largest_magnitude(&patch.mass[patch.mass.size() - columns], columns);
      mass = std::max(oldest, thinnest);
    }
    // So do those through an end of the sizes.
    const bool is_rising = patch.trait.back() > patch.trait.front();
    for (const size_t end : {0U, 1U}) {
      const double first_out = (end == 1) == is_rising ? patch.mass.back() : patch.mass.front();
      if (open_ends[end]) mass = std::clamp(std::abs(first_out), thinnest, mass);
    }
    return std::max(error_of(patch.mass, patch.columns, direction) / mass, worst);
  }
  const Values scales = mass_scales(patch.mass, patch.weight, patch.measure());
  for (size_t state = 0; state < depth; ++state)
    worst = std::max(
        worst, error_of(of_state(patch, state).mass, patch.columns, direction) / scales[state]);
  return worst;
}

// A state is held to its own mass, unless that is small beside both its number in the population
// and the most that cohorts like these hold of it.
Values Context::mass_scales(const Values& mass, double weight, double measure) const {
  Values scales(depth, kTiny);
  for (size_t i = 0; i < mass.size(); ++i)
    scales[i % depth] = std::max(scales[i % depth], std::abs(mass[i]));
  const Values& numbers = composition.numbers;
  const double total = std::accumulate(scales.begin(), scales.end(), 0.0);
  const double population = std::accumulate(numbers.begin(), numbers.end(), kTiny);
  for (size_t state = 0; state < numbers.size(); ++state) {
    const double few = kShareOfState * numbers[state] * weight / (measure + kTiny);
    const double richest = std::max(composition.richest[state], numbers[state] / population);
    scales[state] = std::max({scales[state], std::min(total * richest, few),
                              total * (composition.sizes.least(state) / population)});
  }
  return scales;
}

Patches Context::weighted_states(const Patch& patch) const {
  const Values scales = mass_scales(patch.mass, patch.weight, patch.measure());
  Patches each;
  for (size_t state = 0; state < depth; ++state) {
    Patch& own = each.emplace_back(of_state(patch, state));
    own.weight *= largest_magnitude(own.mass.data(), own.mass.size()) / scales[state];
  }
  return each;
}

}  // namespace lotka::transport
