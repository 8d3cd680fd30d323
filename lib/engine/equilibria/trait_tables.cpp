// With the environment and the births held, a population that starts from nobody is steady after
// one life. So a projection gives the tables, and its totals check those of the quadrature.

#include "engine/equilibria/trait_tables.hpp"

#include "engine/driver/solve.hpp"

namespace lotka::equilibria {
namespace {

constexpr double kLivesToSteady = 1.05;  // the first cohort has then left

// The rate at the sampler's time, and in its environment.
Rate held(const Rate& rate, const Sampler& sampler, Sign sign = Sign::kNonNegative) {
  if (!rate.by_time() && !rate.by_environment()) return rate;
  const size_t entries = 1 + sampler.community().model().environment.size();
  const auto call = [=, &sampler](const double* const* given, size_t count, double* values) {
    std::vector<Values> own(kTotal + entries);
    own[kTime].assign(count, sampler.community().time());
    Columns columns(own.size());
    for (const size_t axis : {kAge, kTrait}) columns[axis] = given[axis];
    for (size_t variable = kTime; variable < own.size(); ++variable) {
      for (size_t i = 0; variable >= kTotal && rate.by(variable) && i < count; ++i)
        own[variable].push_back(sampler.felt(variable - kTotal, given[kAge][i], given[kTrait][i]));
      columns[variable] = own[variable].data();
    }
    if (rate.function() != nullptr) return rate.function()->call(columns.data(), count, values);
    rate.evaluate(columns.data(), count, values);
    return 0;
  };
  return {rate.name(), Function{call, {{kAge, "age"}, {kTrait, "trait"}}}, sign};
}

Model held_model(const Sampler& sampler) {
  Model model = sampler.community().model();
  model.environment.clear();
  model.resumption.reset();
  model.breaks[kTime].clear();
  // States must be seen to share their growth.
  const size_t species = sampler.community().species().size();
  for (size_t i = 0; i < model.groups.size(); ++i) {
    Group& group = model.groups[i];
    group.initial = Rate::constant("initial", 0);
    group.fertility = Rate::constant("fertility", 0);
    group.inflow = Rate::constant("inflow", sampler.state().amounts[i]);
    group.mortality = held(group.mortality, sampler);
    for (Rate& rate : group.transfers) rate = held(rate, sampler);
    for (Parentage& parent : group.parents)
      parent.share = Rate::constant("newborn", parent.share.at(0, sampler.community().time()));
    if (group.growth)
      group.growth =
          i < species ? held(*group.growth, sampler, Sign::kAny) : model.groups[i % species].growth;
  }
  model.trait.growth = held(model.trait.growth, sampler, Sign::kAny);
  return model;
}

}  // namespace

void add_trait_tables(const Sampler& sampler, const Request& request, const SolveOptions& options,
                      Projection& found) {
  if (found.totals[0].population == 0) return;
  const Model model = held_model(sampler);
  Request run = request;
  run.times = {0, kLivesToSteady * model.max_age};
  const Projection whole = solve(model, run, options);
  const auto take_last = [](const Values& from, Values& to) {
    std::copy_n(from.data() + to.size(), to.size(), to.begin());
  };
  take_last(whole.counts, found.counts);
  take_last(whole.density, found.density);
  std::vector<Totals> totals = found.group_totals.empty() ? found.totals : found.group_totals;
  const std::vector<Totals>& steady =
      whole.group_totals.empty() ? whole.totals : whole.group_totals;
  found.error = std::max(found.error, whole.error);
  for (size_t i = 0; i < totals.size(); ++i) {
    const Totals& own = steady[totals.size() + i];
    totals[i].deaths = own.deaths;
    if (totals[i].population > 0)
      found.error = std::max(found.error, std::abs(own.population / totals[i].population - 1));
  }
  found.write_totals(0, totals);
  const std::string_view route = found.statistics.route;
  (found.statistics += whole.statistics).route = route;
}

}  // namespace lotka::equilibria
