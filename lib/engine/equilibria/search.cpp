// A search by homotopy. One species, resource or absent invader at a time is released from its
// equation: it may grow or shrink at a rate of its own, its surplus. The other equations then hold
// along a curve, which is followed by pseudo-arclength through all amounts of it, and on which the
// equilibria are where the surplus is zero. The same is done from each one that is found.

#include "engine/equilibria/search.hpp"

#include <set>

#include "engine/equilibria/invasion.hpp"

namespace lotka::equilibria {
namespace {

constexpr size_t kMostEquilibria = 100;
constexpr int kMostSearchSteps = 300;
constexpr Interval kSearchStrides{1e-4, 2.5};  // in logarithms
constexpr double kFirstSearchStride = 0.2;
constexpr double kSearchStrideGrowth = 1.7;
constexpr double kLeastSearchCosine = 0.95;  // between the tangents at the ends of a step
// In logarithms: how far an amount may fall from its largest on a curve, and rise from its first.
constexpr double kFurthestFall = 16;
constexpr double kFurthestRise = 45;
constexpr double kHopelessSurplus = 8;   // a factor of 3000 in each generation
constexpr double kSameEquilibrium = 30;  // in accuracies
// Of the trace whose effect shows: an equilibrium may be this near to where it invades.
constexpr double kFaintestInvader = 1e-2;

class Searcher {
 public:
  Searcher(std::shared_ptr<Community> community, const SolveOptions& options)
      : community_(std::move(community)),
        options_(options),
        accuracy_(search_accuracy(*community_)) {}

  std::vector<State> run(const std::vector<State>& known) && {
    for (const State& state : known) add(state);
    // NOLINTNEXTLINE(modernize-loop-convert): the list grows on the way
    for (size_t i = 0; i < found_.size(); ++i) {
      const Solution own = found_[i].solution;
      for (const Block& block : leads_of(own)) {
        const std::vector<size_t> released = released_by(block, own.state);
        if (found_[i].released.insert(released[0]).second)
          obstacle_to([&] { release(own, block, released); });
      }
    }
    std::vector<State> all;
    for (const Known& one : found_) all.push_back(one.solution.state);
    const size_t total = community_->slot_of(0);
    std::stable_sort(all.begin(), all.end(), [=](const State& a, const State& b) {
      return a.amounts[total] < b.amounts[total];
    });
    return all;
  }

 private:
  struct Known {
    Solution solution;
    std::set<size_t> released{};  // the first quantity of each curve that has passed it
  };

  std::optional<size_t> add(const State& state) {
    Work work(options_.work_limit, options_.progress);
    std::optional<Solution> solved;
    if (obstacle_to(
            [&] { solved = relax(*community_, state, accuracy_, Approach::kNewton, work); }))
      return std::nullopt;
    for (size_t i = 0; i < found_.size(); ++i) {
      const Solution& other = found_[i].solution;
      const double close =
          kSameEquilibrium * (kPanelSlack * accuracy_.relative * real(state.meshes.size()) +
                              accuracy_.relative + solved->error + other.error);
      if (distance_between(*community_, other.state, solved->state) <= close) return i;
    }
    if (found_.size() == kMostEquilibria) return std::nullopt;
    found_.push_back({std::move(*solved)});
    return found_.size() - 1;
  }

  // Each species that is born, each resource that is present, and each other invader.
  [[nodiscard]] std::vector<Block> leads_of(const Solution& own) const {
    std::vector<Block> leads;
    for (const Population& species : community_->species()) {
      Block births{{}, true};
      for (const size_t group : species.groups) {
        if (community_->is_unknown(group)) births.slots.push_back(group);
        births.is_absent = births.is_absent && own.state.amounts[group] == 0;
      }
      if (!births.slots.empty()) leads.push_back(births);
    }
    for (const Block& block : own.matrix->blocks()) {
      if (block.is_absent && block.slots[0] >= community_->groups()) leads.push_back(block);
      for (const size_t slot : block.slots) {
        if (!block.is_absent && community_->is_resource(slot) && own.state.amounts[slot] > 0)
          leads.push_back({{slot}});
      }
    }
    return leads;
  }

  [[nodiscard]] std::vector<size_t> released_by(const Block& block, const State& state) const {
    if (block.slots[0] < community_->groups()) return block.slots;
    return {community_->quantity_of(block.slots[0], state)};
  }

  void release(const Solution& own, const Block& block, const std::vector<size_t>& released) {
    const double generation = own.matrix->generation();
    ModelFamily family(community_, released, generation, accuracy_, options_);
    const Point start = family.point_at(own.state, {0});
    if (!block.is_absent) {
      for (const double sign : {1.0, -1.0}) {
        Heading heading(own.state.plain_slots() + 1);
        for (const size_t slot : released) heading[slot] = sign;
        obstacle_to([&] { follow(Chart(family, start, {}, {heading}), released[0]); });
      }
      return;
    }
    State state = introduce(family, start, block).state;
    for (size_t slot = 0; slot < state.amounts.size(); ++slot)
      state.amounts[slot] *= own.state.size_of(slot) > 0 ? 1 : kFaintestInvader;
    const Values found = family.evaluate(state, {0}).found;
    size_t lead = block.slots[0];
    for (const size_t slot : block.slots) {
      if (lead >= state.plain_slots() && state.amounts[slot] > state.amounts[lead]) lead = slot;
    }
    const double ratio = found[lead] / state.amounts[lead];
    const double surplus = community_->is_resource(lead) ? generation * ratio : std::log(ratio);
    if (!std::isfinite(surplus)) return;
    auto [point, heading] = settle_invader(family, own.state, state, {surplus});
    follow(Chart(family, std::move(point), {}, {heading}), released[0]);
  }

  // Whether the surplus, which has one sign at both ends of a step, could cross zero within it.
  static bool may_dip(const Chart& from, const Chart& to, double stride) {
    const double first = std::asinh(from.origin().parameters[0]);
    const double last = std::asinh(to.origin().parameters[0]);
    const double falling = -from.heading({1}).back() * std::copysign(1, last);
    const double rising = to.heading({1}).back() * std::copysign(1, last);
    return falling > 0 && rising > 0 && first * last >= 0 &&
           std::min(std::abs(first), std::abs(last)) < stride * std::max(falling, rising);
  }

  void follow(Chart chart, size_t lead) {
    ModelFamily& family = chart.family();
    const State first = chart.origin().state;
    Values peaks = first.amounts;
    double stride = kFirstSearchStride;
    for (int step = 0; step < kMostSearchSteps && stride >= kSearchStrides.lo; ++step) {
      family.restart_work();
      const Heading heading = chart.heading({1});
      std::optional<Chart> next;
      obstacle_to([&] { next = resolved_chart(family, chart.at({stride}), {}, {heading}); });
      const bool can_shorten = stride / 2 >= kSearchStrides.lo;
      if (!next || (can_shorten && (dot(heading, next->heading({1})) < kLeastSearchCosine ||
                                    may_dip(chart, *next, stride)))) {
        stride /= next ? 2 : 4;
        continue;
      }
      const Interval surplus{chart.origin().parameters[0], next->origin().parameters[0]};
      if (surplus.lo * surplus.hi < 0 && !add_root(chart, stride, surplus, lead)) return;
      if (is_beyond(first, next->origin().state, peaks)) return;
      if (!community_->is_resource(lead) &&
          std::abs(surplus.hi) > std::max(std::abs(surplus.lo), kHopelessSurplus))
        return;
      chart = std::move(*next);
      stride = std::min(kSearchStrideGrowth * stride, kSearchStrides.hi);
    }
  }

  // Returns false if this curve has been followed from there before.
  bool add_root(const Chart& chart, double stride, Interval surplus, size_t lead) {
    const Located root = locate([&](double along) { return chart.at({along}); },
                                [](const Point& point) { return point.parameters[0]; }, {0, stride},
                                surplus, kSameEquilibrium * accuracy_.relative);
    const std::optional<size_t> index = add(root.point.state);
    return !index || found_[*index].released.insert(lead).second;
  }

  bool is_beyond(const State& first, const State& now, Values& peaks) const {
    for (size_t slot = 0; slot < now.plain_slots(); ++slot) {
      const double size = std::abs(now.amounts[slot]);
      if (!community_->is_unknown(slot) || size == 0) continue;
      peaks[slot] = std::max(peaks[slot], size);
      if (std::log(peaks[slot] / size) > kFurthestFall ||
          std::log(size / std::abs(first.amounts[slot])) > kFurthestRise)
        return true;
    }
    return false;
  }

  std::shared_ptr<Community> community_;
  const SolveOptions& options_;
  Accuracy accuracy_;
  std::vector<Known> found_;
};

}  // namespace

std::vector<State> search_from(const std::shared_ptr<Community>& community,
                               const std::vector<State>& known, const SolveOptions& options) {
  return Searcher(community, options).run(known);
}

}  // namespace lotka::equilibria
