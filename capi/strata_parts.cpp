#include "strata_parts.hpp"

#include <set>

#include "demography/migration.hpp"
#include "demography/path.hpp"
#include "demography/scaling.hpp"
#include "demography/shares.hpp"

namespace lotka::capi {
namespace {

constexpr size_t kLongestName = 200;

std::optional<size_t> index_of(const std::vector<std::string>& names, std::string_view name) {
  const auto found = std::find(names.begin(), names.end(), name);
  return found == names.end() ? std::nullopt
                              : std::optional(static_cast<size_t>(found - names.begin()));
}

bool counts_people(std::string_view key) {
  const Names people{"migration", "immigration", "extra_migration"};
  return std::count(people.begin(), people.end(), stem_of(key)) > 0;
}

Rate share_of(const Rate& people, double share) {
  if (const Table* table = people.table()) {
    Values values(table->row(0), table->row(0) + table->groups() * table->periods());
    for (double& value : values) value *= share;
    return {people.name(), Table(people.name(), table->has_groups() ? table->edges() : Values{},
                                 table->period_starts(), values, Sign::kAny)};
  }
  Function part = *people.function();
  part.terms = {people};
  part.call = [=](const double* const* columns, size_t count, double* values) {
    people.evaluate(columns, count, values);
    for (size_t i = 0; i < count; ++i) values[i] *= share;
    return 0;
  };
  return {people.name(), std::move(part), Sign::kAny};
}

// The same change to a group and to the parts that it was joined from.
template <class Change>
void change_group(Group& group, const Change& change) {
  change(group);
  if (!group.unjoined) return;
  Group parts = *group.unjoined;
  change(parts);
  group.unjoined = std::make_shared<const Group>(std::move(parts));
}

void add_links(Model& whole, Model& own, const Parts& parts, size_t stratum) {
  Strata& strata = whole.strata;
  std::vector<std::vector<Rate>> rates(own.groups.size());
  const std::vector<std::string> of_moves = parts.labelled("moves_factor");
  const std::vector<std::string> of_transitions = parts.labelled("transitions_factor");
  const auto add = [&](const std::string& key, size_t from, size_t to,
                       const std::vector<std::string>& factors) {
    strata.links.push_back({from, to, rates[0].size()});
    for (size_t sex = 0; sex < rates.size(); ++sex) {
      Rate& rate = rates[sex].emplace_back(parts.optional(key, 0, kSexes[sex]));
      for (const std::string& label : factors) {
        const std::string_view only = scaled_destination(label);
        if (!only.empty() && key != "to:" + std::string(only)) continue;
        if (const Rate* by = parts.find(label, kSexes[sex])) scale_rate(own, rate, *by);
      }
    }
  };
  for (const std::string& key : parts.labelled("to")) {
    const size_t to = destination(strata, stratum, key);
    const bool is_move = strata.region_of(to) != strata.region_of(stratum);
    if (to != stratum) add(key, stratum, to, is_move ? of_moves : of_transitions);
  }
  const size_t pool = strata.size() + strata.state_of(stratum);
  if (!strata.regions.empty() && !parts.labelled("leave").empty())
    add("leave", stratum, pool, of_moves);
  if (!strata.regions.empty() && !parts.labelled("arrive").empty())
    add("arrive", pool, stratum, {});
  for (size_t sex = 0; sex < rates.size(); ++sex)
    change_group(own.groups[sex], [&](Group& group) { group.transfers = rates[sex]; });
}

// Each pool must hand on all who enter it, wherever any do.
void check_pool(const Model& whole, size_t pool) {
  const Strata& strata = whole.strata;
  for (size_t sex = 0; sex < whole.sexes(); ++sex) {
    std::vector<const Rate*> leaving;
    std::vector<const Rate*> arriving;
    for (const Link& link : strata.links) {
      if (link.to == pool) leaving.push_back(&whole.transfer(link, sex));
      if (link.from == pool) arriving.push_back(&whole.transfer(link, sex));
    }
    const std::string of_state =
        strata.states.empty() ? "" : " in the state " + strata.states[pool - strata.size()];
    require_whole(
        arriving, leaving,
        std::string("the regions' shares of the ") + kSexes[sex] + " arrivals" + of_state);
  }
}

}  // namespace

void check_names(const Strata& strata) {
  require_at_most(real(strata.size()), kMostStrata, "regions times states");
  std::set<std::string_view> seen{kSexes[0], kSexes[1]};
  for (const auto* names : {&strata.regions, &strata.states}) {
    for (const std::string& name : *names) {
      if (name.empty() || name.size() > kLongestName)
        refuse("the name of a region, state or species needs 1 to " + std::to_string(kLongestName) +
               " bytes");
      if (!seen.insert(name).second)
        refuse("a region, state or species cannot be named \"" + name + "\": that name is in use");
    }
  }
}

Place place_of(const Strata& strata, size_t stratum) {
  return {strata.regions.empty() ? "" : strata.regions[strata.region_of(stratum)],
          strata.states.empty() ? "" : strata.states[strata.state_of(stratum)]};
}

size_t destination(const Strata& strata, size_t stratum, const std::string& key) {
  const std::string_view name = std::string_view(key).substr(key.find(':') + 1);
  const std::optional<size_t> region = index_of(strata.regions, name);
  return region ? strata.stratum(*region, strata.state_of(stratum))
                : strata.stratum(strata.region_of(stratum), *index_of(strata.states, name));
}

Selection parse_group(const std::string& what, const char* group, const Strata& strata,
                      const Names& sexes) {
  Selection found;
  if (group == nullptr || *group == '\0') return found;
  for (const std::string_view name : strata.empty() ? Names{group} : split(group)) {
    std::string* field = index_of(strata.regions, name)  ? &found.place.region
                         : index_of(strata.states, name) ? &found.place.state
                                                         : &found.sex;
    if (field == &found.sex && std::count(sexes.begin(), sexes.end(), name) == 0) {
      Names known = sexes;
      known.insert(known.end(), strata.states.begin(), strata.states.end());
      known.insert(known.end(), strata.regions.begin(), strata.regions.end());
      choose(what, std::string(name).c_str(), known);
    }
    if (!field->empty())
      refuse("the " + what + " names both " + *field + " and " + std::string(name));
    *field = name;
  }
  return found;
}

std::vector<size_t> groups_in(const Selection& selection, const Model& model) {
  std::vector<size_t> groups;
  for (size_t group = 0; group < model.groups.size(); ++group) {
    if (selection.place.covers(place_of(model.strata, group / model.sexes())) &&
        (selection.sex.empty() || selection.sex == kSexes[group % model.sexes()]))
      groups.push_back(group);
  }
  return groups;
}

StratumParts::StratumParts(const Parts& parts, const Strata& strata, size_t sexes, double start)
    : parts_(parts),
      strata_(strata),
      sexes_(sexes),
      start_(start),
      heads_(strata.size()),
      by_region_(strata.region_count()),
      totals_(1 + strata.states.size()) {
  for (size_t stratum = 0; stratum < heads_.size(); ++stratum) {
    for (size_t sex = 0; sex < sexes; ++sex) {
      const Rate* own = parts.find("population", kSexes[sex], place_of(strata, stratum));
      if (own != nullptr && own->table() != nullptr)
        heads_[stratum] += sum_of_groups(*own->table(), 0);
    }
    by_region_[strata.region_of(stratum)] += heads_[stratum];
    totals_[0] += heads_[stratum];
    if (!strata.states.empty()) totals_[1 + strata.state_of(stratum)] += heads_[stratum];
  }
}

double StratumParts::share(size_t stratum, const Place& given) const {
  const bool all_regions = given.region.empty() && !strata_.regions.empty();
  const bool all_states = given.state.empty() && !strata_.states.empty();
  if (!all_regions && !all_states) return 1;
  const double all = all_regions && given.state.empty() ? totals_[0]
                     : all_regions                      ? totals_[1 + strata_.state_of(stratum)]
                                                        : by_region_[strata_.region_of(stratum)];
  const double count =
      real((all_regions ? strata_.regions.size() : 1) * (all_states ? strata_.states.size() : 1));
  return all > 0 ? heads_[stratum] / all : 1 / count;
}

const Values& StratumParts::own_migrants(const std::string& key, double time) const {
  const auto [entry, is_new] = migrants_.try_emplace({key, time}, strata_.size(), 0.0);
  for (size_t stratum = 0; is_new && stratum < strata_.size(); ++stratum) {
    const Place place = place_of(strata_, stratum);
    for (size_t sex = 0; sex < sexes_; ++sex) {
      const Rate* rate = parts_.find(key, kSexes[sex], place);
      if (rate == nullptr || rate->table() == nullptr) continue;
      Place given = place;
      for (const Place& wider : {Place{place.region, ""}, Place{"", place.state}, Place{}}) {
        if (parts_.find(key, kSexes[sex], wider) == rate) given = wider;
      }
      const bool is_for_both = sexes_ == 2 && parts_.find(key, kSexes[1 - sex], place) == rate;
      entry->second[stratum] +=
          sum_of_groups(*rate->table(), time) * share(stratum, given) / (is_for_both ? 2 : 1);
    }
  }
  return entry->second;
}

// Immigrants keep the strata's own shares. Net migrants, whose sum may be zero, keep their own
// numbers, and only the difference from the path is shared.
Rate StratumParts::path_within(const std::string& key, const Rate& path, size_t stratum,
                               const Place& given) const {
  const bool is_net = stem_of(key) == "assumed_net_migration";
  const Values& years = path.table()->period_starts();
  Values levels(path.table()->row(0), path.table()->row(0) + path.table()->periods());
  for (size_t i = 0; i < levels.size(); ++i) {
    if (levels[i] == Path::kOwn) continue;
    const Values& own =
        own_migrants(is_net ? "migration" : "immigration", years.empty() ? start_ : years[i]);
    double all = 0;
    for (size_t other = 0; other < own.size(); ++other) {
      if (given.covers(place_of(strata_, other))) all += own[other];
    }
    levels[i] = is_net    ? own[stratum] + share(stratum, given) * (levels[i] - all)
                : all > 0 ? levels[i] * own[stratum] / all
                          : levels[i] * share(stratum, given);
  }
  return {path.name(), Table(path.name(), {}, years, levels, Sign::kAny)};
}

Parts StratumParts::of(size_t stratum, const std::vector<std::string>& sums) const {
  const Place place = place_of(strata_, stratum);
  const Rate* fertility = parts_.find("fertility", "", place);
  const bool is_childless = fertility == nullptr || fertility->is_zero();
  const auto shared = [&](const std::string& key, const Place& given, const Rate& rate) {
    if (sexes_ == 0 || (given.region == place.region && given.state == place.state)) return rate;
    const std::string_view stem = stem_of(key);
    if (stem == "assumed_net_migration" || stem == "assumed_immigration")
      return path_within(key, rate, stratum, given);
    // A path for all states passes over those that bear no children.
    if ((stem == "assumed_tfr" || stem == "assumed_mean_age_of_mothers") && is_childless &&
        given.state != place.state)
      return Rate(rate.name(), Table(rate.name(), {}, {}, {Path::kOwn}, Sign::kAny));
    return counts_people(key) ? share_of(rate, share(stratum, given)) : rate;
  };
  Parts own = parts_.within(place, shared);
  const auto fill = [&](const std::string& key, const char* sex, Values edges) {
    if (own.find(key, sex) == nullptr && parts_.has_anywhere(key))
      own.set({key, sex}, {key, Table(key, std::move(edges), {}, {0}, Sign::kAny)});
  };
  for (size_t sex = 0; sex < sexes_; ++sex) fill("population", kSexes[sex], {0, 1});
  fill("initial", "", {});
  for (const std::string& name : sums) fill(name, "", {});
  return own;
}

void add_stratum(Model& whole, Model own, const Parts& parts, size_t stratum) {
  add_links(whole, own, parts, stratum);
  require_at_most(real(whole.strata.links.size()), kMostLinks,
                  "moves and transitions (for many regions, use a pool)");
  if (stratum == 0) {
    Strata strata = std::move(whole.strata);
    whole = own;
    whole.strata = std::move(strata);
    whole.groups.clear();
  }
  const auto if_own = [](const Rate& rate, const Rate& first) {
    const bool is_same = (rate.table() == first.table() && rate.function() == first.function()) ||
                         (rate.is_zero() && first.is_zero());
    return is_same ? std::nullopt : std::optional(rate);
  };
  for (Group& group : own.groups) {
    group.growth = if_own(own.trait.growth, whole.trait.growth);
    group.diffusion = if_own(own.space.diffusion, whole.space.diffusion);
    if (own.family == Family::kTrait) group.offspring = own.trait.offspring;
    whole.groups.push_back(std::move(group));
    for (size_t i = 0; i < own.environment.size(); ++i) {
      if (!own.environment[i].is_resource)
        whole.environment[i].by_group.push_back(own.environment[i].rate);
    }
  }
  for (size_t axis = kAge; axis <= kTime; ++axis) {
    append(whole.breaks[axis], own.breaks[axis]);
    sort_unique(whole.breaks[axis]);
  }
}

// Rules for regions and for states act independently, so their shares multiply.
NewbornRules newborn_rules(const Strata& strata, const Parts& parts, size_t stratum) {
  NewbornRules rules{{stratum}};
  for (const auto* names : {&strata.regions, &strata.states}) {
    NewbornRules more;
    std::vector<const Rate*> shares;
    for (const std::string& key : parts.labelled("newborn_to")) {
      if (!index_of(*names, key.substr(key.find(':') + 1))) continue;
      const Rate* share = shares.emplace_back(parts.find(key, ""));
      for (const Parentage& rule : rules) {
        Model unused;
        more.push_back({destination(strata, rule.stratum, key), *share});
        scale_rate(unused, more.back().share, rule.share);
      }
    }
    if (shares.empty()) continue;
    const Rate always = Rate::constant("newborn", 1);
    require_whole(shares, {&always}, "the shares of the newborn");
    rules.swap(more);
  }
  return rules;
}

void finish_strata(Model& whole, const std::vector<NewbornRules>& newborn) {
  Strata& strata = whole.strata;
  for (const Link& link : strata.links) {
    if (std::max(link.from, link.to) >= strata.size())
      strata.pools = std::max<size_t>(strata.states.size(), 1);
  }
  for (size_t pool = 0; pool < strata.pools; ++pool) check_pool(whole, strata.size() + pool);
  std::vector<std::vector<Parentage>> parents(strata.size());
  for (size_t stratum = 0; stratum < newborn.size(); ++stratum) {
    for (const Parentage& child : newborn[stratum])
      parents[child.stratum].push_back({stratum, child.share});
  }
  for (size_t i = 0; i < whole.groups.size(); ++i)
    change_group(whole.groups[i], [&](Group& own) { own.parents = parents[i / whole.sexes()]; });
}

}  // namespace lotka::capi
