#include "engine/transport/error_weights.hpp"

#include <numeric>

namespace lotka::transport {
namespace {

// A lesser one is too uncertain to tell what an individual is worth.
constexpr double kTellingShare = 1e-3;
constexpr double kFewExits = 1e-4;  // of the population: one interval's then near the norm's floor
constexpr double kFewestExits = 10 * kVanishing;  // likewise, in a size model
constexpr double kBelowTop = 1e-14;               // mortality is never asked for at the maximum age

// parts[patch * channels + channel], by the patches' own nodes. Any channels after the context's
// are the group's transitions.
Values contributions(const Context& context, const Patches& patches, double time, size_t channels) {
  Batch points;
  Values values;
  const size_t nodes = context.basis.size() * context.columns;
  points.reserve(patches.size() * nodes);
  values.reserve(patches.size() * nodes * channels);
  for (const Patch& patch : patches) {
    context.add_numbers(patch, values);
    const Interval zone = patch.zone.inside();
    for (size_t i = 0; points.size() < values.size(); ++i) {
      const double age =
          std::clamp(patch.age_of(context.basis, i), 0.0, context.life.top() * (1 - kBelowTop));
      double& number = values[points.size()];
      number = std::abs(number) * patch.share_of(context.basis, i) * context.life.survival(age);
      points.add(age, zone.nearest(patch.trait[i]), time);
    }
  }
  const size_t count = points.size();
  context.pass.work.spend(count);
  values.resize(count * channels);
  const size_t own = std::min(channels, context.floors.size());
  context.weigh(points, own, values.data());
  for (size_t channel = own; channel < channels; ++channel) {
    context.evaluate(context.rates.transfers[channel - own], points,
                     values.data() + channel * count);
    for (size_t i = 0; i < count; ++i) values[channel * count + i] *= values[i];
  }
  Values parts(patches.size() * channels);
  const double* value = values.data();
  for (size_t channel = 0; channel < channels; ++channel) {
    for (size_t patch = 0; patch < patches.size(); ++patch) {
      for (size_t i = 0; i < nodes; ++i) parts[patch * channels + channel] += std::abs(*value++);
    }
  }
  return parts;
}

// Those who leave a size model are an output of their own, however few. So a patch counts by its
// share among all who will have left with it.
void count_as_exits(const Context& context, const Patches& patches, const Values& numbers,
                    double total, Values& shares) {
  std::vector<size_t> order(patches.size());
  std::iota(order.begin(), order.end(), 0);
  const auto size_of = [&](size_t i) { return patches[i].trait[patches[i].trait.size() / 2]; };
  std::stable_sort(order.begin(), order.end(),
                   [&](size_t a, size_t b) { return size_of(a) < size_of(b); });
  for (const bool is_open : context.open_ends) {
    double gone = kFewestExits * total;
    for (const size_t i : order) {
      gone += numbers[i];
      if (is_open) shares[i] = std::max(shares[i], numbers[i] / (gone + kTiny));
    }
    std::reverse(order.begin(), order.end());
  }
}

// The young will take the place of the old, so they matter as much for as long as there are enough
// of them to do so. Adults among a fish's eggs, and the juveniles between, are kept accurate by
// this. However few, they keep the `least` share of that weight: once the old have gone they are
// all there is, and no two passes may have left them equally rough.
void inherit_weights(Patches& patches, const Values& numbers, const Values& shares,
                     double usual_step, double least) {
  std::vector<size_t> order(patches.size());
  std::iota(order.begin(), order.end(), 0);
  const auto seniority = [&](size_t i) {
    return std::make_pair(patches[i].age.middle(), patches[i].label.middle());
  };
  std::stable_sort(order.begin(), order.end(),
                   [&](size_t a, size_t b) { return seniority(a) > seniority(b); });
  double elders = 0;
  double worth = 0;  // the most that one of them counts for
  for (const size_t i : order) {
    Patch& patch = patches[i];
    const double full = patch.along_age ? usual_step : std::max(-patch.label.lo, patch.label.hi);
    const double most = elders * std::min(patch.rows().width() / full, 1.0);
    patch.weight = std::max({patch.weight, std::min(most, numbers[i] * worth), least * most});
    elders = std::min(elders + shares[i], 1.0);
    if (shares[i] > kTellingShare) worth = std::max(worth, shares[i] / numbers[i]);
  }
}

// In a trait model the young count as much as their elders however few they are, as in a steep
// decline. The weight of each band of ages is shared among its patches. Those who reach the
// `exit_age` are an output of their own, however few.
void inherit_by_age(Patches& patches, const Values& numbers, const Values& shares,
                    double exit_age) {
  constexpr size_t kBands = 32;
  constexpr double kNearExit = 0.99;
  double top = kTiny;
  for (const Patch& patch : patches) top = std::max(top, patch.age.hi);
  // Shows each band that a patch reaches into, with the share of its ages that lie there.
  const auto for_bands = [&](const Patch& patch, const auto& visit) {
    const double lo = std::max(patch.age.lo, 0.0) / top * real(kBands);
    const double hi = patch.age.hi / top * real(kBands);
    const size_t first = std::min(static_cast<size_t>(lo), kBands - 1);
    if (hi <= real(first + 1)) return visit(first, 1.0);
    for (size_t band = first; band < kBands && real(band) < hi; ++band)
      visit(band, (std::min(hi, real(band + 1)) - std::max(lo, real(band))) / (hi - lo));
  };
  Values in_band(kBands, kTiny);
  Values elders(kBands);
  for (size_t i = 0; i < patches.size(); ++i) {
    for_bands(patches[i], [&](size_t band, double part) {
      in_band[band] += part * numbers[i];
      elders[band] += part * shares[i];
    });
  }
  if (top >= kNearExit * exit_age) {
    const double all = std::accumulate(in_band.begin(), in_band.end(), 0.0);
    double oldest = 0;
    for (size_t i = 0; i < patches.size(); ++i) {
      if (patches[i].age.hi >= kNearExit * exit_age) oldest += numbers[i];
    }
    elders.back() += std::min(oldest / (kFewExits * all), 1.0);
  }
  std::partial_sum(elders.rbegin(), elders.rend(), elders.rbegin());
  for (size_t i = 0; i < patches.size(); ++i) {
    double share = 0;
    for_bands(patches[i], [&](size_t band, double part) {
      share += std::min(elders[band], 1.0) * part * numbers[i] / in_band[band] / real(kBands);
    });
    patches[i].weight = std::max(patches[i].weight, weight_of(share));
  }
}

}  // namespace

Values set_error_weights(const Context& context, Patches& patches, double time, double usual_step) {
  const size_t channels =
      context.surveyed ? context.floors.size() + context.rates.transfers.size() : 1;
  const Values parts = contributions(context, patches, time, channels);
  Values totals(channels);
  for (size_t i = 0; i < parts.size(); ++i) totals[i % channels] += parts[i];
  Values numbers(patches.size());
  Values shares(patches.size());
  for (size_t i = 0; i < patches.size(); ++i) {
    numbers[i] = parts[i * channels];
    for (size_t channel = 0; channel < channels; ++channel) {
      shares[i] = std::max(shares[i], parts[i * channels + channel] / (totals[channel] + kTiny));
    }
  }
  if (context.open_ends[0] || context.open_ends[1])
    count_as_exits(context, patches, numbers, totals[0], shares);
  for (size_t i = 0; i < patches.size(); ++i) patches[i].weight = weight_of(shares[i]);
  if (context.columns == 1) {
    inherit_weights(patches, numbers, shares, usual_step, std::sqrt(context.relative));
  } else {
    inherit_by_age(patches, numbers, shares,
                   context.life.is_lethal() ? kInfinity : context.life.top());
  }
  totals.resize(context.floors.size());
  return totals;
}

void set_state_weights(Context& context, Patches& patches, double time, double usual_step) {
  Composition& found = context.composition;
  found = {{}, {}, Values(context.depth), found.sizes};
  std::vector<Patches> states;
  for (size_t state = 0; state < context.depth; ++state) {
    const Context& own = context.surveyed ? *context.states[state] : context;
    found.floors.push_back(
        set_error_weights(own, states.emplace_back(of_state(patches, state)), time, usual_step));
    found.numbers.push_back(found.floors.back()[0]);
  }
  found.sizes.update(found.numbers, context.environment);
  for (size_t i = 0; i < patches.size(); ++i) {
    Values masses;
    patches[i].weight = 0;
    for (size_t state = 0; state < context.depth; ++state) {
      const Patch& own = states[state][i];
      const double kept = std::min(found.numbers[state] / (found.sizes.least(state) + kTiny), 1.0);
      patches[i].weight = std::max(patches[i].weight, kept * own.weight);
      masses.push_back(largest_magnitude(own.mass.data(), own.mass.size()));
    }
    const double total = std::accumulate(masses.begin(), masses.end(), kTiny);
    for (size_t state = 0; state < context.depth; ++state)
      found.richest[state] = std::max(found.richest[state], masses[state] / total);
  }
}

}  // namespace lotka::transport
