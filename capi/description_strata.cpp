// A description's regions, states and species. Each stratum is built as a model of its own, from
// the parts that hold in it, and these are then joined.

#include "description.hpp"
#include "model/species.hpp"
#include "strata_parts.hpp"
#include "year_end_parts.hpp"

namespace lotka::capi {
namespace {

// A refusal names the stratum.
void for_each_stratum(const Strata& strata, const std::function<void(size_t)>& act) {
  for (size_t stratum = 0; stratum < strata.size(); ++stratum) {
    try {
      act(stratum);
    } catch (const Failure& failure) {
      if (failure.cause() != Cause::kInvalidInput) throw;
      refuse("in " + strata.name(stratum) + ": " + failure.what());
    }
  }
}

}  // namespace

// Species take the place of regions, which only a demographic model has.
void Description::set_strata(const std::string& what, const char* list) {
  const bool are_states = what == "states";
  require_pointer(what, list != nullptr);
  Strata strata = strata_;
  std::vector<std::string>& names = are_states ? strata.states : strata.regions;
  if (!names.empty()) refuse("the " + what + " are already set, and cannot be changed");
  for (const std::string_view name : split(list)) names.emplace_back(name);
  if (names.empty()) refuse("the " + what + " must be names that are separated by commas");
  check_names(strata);
  if (parts_.has_anywhere("population"))
    refuse("set the " + what + " before the population, which must name them");
  if (!kernel_names().empty()) refuse("set the " + what + " before the first kernel");
  if (!cohorts_.empty() || resumption_) refuse("set the " + what + " before the start");
  strata_ = std::move(strata);
}

// The name of a state or species is a variable, and stands for its total.
void Description::add_totals(const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    require_free(name);
    environment_.push_back({name, std::nullopt, true});
  }
}

size_t Description::sexes() const { return parts_.has_anywhere("population", "male") ? 2 : 1; }

std::map<std::string, double> Description::reals_of(const std::string& species) const {
  std::map<std::string, double> own = reals_;
  const std::string suffix = ":" + species;
  for (const auto& [option, value] : reals_) {
    const std::string stem(stem_of(option));
    if (option == stem + suffix) own[stem] = value;
  }
  return own;
}

Model Description::build_strata(double start, std::optional<double> end, Use use) const {
  const Coverage covered = coverage();
  for (size_t group = 0; group < groups(); ++group) {
    if (covered.start(group) == covered.start(group % sexes())) continue;
    refuse("the tables of mortality must start alike in every region and state, but that of " +
           strata_.name(group / sexes()) + " starts at " + show(covered.start(group)) +
           " and that of " + strata_.name(0) + " at " + show(covered.start(group % sexes())));
  }
  const StratumParts all(parts_, strata_, has_sexes() ? sexes() : 0, start);
  std::vector<std::string> sums;
  for (const Named& quantity : environment_) {
    if (!quantity.initial && !quantity.is_state) sums.push_back(quantity.name);
  }
  Description own(kind_);
  own.reals_ = reals_;
  own.texts_ = texts_;
  own.graduate_ = graduate_;
  own.breaks_ = breaks_;
  own.environment_ = environment_;
  own.start_totals_ = all.totals();
  Model whole;
  whole.strata = strata_;
  std::vector<NewbornRules> newborn;
  std::vector<Parts> parts;
  for_each_stratum(strata_, [&](size_t stratum) { parts.push_back(all.of(stratum, sums)); });
  if (has_year_end_inputs()) from_year_end(parts, strata_, sexes());
  for_each_stratum(strata_, [&](size_t stratum) {
    own.parts_ = std::move(parts[stratum]);
    const auto [region, state] = place_of(strata_, stratum);
    for (const Named& total : environment_) {
      const bool is_own = total.name == state || total.name == region;
      if (total.is_state)
        own.parts_.set({total.name, ""}, Rate::constant(total.name, is_own ? 1 : 0));
    }
    if (has_species()) {
      own.reals_ = reals_of(region);
      own.coverage().require_whole();
    }
    Model model = own.build_stratum(start, end, use);
    const Species species{model.max_age, model.trait.range};
    add_stratum(whole, std::move(model), own.parts_, stratum);
    if (has_species() && strata_.state_of(stratum) == 0) add_species(whole, species);
    newborn.push_back(newborn_rules(strata_, own.parts_, stratum));
  });
  finish_strata(whole, newborn);
  if (use == Use::kProjection && has_sexes() && parts_.has_anywhere("national")) {
    for (size_t sex = 0; sex < sexes(); ++sex) {
      const Rate counts = parts_.needed("national", kSexes[sex]);
      if (counts.table()->period_starts().empty())
        refuse(counts.name() + " needs the times of its counts, as the starts of its periods");
      whole.national.push_back(counts);
    }
  }
  return whole;
}

}  // namespace lotka::capi
