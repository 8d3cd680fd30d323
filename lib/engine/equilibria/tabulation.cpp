#include "engine/equilibria/tabulation.hpp"

#include "engine/equilibria/kernel_sums.hpp"
#include "engine/steady/multistate_life.hpp"
#include "model/species.hpp"

namespace lotka::equilibria {
namespace {

// In a life: no bounded rate is so high where all but a millionth of it has passed.
constexpr double kPoleOfMortality = 1e4;

steady::Life life_of(const Community& community, const Population& species, const History& history,
                     size_t state) {
  steady::Life life{{}, {0}};
  for (const Stretch& stretch : history.stretches) {
    steady::Stretch own{stretch.ages, stretch.cell, stretch.sizes, stretch.rates[0],
                        stretch.numbers[state]};
    for (size_t k = 0; k < kNodes; ++k) {
      if (community.model().trait.advective) own.numbers[k] *= std::abs(own.growth[k]);
      for (size_t t = 1; t < species.terms.size(); ++t) {
        const Term& term = species.terms[t];
        if (term.state != state) continue;
        if (term.role == Role::kMortality) own.mortality[k] = stretch.rates[t][k];
        if (term.role == Role::kOutput && term.target < community.groups())
          own.fertility[k] += term.factor * stretch.rates[t][k];
      }
      const double lived = stretch.ages.width() * lobatto().weight(k) * own.numbers[k];
      life.sums[0] += lived;
      life.offspring += lived * own.fertility[k];
      life.deaths += lived * own.mortality[k];
    }
    life.stretches.push_back(own);
  }
  if (life.stretches.empty()) return life;
  const steady::Stretch& last = life.stretches.back();
  life.last_size = last.sizes[kNodes - 1];
  // Under an infinite mortality, those who are left die within an instant.
  if (species.max_age < kInfinity &&
      last.mortality[kNodes - 1] * species.max_age > kPoleOfMortality &&
      last.mortality[kNodes - 1] > last.mortality[0])
    life.deaths += last.numbers[kNodes - 1];
  return life;
}

}  // namespace

steady::Equilibrium tabulate(const Community& community, const Solution& solution,
                             const Request& request, const Accuracy& accuracy, Work& work,
                             Values& groups) {
  const Model& model = community.model();
  steady::Equilibrium found{Projection(request, model), {}};
  steady::Profile& profile = found.profile;
  profile.cohorts.resize(community.groups());
  groups.clear();
  std::vector<Totals> totals(community.groups());
  for (const History& history : solution.outcome.histories) {
    const size_t i = history.newborn.species;
    const Population& species = community.species()[i];
    if (model.family == Family::kTrait) {
      for (size_t state = 0; state < species.groups.size(); ++state) {
        const size_t group = species.groups[state];
        totals[group].population += life_of(community, species, history, state).sums[0];
        totals[group].births = solution.state.amounts[group];
      }
      continue;
    }
    const Model own = model.species.empty() ? model : of_species(model, i);
    steady::Lives lives;
    for (size_t state = 0; state < species.groups.size(); ++state)
      lives.push_back(life_of(community, species, history, state));
    const steady::Life all = steady::all_together(lives);
    if (!(all.sums[0] > 0)) continue;
    const steady::Profile shape = steady::profile_of(own, all);
    for (size_t state = 0; state < lives.size(); ++state) {
      const size_t group = species.groups[state];
      totals[group] = {lives[state].sums[0], solution.state.amounts[group], lives[state].deaths};
      append(profile.densities,
             steady::describe_group(own, lives[state], group, request, shape.ages, found.state));
      profile.cohorts[group] = steady::cohorts_of(lives[state]);
      if (model.species.empty() && state > 0) continue;
      append(profile.ages, shape.ages);
      append(profile.sizes, shape.sizes);
      if (!model.species.empty()) groups.resize(profile.ages.size(), real(group + 1));
    }
  }
  found.state.write_totals(0, totals);
  const Sampler sampler(community, solution.state, work);
  const size_t plain = found.state.environment.size();
  for (size_t i = 0; i < model.environment.size(); ++i) {
    const size_t slot = community.slot_of(i + 1);
    if (i < plain) {
      found.state.environment[i][0] =
          community.is_resource(slot) ? solution.state.amounts[slot] : solution.outcome.found[slot];
    } else {
      found.state.kernels[i - plain] =
          kernel_values(sampler, solution.outcome.histories, i + 1,
                        request.points[model.environment[i].axis], accuracy.relative)
              .actual;
    }
  }
  return found;
}

}  // namespace lotka::equilibria
