#include "engine/transport/edge_probe.hpp"

#include <utility>

namespace lotka::transport {
namespace {

constexpr double kInsideAges = 1e-6;  // of a patch: clear of a break at its edge

// Each patch's largest error per unit of time, from what the rates hide at its ends.
// Each of the `rates` is one of the losses or, after the last, growth.
Values probe_ends(const Context& context, const std::vector<size_t>& rates, const Patches& patches,
                  Direction direction, double time) {
  Batch points;
  for (const Patch& patch : patches) add_line(context, patch, direction, time, points);
  Values values(points.size());
  Values errors(patches.size());
  for (const size_t rate : rates) {
    const bool is_loss = rate < context.losses();
    if (is_loss) {
      context.evaluate_loss(rate, points, values.data());
    } else {
      context.evaluate(context.model.trait.growth, points, values.data());
    }
    for (size_t i = 0; i < patches.size(); ++i) {
      const double hidden = hidden_at_ends(context.basis, &values[i * context.course.size()]);
      errors[i] =
          std::max(errors[i], hidden / (is_loss ? 1 : context.trait_scale(patches[i].trait)));
    }
  }
  return errors;
}

// The direction in which a patch is so wide that a moving pulse could pass between its nodes.
std::optional<Direction> too_wide(const Context& context, const Patch& patch) {
  const auto is_far = [&](size_t first, size_t last) {
    return std::abs(patch.trait[last] - patch.trait[first]) > context.widest_in_trait;
  };
  const size_t last = patch.trait.size() - 1;
  const size_t across = patch.columns - 1;
  if ((patch.along_age && patch.age.width() > context.widest_in_age) || is_far(0, last - across) ||
      is_far(across, last))
    return Direction::kRows;
  if (is_far(0, across) || is_far(last - across, last)) return Direction::kColumns;
  return std::nullopt;
}

void halve_for_pulses(const Context& context, Patches& patches) {
  if (std::min(context.widest_in_age, context.widest_in_trait) == kInfinity) return;
  for (Patches untried = std::exchange(patches, {}); !untried.empty();) {
    Patches halves;
    for (Patch& patch : untried) {
      context.pass.work.spend(patch.trait.size());
      const std::optional<Direction> direction = too_wide(context, patch);
      if (!direction || !halve(context.basis, patch, *direction, halves))
        patches.push_back(std::move(patch));
    }
    untried.swap(halves);
  }
}

}  // namespace

void add_line(const Context& context, const Patch& patch, Direction direction, double time,
              Batch& points) {
  const Basis& basis = context.basis;
  const size_t n = basis.size();
  const size_t middle = patch.columns / 2;
  const bool down = direction == Direction::kRows;
  Nodal traits{};
  for (size_t j = 0; j < n; ++j)
    traits[j] = patch.trait[down ? j * patch.columns + middle : middle * patch.columns + j];
  const auto [first, last] = basis.at_ends(traits.data());
  const Interval ages = patch.age.inside();
  const Interval zone = patch.zone.inside();
  const auto add = [&](size_t node, double trait) {
    const double fraction = std::clamp(context.course.node(node), kInsideAges, 1 - kInsideAges);
    points.add(ages.at(down ? fraction : basis.node(middle)), zone.nearest(trait), time);
  };
  add(0, first);
  for (size_t j = 0; j < n; ++j) add(j + 1, traits[j]);
  add(n + 1, last);
}

void halve_at_hidden_breaks(Context& context, Patches& patches, double time, double lapse) {
  halve_for_pulses(context, patches);
  constexpr int kMostRounds = 8;
  std::vector<size_t> suspects;
  for (size_t i = context.losses() + 1; i-- > 0;) {
    const Rate* rate = i < context.losses() ? &context.loss(i) : &context.model.trait.growth;
    // A break may set in only later. Looking for one is cheap in a size model.
    if (rate->function() != nullptr && rate->function()->arguments.size() > 1 &&
        (context.breaks_move || (context.columns == 1 && rate->by(kTrait))))
      suspects.push_back(i);
  }
  if (suspects.empty() || context.follows_courses) return;
  Patches untried = std::exchange(patches, {});
  for (int round = 0; !untried.empty(); ++round) {
    const Values down = probe_ends(context, suspects, untried, Direction::kRows, time);
    const Values across = context.columns == 1
                              ? Values(untried.size())
                              : probe_ends(context, suspects, untried, Direction::kColumns, time);
    Patches halves;
    for (size_t i = 0; i < untried.size(); ++i) {
      const bool wrong =
          round < kMostRounds &&
          std::max(down[i], across[i]) * lapse * untried[i].weight > context.relative;
      if (wrong) context.truncation = TruncationError::last_terms();
      const Direction direction = down[i] >= across[i] ? Direction::kRows : Direction::kColumns;
      if (!wrong || !halve(context.basis, untried[i], direction, halves))
        patches.push_back(std::move(untried[i]));
    }
    untried.swap(halves);
  }
}

}  // namespace lotka::transport
