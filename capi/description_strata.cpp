// A description's regions and states. Each stratum is built as a model of its own, from the parts
// that hold in it, and these are then joined.

#include "description.hpp"
#include "strata_parts.hpp"

namespace lotka::capi {

void Description::set_strata(bool are_states, const char* list) {
  const std::string what = are_states ? "states" : "regions";
  require_pointer(what, list != nullptr);
  Strata strata = strata_;
  std::vector<std::string>& names = are_states ? strata.states : strata.regions;
  if (!names.empty()) refuse("the " + what + " are already set, and cannot be changed");
  for (const std::string_view name : split(list)) names.emplace_back(name);
  if (names.empty()) refuse("the " + what + " must be names that are separated by commas");
  check_names(strata);
  if (parts_.has_anywhere("population"))
    refuse("set the " + what + " before the population, which must name them");
  strata_ = std::move(strata);
}

// A state's name is a variable, and stands for its total.
void Description::add_state_totals() {
  for (const std::string& name : strata_.states) {
    require_free(name);
    environment_.push_back({name, std::nullopt, true});
  }
}

size_t Description::sexes() const { return parts_.has_anywhere("population", "male") ? 2 : 1; }

// NOLINTNEXTLINE(misc-no-recursion): a stratum has no strata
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
  for (size_t stratum = 0; stratum < strata_.size(); ++stratum) {
    try {
      own.parts_ = all.of(stratum, sums);
      const std::string state = place_of(strata_, stratum).state;
      for (const std::string& name : strata_.states)
        own.parts_.set({name, ""}, Rate::constant(name, name == state ? 1 : 0));
      own.take_inputs_as_rates();
      add_stratum(whole, own.build_running(start, end, use), own.parts_, stratum);
      newborn.push_back(newborn_rules(strata_, own.parts_, stratum));
    } catch (const Failure& failure) {
      if (failure.cause() != Cause::kInvalidInput) throw;
      refuse("in " + strata_.name(stratum) + ": " + failure.what());
    }
  }
  finish_strata(whole, newborn);
  if (use == Use::kProjection && has_sexes() && parts_.has_anywhere("national")) {
    for (size_t sex = 0; sex < sexes(); ++sex) {
      const Rate counts = parts_.needed("national", sex == 0 ? "female" : "male");
      if (counts.table()->period_starts().empty())
        refuse(counts.name() + " needs the times of its counts, as the starts of its periods");
      whole.national.push_back(counts);
    }
  }
  return whole;
}

}  // namespace lotka::capi
