#include "model/species.hpp"

#include "model/growth.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// The first state's becomes the model's own.
void make_common(Model& own, std::optional<Rate> Group::*rate, Rate& common) {
  const Rate otherwise = common;
  common = (own.groups[0].*rate).value_or(otherwise);
  for (Group& group : own.groups) {
    const Rate given = (group.*rate).value_or(otherwise);
    group.*rate = is_same_rate(given, common) ? std::nullopt : std::optional(given);
  }
}

// Copies blocks of `width` values, one for each state and time, to their species' places.
template <class List>
void interleave(const List& own, size_t width, size_t species, size_t count, List& all) {
  for (size_t block = 0; block * width < own.size(); ++block)
    std::copy_n(&own[block * width], width, &all[(block * count + species) * width]);
}

}  // namespace

void add_species(Model& model, const Species& next) {
  model.species.push_back(next);
  model.max_age = std::max(model.max_age, next.max_age);
  model.trait.range.include(next.range.lo);
  model.trait.range.include(next.range.hi);
}

Model of_species(const Model& model, size_t species) {
  const Strata& all = model.strata;
  const bool has_states = !all.states.empty();
  Model own{{},           model.species[species].max_age,
            model.breaks, {},
            model.family, model.trait,
            model.space,  {{}, all.states}};
  own.trait.range = model.species[species].range;
  for (const Link& link : all.links) {
    if (all.region_of(link.from) == species)
      own.strata.links.push_back({all.state_of(link.from), all.state_of(link.to), link.slot});
  }
  for (size_t i = species; i < all.size(); i += model.species.size()) {
    Group& group = own.groups.emplace_back(model.groups[i]);
    for (Parentage& parent : group.parents) parent.stratum = all.state_of(parent.stratum);
    if (!has_states) group.parents.clear();
  }
  make_common(own, &Group::growth, own.trait.growth);
  make_common(own, &Group::diffusion, own.space.diffusion);
  make_common(own, &Group::offspring, own.trait.offspring);
  for (const Quantity& given : model.environment) {
    Quantity& quantity = own.environment.emplace_back(Quantity{given.rate,
                                                               given.is_resource,
                                                               given.initial,
                                                               {},
                                                               given.is_state_total,
                                                               given.is_kernel,
                                                               given.axis});
    if (given.is_resource) continue;
    std::vector<Rate>& weights = quantity.by_group;
    for (size_t i = species; i < all.size(); i += model.species.size())
      weights.push_back(given.weight(i));
    if (given.is_kernel) continue;
    quantity.rate = weights[0];
    quantity.is_of_others =
        std::all_of(weights.begin(), weights.end(), std::mem_fn(&Rate::is_zero));
  }
  return own;
}

std::optional<Intervention> of_species(const Model& model, size_t species,
                                       const Intervention& intervention) {
  const Strata& all = model.strata;
  Intervention own = intervention;
  own.groups.clear();
  own.origins.clear();
  for (const size_t group : intervention.groups) {
    if (all.region_of(group) == species) own.groups.push_back(all.state_of(group));
  }
  for (const auto& [to, from] : intervention.origins) {
    if (all.region_of(to) == species) own.origins[all.state_of(to)] = all.state_of(from);
  }
  if (own.groups.empty() && !intervention.groups.empty()) return std::nullopt;
  return own;
}

bool shares_grid(const Model& model) {
  if (model.species.empty() || model.family != Family::kSpatial) return false;
  const std::vector<const Rate*> rates = model.rates();
  return std::any_of(rates.begin(), rates.end(),
                     [](const Rate* rate) { return rate->by(kLocalTotal); });
}

void validate_shared_grid(const Model& model) {
  for (size_t i = 0; i < model.species.size() && shares_grid(model); ++i) {
    if (model.species[i].max_age == model.max_age) continue;
    refuse("a rate takes local_total, so all species need one max_age, but that of " +
           model.strata.regions[i] + " is " + show(model.species[i].max_age) + ", not " +
           show(model.max_age));
  }
}

Projection join_species(const Model& model, const Request& request, std::vector<Projection> each) {
  Projection all(request, model);
  all.environment = std::move(each[0].environment);
  all.integrals = std::move(each[0].integrals);
  all.kernels = std::move(each[0].kernels);
  const size_t count = each.size();
  const std::vector<Link>& links = model.strata.links;
  for (size_t species = 0; species < count; ++species) {
    const Projection& own = each[species];
    const bool has_states = !own.group_totals.empty();
    interleave(has_states ? own.group_totals : own.totals, 1, species, count, all.group_totals);
    interleave(has_states ? own.group_events : own.events, 1, species, count, all.group_events);
    interleave(own.counts, all.classes, species, count, all.counts);
    interleave(own.density, all.points, species, count, all.density);
    for (size_t kind = 0; kind < ClassEvents::kKinds; ++kind)
      interleave(own.class_events[kind], all.classes, species, count, all.class_events[kind]);
    for (size_t i = 0, next = 0; i < all.transfers.size(); ++i) {
      if (model.strata.region_of(links[i % links.size()].from) == species)
        all.transfers[i] = own.transfers[next++];
    }
    for (size_t i = 0; i < all.events.size(); ++i) all.events[i] += own.events[i];
    all.error = std::max(all.error, own.error);
    all.unseen = std::max(all.unseen, own.unseen);
  }
  for (size_t time = 0; time < all.totals.size(); ++time) {
    const Totals* first = &all.group_totals[time * all.groups];
    all.write_totals(time, {first, first + all.groups});
  }
  return all;
}

}  // namespace lotka
