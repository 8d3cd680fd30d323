#include "engine/equilibria/outcome.hpp"

#include "engine/equilibria/kernel_sums.hpp"
#include "engine/equilibria/offspring.hpp"
#include "numerics/failure.hpp"

namespace lotka::equilibria {

Values Outcome::oldest() const {
  Values ages;
  for (const History& history : histories) {
    ages.resize(history.newborn.species + 1);
    ages.back() = std::max(ages.back(), history.oldest());
  }
  return ages;
}

Outcome evaluate(const Sampler& sampler, const Accuracy& accuracy, bool of_nobody) {
  const Community& community = sampler.community();
  const Values zeros(sampler.state().amounts.size());
  Outcome outcome{{}, zeros, zeros, zeros};
  for (const Term& term : community.direct_terms()) {
    if (of_nobody && !community.is_resource(term.target)) continue;
    outcome.magnitudes[term.target] = std::abs(outcome.found[term.target] = sampler.value(term));
  }
  if (of_nobody) return outcome;
  for (size_t species = 0; species < community.species().size(); ++species) {
    const Population& own = community.species()[species];
    if (!own.offspring.empty()) {
      follow_offspring(sampler, species, accuracy, outcome);
      continue;
    }
    outcome.histories.push_back(
        follow_history(sampler, {species, own.range.lo, Values(own.groups.size(), 1)}, accuracy));
  }
  for (const History& history : outcome.histories) {
    community.statistics() += {"steady", 1, real(history.stretches.size()), real(history.rejected)};
    const std::vector<Term>& terms = community.species()[history.newborn.species].terms;
    for (size_t t = 0; t < terms.size(); ++t) {
      if (terms[t].role != Role::kOutput) continue;
      if (history.end == History::End::kEndless && history.magnitudes[t] > 0)
        throw Failure(Cause::kOverflow,
                      "some individuals never die, so their number grows without end");
      outcome.found[terms[t].target] += history.outputs[t];
      outcome.magnitudes[terms[t].target] += history.magnitudes[t];
    }
  }
  for (const Mesh& mesh : sampler.state().meshes) {
    const KernelValues values =
        kernel_values(sampler, outcome.histories, mesh.entry, mesh.nodes(), accuracy.relative);
    copy_to(values.actual, &outcome.found[mesh.first()]);
    copy_to(values.probed, &outcome.probed[mesh.first()]);
  }
  for (const double value : outcome.found) {
    if (!std::isfinite(value))
      throw Failure(Cause::kOverflow, "the population grows without limit");
  }
  return outcome;
}

}  // namespace lotka::equilibria
