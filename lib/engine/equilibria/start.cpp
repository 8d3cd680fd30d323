#include "engine/equilibria/start.hpp"

#include <numeric>

#include "engine/driver/solve.hpp"
#include "engine/equilibria/invasion.hpp"
#include "engine/equilibria/spectrum.hpp"

namespace lotka::equilibria {
namespace {

constexpr double kRoughStart = 1e-3;  // the initial population is only a guess
constexpr int kFillingSweeps = 3;
constexpr int kMostReturns = 3;  // of invaders that were lost on the way

double initial_total(const Community& community, const Population& species, size_t group,
                     SolveOptions options) {
  const Model& whole = community.model();
  if (whole.groups[group].initial.is_zero()) return 0;
  Model alone{{{whole.groups[group].initial}}, species.max_age};
  for (const size_t axis : {kAge, kTrait}) alone.breaks[axis] = whole.breaks[axis];
  alone.family = whole.family;
  if (community.is_sized())
    alone.trait = {species.range, Rate::constant("growth", whole.family == Family::kSize ? 1 : 0)};
  options.tolerance = kRoughStart;
  return solve(alone, {{community.time()}}, options).totals[0].population;
}

// The environment of groups with these totals, as if every weight that varies were small.
State with_totals(const Community& community, const Values& totals) {
  State state = community.empty_state();
  for (const Population& species : community.species()) {
    for (const Term& term : species.terms) {
      if (term.role != Role::kOutput || term.target < community.groups()) continue;
      const double weight = term.is_constant() && term.rate.table() != nullptr
                                ? term.rate.at(0, community.time())
                                : kRoughStart;
      state.amounts[term.target] += weight * totals[species.groups[term.state]];
    }
    for (const Term& term : species.kernels) {
      if (const Mesh* mesh = state.mesh_of(term.target))
        state.amounts[mesh->first()] += kRoughStart * totals[species.groups[term.state]];
    }
  }
  return state;
}

// On average over the states at birth. If that has no finite value, the time unit stands in.
double life_span(const History& history) {
  double lived = 0;
  for (const Stretch& stretch : history.stretches) {
    for (const Nodal& probe : stretch.probes)
      lived += stretch.ages.width() * lobatto().integral(probe.data());
  }
  return history.end == History::End::kEndless || lived == 0
             ? history.unit
             : lived / real(history.newborn.shares.size());
}

// Births that would keep up each species' total. They go to the states that are there, if they can.
void add_births(const Community& community, const Values& totals, const Outcome& outcome,
                State& state) {
  for (size_t i = 0; i < community.species().size(); ++i) {
    const std::vector<size_t>& groups = community.species()[i].groups;
    double lived = 0;
    for (const History& history : outcome.histories) {
      if (history.newborn.species == i) lived += history.newborn.shares[0] * life_span(history);
    }
    double total = 0;
    double born = 0;
    for (const size_t group : groups) {
      total += totals[group];
      if (community.is_unknown(group)) born += totals[group];
    }
    for (const size_t group : groups) {
      if (community.is_unknown(group))
        state.amounts[group] = total / lived * (born > 0 ? totals[group] / born : 1);
    }
  }
}

// Takes each sum and kernel that is not `kept` from the population that the state makes.
void fill_in(const Community& community, const std::vector<bool>& kept, State& state, Work& work) {
  const Sampler sampler(community, state, work);
  const Accuracy accuracy = search_accuracy(community);
  Outcome outcome = evaluate(sampler, accuracy);
  if (const auto meshes = better_meshes(sampler, outcome, accuracy, kInfinity)) {
    state = state.on(*meshes);
    outcome = evaluate(sampler, accuracy);
  }
  for (size_t slot = community.groups(); slot < state.amounts.size(); ++slot) {
    if (!community.is_resource(slot) && !(slot < kept.size() && kept[slot]))
      state.amounts[slot] = outcome.found[slot];
  }
}

// With nobody there, one individual in each group stands in.
State initial_state(const Community& community, const SolveOptions& options, Work& work,
                    Values& oldest) {
  Values totals(community.groups());
  for (const Population& species : community.species()) {
    for (const size_t group : species.groups)
      totals[group] = initial_total(community, species, group, options);
  }
  if (largest_magnitude(totals.data(), totals.size()) == 0) totals.assign(totals.size(), 1);
  State state = with_totals(community, totals);
  const Outcome outcome = evaluate({community, state, work}, search_accuracy(community));
  oldest = outcome.oldest();
  add_births(community, totals, outcome, state);
  std::vector<bool> kept(community.slot_of(1), true);
  for (const Quantity& quantity : community.model().environment)
    kept.push_back(quantity.is_state_total);
  // The first guess serves if the lives make no sense in it.
  obstacle_to([&] { fill_in(community, kept, state, work); });
  return state;
}

}  // namespace

double Guess::distance_to(const Values& amounts, size_t groups) const {
  constexpr double kTieShare = 1e-3;
  double largest = 0;
  double sum = 0;
  const auto compare = [&](double wanted, double amount) {
    const double gap = std::abs(wanted - amount) / (std::abs(wanted) + std::abs(amount) + kTiny);
    largest = std::max(largest, gap);
    // Of several that are not zero, the least is the nearest to it.
    sum += wanted == 0 ? std::abs(amount) / (1 + std::abs(amount)) : gap;
  };
  if (births) compare(*births, std::accumulate(amounts.data(), amounts.data() + groups, 0.0));
  for (const auto& [entry, wanted] : entries) compare(wanted, amounts[groups + entry]);
  return largest + kTieShare * sum;
}

Accuracy search_accuracy(const Community& community) {
  constexpr double kWithKernels = 1e-5;  // whose cost grows as the cube of their nodes
  constexpr double kWithout = 1e-7;
  return {community.model().kernels() > 0 ? kWithKernels : kWithout};
}

State from_initial(const std::shared_ptr<Community>& community, const SolveOptions& options) {
  Work work(options.work_limit, options.progress);
  const Accuracy accuracy = search_accuracy(*community);
  Values oldest;
  const State start = initial_state(*community, options, work, oldest);
  scan_at(*community, start, oldest, work);
  Solution found = relax(*community, start, accuracy, Approach::kAlongFlow, work);
  ModelFamily family(community, {}, 1, accuracy, options);
  for (int round = 0; round < kMostReturns; ++round) {
    const std::vector<Block>& blocks = found.matrix->blocks();
    const auto returns = [&](const Block& block) {
      const auto was_there = [&](size_t slot) {
        const Mesh* mesh = found.state.mesh_with(slot);
        return (mesh != nullptr ? start.mesh_of(mesh->entry)->peak(start.amounts)
                                : start.amounts[slot]) != 0;
      };
      return block.is_absent && std::any_of(block.slots.begin(), block.slots.end(), was_there) &&
             invades(*found.matrix, block, axis_of(*found.matrix), work);
    };
    const auto invader = std::find_if(blocks.begin(), blocks.end(), returns);
    if (invader == blocks.end()) break;
    const State invaded = introduce(family, family.point_at(found.state, {0}), *invader).state;
    if (obstacle_to(
            [&] { found = relax(*community, invaded, accuracy, Approach::kAlongFlow, work); }))
      break;
  }
  return found.state;
}

State from_nobody(const Community& community, const SolveOptions& options) {
  Work work(options.work_limit, options.progress);
  const Accuracy accuracy = search_accuracy(community);
  State state = community.empty_state();
  // A resource may need the inflow to keep it from growing without limit.
  obstacle_to([&] { state = relax(community, state, accuracy, Approach::kOfNobody, work).state; });
  return relax(community, state, accuracy, Approach::kAlongFlow, work).state;
}

State from_guess(const Community& community, const Guess& guess, const SolveOptions& options) {
  Work work(options.work_limit, options.progress);
  Values oldest;
  State state = initial_state(community, options, work, oldest);
  std::vector<bool> kept(community.plain_slots());
  for (const auto& [entry, amount] : guess.entries) {
    state.amounts[community.slot_of(entry)] = amount;
    kept[community.slot_of(entry)] = true;
  }
  for (int sweep = 0; sweep < kFillingSweeps; ++sweep) {
    const Values found = evaluate({community, state, work}, search_accuracy(community)).found;
    // Each species' births are scaled to give the first amount that is guessed of it alone.
    for (const Population& species : community.species()) {
      double born = 0;
      for (size_t group = 0; group < community.groups(); ++group) born += state.amounts[group];
      double factor = guess.births ? *guess.births / (born + kTiny) : 1;
      for (const Term& term : species.terms) {
        const bool is_total =
            term.role == Role::kOutput && term.is_constant() && term.target >= community.groups();
        const bool is_fit = term.target == community.slot_of(0) || community.species().size() > 1;
        if (is_total && is_fit && kept[term.target] && found[term.target] > 0)
          factor = state.amounts[term.target] / found[term.target];
      }
      for (const size_t group : species.groups) state.amounts[group] *= factor;
    }
    fill_in(community, kept, state, work);
  }
  return relax(community, state, search_accuracy(community), Approach::kNewton, work).state;
}

}  // namespace lotka::equilibria
