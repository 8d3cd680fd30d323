#include "engine/transport/bundling.hpp"

#include <iterator>
#include <tuple>
#include <utility>

#include "engine/transport/bundle.hpp"
#include "engine/transport/edge_probe.hpp"

namespace lotka::transport {
namespace {

// Smooth models have fewer, and those they need since their flow is not smooth.
constexpr size_t kFewestToBundle = 16;
// Of the patches in two members. It keeps the bundles' depth logarithmic.
constexpr size_t kMostImbalance = 4;
// Errors are relative to the highest survival in a carrier, where few may be.
constexpr double kMostSurvivalRatio = 4;

// What a carrier must be fit for.
struct Demand {
  double ahead;  // these two are in steps' travel, at the growth of the start
  double behind;
  double share;  // of the tolerance
};
// Growth may rise within the step, and a carrier that meets a break costs an attempt.
constexpr Demand kToStay{1.3, 0, 0.1};
// A new one should last. The latest to pass a break stays out, for the next to join it.
constexpr Demand kToForm{2.5, 0.3, 0.03};
constexpr double kShareInTally = 0.3;  // so that it seldom has to unbundle

// The rates along some patches, with their ends.
class Probe {
 public:
  // For at most so many patches.
  Probe(const Context& context, size_t channels, size_t most)
      : context_(context), length_(context.course.size()), channels_(channels) {
    patches_.reserve(most);
    points_.reserve(most * length_);
    values_.reserve(most * length_ * channels);
  }

  [[nodiscard]] bool is_empty() const { return patches_.empty(); }
  // It must outlive the probe.
  void add(const Patch& patch, double time) {
    patches_.push_back(&patch);
    add_line(context_, patch, Direction::kRows, time, points_);
    const auto [first, last] = context_.basis.at_ends(patch.mass.data());
    values_.push_back(first);
    append(values_, patch.mass);
    values_.push_back(last);
  }
  void find_weights() {
    context_.pass.work.spend(points_.size());
    values_.resize(points_.size() * channels_);
    context_.weigh(points_, channels_, values_.data());
  }
  void find_rates() {
    find_weights();
    growth_.resize(points_.size());
    context_.evaluate(context_.model.trait.growth, points_, growth_.data());
  }

  [[nodiscard]] bool is_fit(size_t i, double lapse, Demand demand) const {
    const Patch& patch = *patches_[i];
    const auto [least, most] = std::minmax_element(patch.mass.begin(), patch.mass.end());
    return *most <= kMostSurvivalRatio * *least && is_clear(i, lapse, demand) &&
           patch.weight * lapse * error_of(&growth_[i * length_]) <=
               demand.share * context_.relative * context_.trait_unit(patch) &&
           has_smooth_weights(i, demand.share);
  }

  [[nodiscard]] bool has_smooth_weights(size_t i, double share) const {
    double number = 0;
    for (size_t j = 0; j + 2 < length_; ++j)
      number += context_.basis.weight(j) * std::abs(measure_at(*patches_[i], j));
    for (size_t channel = 1; channel < channels_; ++channel) {
      // The floor may be that of the time before a season began.
      const double size = std::max(context_.floors[channel], std::abs(sum(i, channel)));
      if (number * error_of(weights(i, channel)) > share * context_.relative * size) return false;
    }
    return true;
  }

  [[nodiscard]] Interval sizes(size_t i) const {
    const auto [low, high] =
        std::minmax(points_.traits[i * length_], points_.traits[(i + 1) * length_ - 1]);
    return {low, high};
  }

  [[nodiscard]] double sum(size_t i, size_t channel) const {
    double found = 0;
    for (size_t j = 0; j + 2 < length_; ++j)
      found += context_.basis.weight(j) * measure_at(*patches_[i], j) * weights(i, channel)[j + 1];
    return found;
  }

 private:
  [[nodiscard]] const double* weights(size_t i, size_t channel) const {
    return &values_[channel * points_.size() + i * length_];
  }

  [[nodiscard]] bool is_clear(size_t i, double lapse, Demand demand) const {
    const Patch& patch = *patches_[i];
    Interval swept = kNowhere;
    for (const size_t end : {i * length_, (i + 1) * length_ - 1}) {
      for (const double steps : {demand.ahead, -demand.behind})
        swept.include(points_.traits[end] + steps * lapse * growth_[end]);
    }
    return swept.lo >= patch.zone.lo && swept.hi <= patch.zone.hi &&
           is_plain_between(context_, swept) &&
           cell_at(context_.age_edges, patch.age.hi).hi > patch.age.hi + demand.ahead * lapse;
  }

  // A carrier is read between its nodes, so the error is that of values and not of an integral.
  [[nodiscard]] double error_of(const double* with_ends) const {
    if (std::equal(with_ends + 1, with_ends + length_, with_ends)) return 0;
    return TruncationError::for_values().error(context_.basis, with_ends + 1) +
           hidden_at_ends(context_.basis, with_ends);
  }

  const Context& context_;
  size_t length_;
  size_t channels_;
  std::vector<const Patch*> patches_;
  Batch points_;
  Values growth_;
  Values values_;  // each channel's weight, times the mass
};

// A patch that stands for the carrier of these two, if they may have one.
std::optional<Patch> outline_of(const Context& context, const Patch& first, const Patch& second) {
  const Basis& basis = context.basis;
  const size_t few = std::min(patches_in(first), patches_in(second));
  if (!(first.zone == second.zone) ||
      std::max(patches_in(first), patches_in(second)) > kMostImbalance * few)
    return std::nullopt;
  Interval sizes = size_range(basis, first);
  sizes.include(size_range(basis, second));
  sizes = carried_sizes(sizes, first.zone);
  if (!is_plain_between(context, sizes)) return std::nullopt;
  const double age = std::max(first.age.hi, second.age.hi);
  const double number = std::abs(basis.integral(context.numbers(first).data())) +
                        std::abs(basis.integral(context.numbers(second).data()));
  Patch outline{{age, age}, {0, number}, false, kBorn, first.zone};
  outline.trait.resize(basis.size());
  for (size_t j = 0; j < basis.size(); ++j) outline.trait[j] = sizes.at(basis.node(j));
  outline.mass.assign(basis.size(), 1);
  outline.weight = std::min(first.weight + second.weight, 1.0);
  return outline;
}

// Of patches in the order of their sizes. Returns whether it bundled any.
bool bundle_pairs(const Context& context, Patches& patches, double time, double lapse) {
  Patches outlines;
  std::vector<size_t> firsts;
  for (size_t i = 0; i + 1 < patches.size(); ++i) {
    std::optional<Patch> outline = outline_of(context, patches[i], patches[i + 1]);
    if (!outline) continue;
    outlines.push_back(std::move(*outline));
    firsts.push_back(i);
  }
  if (outlines.empty()) return false;
  Probe probe(context, context.floors.size(), outlines.size());
  for (const Patch& outline : outlines) probe.add(outline, time);
  probe.find_rates();
  std::vector<bool> is_first(patches.size());
  for (size_t k = 0; k < firsts.size(); ++k) is_first[firsts[k]] = probe.is_fit(k, lapse, kToForm);
  if (std::find(is_first.begin(), is_first.end(), true) == is_first.end()) return false;
  Patches before = std::exchange(patches, {});
  patches.reserve(before.size());
  for (size_t i = 0; i < before.size(); ++i) {
    if (!is_first[i]) {
      patches.push_back(std::move(before[i]));
      continue;
    }
    Patches pair;
    pair.reserve(2);
    pair.push_back(std::move(before[i]));
    pair.push_back(std::move(before[++i]));
    patches.push_back(carrier_of(context.basis, std::move(pair)));
  }
  return true;
}

}  // namespace

bool is_plain_between(const Context& context, Interval sizes) {
  return sizes.width() <= context.widest_in_trait && is_plain(context.weighed_traits, sizes) &&
         edges_within(context.life_traits, sizes) < 2;
}

void bundle_neighbours(const Context& context, Patches& patches, double time, double lapse) {
  size_t all = 0;
  for (const Patch& patch : patches) all += patches_in(patch);
  if (all < kFewestToBundle || !context.allows_bundles()) return;
  const auto place = [](const Patch& patch) {
    return std::make_pair(patch.zone.lo, patch.trait[patch.trait.size() / 2]);
  };
  std::stable_sort(patches.begin(), patches.end(),
                   [&](const Patch& a, const Patch& b) { return place(a) < place(b); });
  while (bundle_pairs(context, patches, time, lapse)) {
  }
}

void unbundle_for_step(const Context& context, Patches& patches, double time, double lapse) {
  if (!context.allows_bundles()) return unbundle_all(context.basis, patches);
  for (size_t first = 0; first < patches.size();) {
    Probe probe(context, context.floors.size(), patches.size() - first);
    for (size_t i = first; i < patches.size(); ++i) {
      if (patches[i].bundle) probe.add(patches[i], time);
    }
    if (probe.is_empty()) return;
    probe.find_rates();
    Patches members;
    for (size_t i = first, k = 0; i < patches.size(); ++i) {
      if (patches[i].bundle && !probe.is_fit(k++, lapse, kToStay)) {
        unbundle(context.basis, patches[i], members);
      } else if (first++ < i) {
        patches[first - 1] = std::move(patches[i]);
      }
    }
    patches.resize(first);
    std::move(members.begin(), members.end(), std::back_inserter(patches));
  }
}

std::vector<const Snapshot*> tally_carriers(const Context& context, const Snapshots& snapshots,
                                            size_t channels, Values& sums,
                                            std::deque<Snapshot>& members) {
  std::vector<const Snapshot*> plain;
  std::vector<const Snapshot*> carriers;
  for (auto* list : {&plain, &carriers}) list->reserve(snapshots.size());
  const auto sort_in = [&](const Snapshot& seen) {
    (is_carrier(seen) ? carriers : plain).push_back(&seen);
  };
  for (const Snapshot& seen : snapshots) sort_in(seen);
  while (!carriers.empty()) {
    const std::vector<const Snapshot*> tried = std::exchange(carriers, {});
    Probe probe(context, channels, tried.size());
    for (const Snapshot* seen : tried) probe.add(seen->patch, seen->time);
    probe.find_weights();
    for (size_t i = 0; i < tried.size(); ++i) {
      const Snapshot& seen = *tried[i];
      if (is_plain_between(context, probe.sizes(i)) && probe.has_smooth_weights(i, kShareInTally)) {
        for (size_t channel = 0; channel < channels; ++channel)
          sums[seen.target * channels + channel] += probe.sum(i, channel);
        continue;
      }
      Patches own;
      unbundle(context.basis, seen.patch, own);
      for (Patch& member : own)
        sort_in(members.emplace_back(Snapshot{std::move(member), seen.time, seen.target}));
    }
  }
  return plain;
}

}  // namespace lotka::transport
