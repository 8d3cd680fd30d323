#include "engine/spatial_equilibria/problem.hpp"

#include "model/kernels.hpp"

namespace lotka::spatial {

Problem::Problem(const Model& whole, double held_at, const SolveOptions& settings)
    : model(whole), time(held_at), options(settings) {
  const auto add = [&](const Flow& flow) {
    if (!flow.rate.is_zero() && flow.factor != 0) flows.push_back(flow);
  };
  for (size_t group = 0; group < groups(); ++group) {
    const Group& own = model.groups[group];
    add({own.mortality, group});
    if (model.strata.states.empty()) {
      add({own.fertility, group, Flow::To::kBirths, group});
      continue;
    }
    for (const Parentage& parent : own.parents)
      add({model.groups[parent.stratum].fertility, parent.stratum, Flow::To::kBirths, group,
           parent.share.at(0, time)});
  }
  for (const Link& link : model.strata.links)
    add({model.transfer(link, 0), link.from, Flow::To::kGroup, link.to});
  for (size_t entry = 0; entry < entries(); ++entry) {
    for (size_t group = 0; group < groups() && !is_resource(entry); ++group)
      add({entry == 0 ? Rate::constant("total", 1) : model.environment[entry - 1].weight(group),
           group, Flow::To::kEntry, entry});
  }
}

const Rate& Problem::diffusion(size_t group) const {
  const std::optional<Rate>& own = model.groups[group].diffusion;
  return own ? *own : model.space.diffusion;
}

double Problem::max_age(size_t group) const { return range_of(model, group, kAge).hi; }

bool Problem::is_born(size_t group) const {
  return std::any_of(flows.begin(), flows.end(), [=](const Flow& flow) {
    return flow.to == Flow::To::kBirths && flow.target == group;
  });
}

bool Problem::is_crowded() const {
  return std::any_of(flows.begin(), flows.end(),
                     [](const Flow& flow) { return flow.rate.by(kLocalTotal); });
}

}  // namespace lotka::spatial
