#include "demographic_parts.hpp"

#include "demography/demographic_model.hpp"
#include "demography/scaling.hpp"
#include "demography/vital_assumptions.hpp"
#include "numerics/failure.hpp"

namespace lotka::capi {
namespace {

std::optional<Rate> if_set(const Parts& parts, const char* key, const std::string& group) {
  const Rate* rate = parts.find(key, group);
  return rate == nullptr ? std::nullopt : std::optional(*rate);
}

std::optional<Path> path_of(const Parts& parts, const char* stem, const std::string& group = "") {
  std::vector<Rate> layers;
  for (const std::string& key : parts.labelled(stem)) {
    if (const Rate* rate = parts.find(key, group)) layers.push_back(*rate);
  }
  return layers.empty() ? std::nullopt : std::optional(Path(std::move(layers)));
}

Sex sex_of(const Parts& parts, const std::string& group) {
  const auto flow = [&](const std::string& key) {
    return Flow{parts.optional(key, 0, group), !parts.has_own(key, group)};
  };
  Sex sex{parts.needed("population", group), parts.needed("mortality", group)};
  const bool has_own_rates = parts.has_own("mortality", group);
  if (!has_own_rates || parts.has_own("mortality_ax", group))
    sex.ax = if_set(parts, "mortality_ax", group);
  if (has_own_rates) sex.infant_rule = group == "male" ? InfantRule::kMale : InfantRule::kFemale;
  sex.migration = flow("migration");
  for (const std::string& key : parts.labelled("extra_migration"))
    sex.extra_migration.push_back(flow(key));
  sex.immigration = flow("immigration");
  sex.emigration = parts.optional("emigration", 0, group);
  sex.age_pattern = if_set(parts, "age_pattern", group);
  return sex;
}

}  // namespace

Model demographic_model(const Parts& parts, size_t sexes, bool graduate, double start,
                        const AxisLists& breaks, const Values& totals) {
  return to_model(
      {sex_of(parts, "female"), sexes == 2 ? std::optional(sex_of(parts, "male")) : std::nullopt,
       parts.optional("fertility", 0), parts.optional("sex_ratio", 1.05), graduate,
       path_of(parts, "assumed_net_migration"), path_of(parts, "assumed_immigration"),
       path_of(parts, "assumed_emigration"), totals},
      start, breaks);
}

void apply_vital_assumptions(const Parts& parts, const Coverage& coverage, Model& model) {
  const auto tfr = path_of(parts, "assumed_tfr");
  const auto age = path_of(parts, "assumed_mean_age_of_mothers");
  assume_fertility(model, tfr ? &*tfr : nullptr, age ? &*age : nullptr);
  for (const std::string& key : parts.labelled("assumed_e0")) {
    if (model.groups.size() == 1 && parts.has_own(key, "male"))
      refuse("male " + key + " is set, but the model has no males");
  }
  for (size_t group = 0; group < model.groups.size(); ++group) {
    const char* sex = kSexes[group];
    const auto expectancy = path_of(parts, "assumed_e0", sex);
    if (!expectancy) continue;
    if (!coverage.is_whole(group)) {
      refuse(expectancy->name() + " needs mortality from age 0, but it starts at age " +
             show(coverage.start(group)));
    }
    assume_life_expectancy(model, group, *expectancy, parts.find("mortality_improvement", sex));
  }
}

}  // namespace lotka::capi
