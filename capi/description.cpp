#include "description.hpp"

#include "arguments.hpp"
#include "kinds.hpp"
#include "numerics/failure.hpp"
#include "result.hpp"
#include "strata_parts.hpp"

namespace lotka::capi {
namespace {

constexpr size_t kMostQuantities = 100;

bool is_taken(std::string_view name) {
  // Columns of R's tables, today's and those of groups to come.
  return is_among({"sex", "group", "region", "state", "species", "prob"}, name) ||
         is_output(name) || !scaled_by(name).empty() ||
         std::any_of(kVariableNames.begin(), kVariableNames.end(),
                     [=](const VariableName& known) { return known.name == name; }) ||
         std::any_of(kPartRules.begin(), kPartRules.begin() + kReservedRules,
                     [=](const PartRule& rule) { return is_among(split(rule.keys), name); });
}

}  // namespace

std::optional<Description> Description::of_kind(const char* kind) {
  if (kind == nullptr || find_kind(kind) == nullptr) return std::nullopt;
  return Description(kind);
}

std::vector<std::string> Description::names() const {
  std::vector<std::string> all;
  for (const Named& quantity : environment_) {
    if (!quantity.axis) all.push_back(quantity.name);
  }
  return all;
}

std::vector<std::string> Description::sum_names() const {
  std::vector<std::string> all;
  for (const Named& quantity : environment_) {
    if (!quantity.axis && !quantity.initial && !quantity.is_state) all.push_back(quantity.name);
  }
  return all;
}

size_t Description::resource_index(const char* name) const {
  Names resources;
  std::vector<size_t> places;
  for (size_t i = 0; i < environment_.size(); ++i) {
    if (!environment_[i].initial) continue;
    resources.push_back(environment_[i].name);
    places.push_back(i);
  }
  return places[choose("resource", name, resources)];
}

bool Description::can_have(std::string_view key) const {
  return std::any_of(kPartRules.begin(), kPartRules.end(), [&](const PartRule& rule) {
    return rule.kind == kind_ && is_among(split(rule.keys), key);
  });
}

std::vector<Argument> Description::arguments(std::string_view list) const {
  std::vector<Argument> all;
  for (const std::string_view name : split(list))
    all.push_back({variable_named(name), std::string(name)});
  for (size_t i = 0; i < environment_.size() && all.back().variable >= kTotal; ++i) {
    if (!environment_[i].axis || all.front().variable < kTime)
      all.push_back({kTotal + 1 + i, environment_[i].name});
  }
  return all;
}

Part Description::part(const char* key, const char* group) const {
  require_pointer("part", key != nullptr);
  const std::string scaled(scaled_by(key));
  const std::string_view stem = stem_of(key);
  const bool is_assumed = stem.rfind("assumed_", 0) == 0 || stem == "extra_migration";
  const bool of_strata = !strata_.empty() &&
                         is_among({"to", "newborn_to", "moves_factor", "transitions_factor"}, stem);
  const std::string plain((has_sexes() && is_assumed) || of_strata ? stem : key);
  Part found = rate_part((scaled.empty() ? plain : scaled).c_str(), group);
  found.key = key;
  for (size_t i = 0; i < environment_.size(); ++i) {
    if (environment_[i].name == key && environment_[i].axis) return kernel_part(found, i);
    if (environment_[i].axis) found.kernel_axes[kTotal + 1 + i] = *environment_[i].axis;
  }
  const auto is_key = [=](const Named& quantity) { return quantity.name == key; };
  if (of_strata && is_among({"to", "newborn_to"}, stem) &&
      std::none_of(environment_.begin(), environment_.end(), is_key)) {
    const std::string label = found.key.substr(std::min(stem.size() + 1, found.key.size()));
    const Place to = parse_group("destination in " + found.key, label.c_str(), strata_, {}).place;
    if (to.is_everywhere() || !(label == to.region || label == to.state))
      refuse("the part " + found.key + " needs one region or state after its colon");
    if (has_species() && !to.region.empty())
      refuse("the part " + found.key + " leads to a species, but species breed true");
    if (stem == "to" && to.covers(found.place)) refuse(found.name() + " leads nowhere else");
  }
  if (of_strata && is_among({"moves_factor", "transitions_factor"}, stem) &&
      !scaled_destination(key).empty()) {
    const std::vector<std::string>& all = stem == "moves_factor" ? strata_.regions : strata_.states;
    choose("destination in " + found.key, std::string(scaled_destination(key)).c_str(),
           Names(all.begin(), all.end()));
  }
  return found;
}

Part Description::rate_part(const char* key, const char* group) const {
  constexpr PartRule kResource{"", "", "time,total"};
  std::vector<const PartRule*> rules;
  Names keys;
  for (size_t i = 0; i < (strata_.empty() ? kFirstStrataRule : kPartRules.size()); ++i) {
    const PartRule& rule = kPartRules[i];
    if (rule.kind != kind_ && !rule.kind.empty()) continue;
    for (const std::string_view name : split(rule.keys)) {
      if (name != "*") {
        keys.push_back(name);
        rules.push_back(&rule);
        continue;
      }
      for (const Named& quantity : environment_) {
        if (quantity.is_state) continue;
        keys.push_back(quantity.name);
        rules.push_back(quantity.initial ? &kResource : &rule);
      }
    }
  }
  const PartRule& rule = *rules[choose("part", key, keys)];
  const Names sexes = rule.by_sex ? Names{"female", "male"} : Names{};
  const std::string what = std::string("group of ") + key;
  Selection where = parse_group(what, group, strata_, sexes);
  Part found{key, std::move(where.sex), arguments(rule.variables)};
  found.place = std::move(where.place);
  if (!is_among(split(rule.keys), key) || is_among(split(kSignedParts), key))
    found.sign = Sign::kAny;
  found.form = rule.form;
  const bool is_national = rule.by_sex && found.key == "national";
  if (found.key == "population" || is_national) choose(what, found.group.c_str(), sexes);
  if (found.key == "population" && (found.place.region.empty() != strata_.regions.empty() ||
                                    found.place.state.empty() != strata_.states.empty()))
    refuse("the " + what + " must name its " +
           (found.place.state.empty() && !strata_.states.empty() ? "state" : "region"));
  if ((&rule == &kResource || is_national) && !found.place.is_everywhere())
    refuse(found.key + " is one for all, and cannot be set by region, state or species");
  if (strata_.regions.empty() && rule.by_sex && is_among({"leave", "arrive", "moves_factor"}, key))
    refuse(found.key + " needs regions; set them first");
  return found;
}

void Description::set_real(const char* option, double value) {
  require_pointer("real option", option != nullptr);
  const std::string name = option;
  if (resumption_) refuse("set " + name + " before the model starts from a stepper");
  const std::string stem(has_species() ? stem_of(name) : name);
  choose("real option", stem.c_str(), split(find_kind(kind_)->real_options));
  if (stem != name) {
    choose("species in " + name, option + stem.size() + 1,
           Names(strata_.regions.begin(), strata_.regions.end()));
    if (kind_ == "spatial" && stem != "max_age") refuse("all species must have one " + stem);
  }
  if (stem == "max_age" && !(value > 0))
    refuse(name + " must be positive, or Inf, but is " + show(value));
  if (stem != "max_age" && !std::isfinite(value))
    refuse(name + " must be finite, but is " + show(value));
  const std::string prefix = name + ":";
  for (const std::string& species : strata_.regions) reals_.erase(prefix + species);
  reals_[name] = value;
}

void Description::set_integer(const char* option, int64_t value) {
  choose("integer option", option, has_sexes() ? Names{"graduate"} : Names{});
  if (value != 0 && value != 1) refuse("graduate must be 0 or 1, but is " + std::to_string(value));
  graduate_ = value == 1;
}

void Description::set_text(const char* option, const char* value) {
  const Kind& kind = *find_kind(kind_);
  Names options = split(kind.text_option);
  const size_t own = options.size();
  options.push_back("states");
  options.push_back(has_sexes() ? "regions" : "species");
  if (const size_t index = choose("text option", option, options); index >= own) {
    Description changed = *this;
    changed.set_strata(option, value);
    if (index == own || !has_sexes())
      changed.add_totals(index == own ? changed.strata_.states : changed.strata_.regions);
    *this = std::move(changed);
    return;
  }
  choose(option, value, split(kind.text_values));
  if (resumption_) refuse(std::string("set ") + option + " before the model starts from a stepper");
  texts_.insert_or_assign(option, value);
}

std::vector<Argument> Description::break_variables() const {
  return arguments(find_kind(kind_)->axes);
}

void Description::set_breaks(const char* axis, Values breaks) {
  const std::vector<Argument> known = break_variables();
  Names names;
  for (const Argument& argument : known) names.push_back(argument.name);
  const size_t variable = known[choose("axis of breaks", axis, names)].variable;
  const Sign sign = variable == kAge ? Sign::kNonNegative : Sign::kAny;
  for (const double position : breaks) {
    if (!is_allowed(position, sign))
      refuse_value(std::string("each of the breaks in ") + axis, position, sign, "");
  }
  sort_unique(breaks);
  breaks_[variable] = std::move(breaks);
}

void Description::require_free(const std::string& name) const {
  const bool is_species = std::count(strata_.regions.begin(), strata_.regions.end(), name) > 0;
  const bool is_state =
      is_species || std::count(strata_.states.begin(), strata_.states.end(), name) > 0;
  const auto has_name = [&](const Named& quantity) { return quantity.name == name; };
  const auto has_part = [&](const PartRule& rule) { return is_among(split(rule.keys), name); };
  if (is_taken(name) || (is_state && std::any_of(kPartRules.begin(), kPartRules.end(), has_part)) ||
      std::any_of(environment_.begin(), environment_.end(), has_name)) {
    const char* what = is_species ? "a species" : is_state ? "a state" : "a sum or resource";
    refuse(what + (" cannot be named \"" + name) + "\": that name is in use");
  }
  if (environment_.size() == kMostQuantities) {
    refuse("a model may have " + std::to_string(kMostQuantities) +
           (is_state ? " species, states," : "") + " sums and resources at most");
  }
}

void Description::check_new_name(const char* name, const std::string& what) const {
  require_pointer("name", name != nullptr);
  const std::string text = name;
  if (text.empty() || text.size() > 60 || text.find_first_of(", *:") != std::string::npos) {
    refuse("the name of " + what +
           " needs 1 to 60 characters, and no comma, colon, space or star, but is \"" +
           text.substr(0, 70) + "\"");
  }
  require_free(text);
}

void Description::add_quantity(const char* name, std::optional<double> initial) {
  if (has_sexes()) refuse("a demographic model has no sums or resources; its rates may take total");
  check_new_name(name, "a sum or resource");
  const std::string text = name;
  if (!kernel_names().empty()) refuse("add " + text + " before the first kernel");
  if (initial && !std::isfinite(*initial))
    refuse_value("the initial " + text, *initial, Sign::kAny, "");
  environment_.push_back({text, initial});
}

double Description::real(const std::string& option, double otherwise) const {
  const auto found = reals_.find(option);
  return found == reals_.end() ? otherwise : found->second;
}

size_t Description::choice() const {
  if (texts_.empty()) return 0;
  return choose("", texts_.begin()->second.c_str(), split(find_kind(kind_)->text_values));
}

Interval Description::range(const std::string& axis) const {
  if (reals_.count("max_" + axis) == 0) refuse("the model has no max_" + axis + "; set it first");
  return {real("min_" + axis, 0), real("max_" + axis, 0)};
}

}  // namespace lotka::capi
