#include "demography/demographic_model.hpp"

#include "demography/initial_density.hpp"
#include "demography/migration.hpp"
#include "demography/migration_assumptions.hpp"
#include "demography/scaling.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

using Sexes = std::vector<const Sex*>;

// The share of births that are boys, or girls.
Rate birth_share(const Rate& sex_ratio, bool boys) {
  const auto share = [boys](double ratio) { return (boys ? ratio : 1) / (1 + ratio); };
  if (const Table* table = sex_ratio.table()) {
    Values shares(table->periods());
    for (size_t period = 0; period < shares.size(); ++period)
      shares[period] = share(*table->row(period));
    return {sex_ratio.name(),
            Table(sex_ratio.name(), {}, table->period_starts(), shares, Sign::kNonNegative)};
  }
  Function shares{{}, sex_ratio.function()->arguments};
  shares.terms = {sex_ratio};
  shares.call = [=](const double* const* columns, size_t count, double* values) {
    sex_ratio.evaluate(columns, count, values);
    std::transform(values, values + count, values, share);
    return 0;
  };
  return {sex_ratio.name(), std::move(shares), Sign::kNonNegative};
}

double head_count(const Sex& sex) {
  const Table* table = sex.population.table();
  return table == nullptr ? 0 : sum_of_groups(*table, 0);
}

Group without_migrants(const Sex& sex, bool graduate, const Values& start) {
  const Table* table = sex.mortality.table();
  // Whether a table may start late is for Coverage to say.
  if (table != nullptr) require_cover(sex.mortality, {table->edges().front(), kInfinity}, "age");
  Group group;
  group.mortality = sex.mortality;
  if (graduate && table != nullptr)
    set_survival(group, sex.mortality, sex.ax ? &*sex.ax : nullptr, sex.infant_rule);
  group.initial = initial_density(sex.population, group.mortality, graduate, start);
  return group;
}

// The sexes share a total as they do the age pattern, and any other flow equally.
double share_of(const Flow& flow, const Sex& sex, const Sexes& sexes) {
  if (!flow.is_shared) return 1;
  if (flow.people.is_zero() || !sex.age_pattern || !is_total(flow.people))
    return 1 / real(sexes.size());
  double all = 0;
  for (const Sex* any : sexes) all += sum_of_groups(*any->age_pattern->table(), 0);
  if (all == 0) refuse("age_pattern adds up to 0, so it cannot spread any migrants");
  return sum_of_groups(*sex.age_pattern->table(), 0) / all;
}

Rate zero_before(const Rate& rate) {
  const Table& table = *rate.table();
  if (table.period_starts().empty()) return rate;
  Values starts{kBeforeAllTime};
  append(starts, table.period_starts());
  Values values(table.groups());
  values.insert(values.end(), table.row(0), table.row(0) + table.groups() * table.periods());
  return {rate.name(), Table(rate.name(), table.edges(), starts, values, Sign::kAny)};
}

// Adds flows of people to the groups of a model.
class FlowAdder {
 public:
  FlowAdder(Model& model, const Sexes& sexes, bool graduate, double start)
      : model_(model), sexes_(sexes), graduate_(graduate), start_(start) {}

  void add(Rate Group::*to, size_t sex, const Migrants& migrants) {
    require_started(migrants.rate, start_);
    const std::optional<Rate>& pattern = sexes_[sex]->age_pattern;
    const Rate density =
        migration_density(migrants.rate, migrants.share, graduate_, pattern ? &*pattern : nullptr);
    model_.groups[sex].*to = add_rates(model_, model_.groups[sex].*to, density);
  }

  void add(Rate Group::*to, size_t sex, const Flow& flow) {
    add(to, sex, Migrants{flow.people, share_of(flow, *sexes_[sex], sexes_)});
  }

  void add_each(Rate Group::*to, Flow Sex::*flow, const std::optional<Path>& path) {
    std::vector<Migrants> all;
    for (const Sex* sex : sexes_)
      all.push_back({(sex->*flow).people, share_of(sex->*flow, *sex, sexes_)});
    Flow besides;
    if (path) besides = {assume_migrants(all, *path, sexes_[0]->age_pattern.has_value()), true};
    for (size_t sex = 0; sex < all.size(); ++sex) {
      add(to, sex, all[sex]);
      add(to, sex, besides);
    }
  }

 private:
  Model& model_;
  const Sexes& sexes_;
  bool graduate_;
  double start_;
};

void set_emigration(Model& model, const Sexes& sexes, const std::optional<Path>& path,
                    double start) {
  std::vector<Rate> rates;
  std::vector<Rate> populations;
  for (const Sex* sex : sexes) {
    require_started(sex->emigration, start);
    rates.push_back(sex->emigration);
    populations.push_back(sex->population);
  }
  const Rate besides = path ? assume_emigration(rates, populations, *path) : Group{}.emigration;
  for (size_t i = 0; i < sexes.size(); ++i)
    model.groups[i].emigration = add_rates(model, rates[i], besides);
}

void check_patterns(const Sexes& sexes, const Model& model) {
  for (size_t i = 0; i < sexes.size(); ++i) {
    const std::optional<Rate>& pattern = sexes[i]->age_pattern;
    if (!pattern || model.groups[i].immigration.is_zero()) continue;
    const double* row = pattern->table()->row(0);
    if (*std::min_element(row, row + pattern->table()->groups()) < 0)
      refuse(pattern->name() + " must not be negative in a model with immigration");
  }
}

}  // namespace

Model to_model(const DemographicModel& given, double start, const AxisLists& breaks) {
  Sexes sexes{&given.female};
  if (given.male) sexes.push_back(&*given.male);
  if (given.male && given.male->age_pattern.has_value() != given.female.age_pattern.has_value())
    refuse("age_pattern is set for one sex only; set it for both, with zeros if need be");
  // The value of each variable at the start.
  Values first(kTotal + 1);
  first[kTime] = start;
  for (const Sex* sex : sexes) first[kTotal] += head_count(*sex);
  if (!given.environment.empty()) first.pop_back();
  append(first, given.environment);
  Model model{{}, kInfinity, breaks};
  for (const Sex* sex : sexes) {
    Group& group = model.groups.emplace_back(without_migrants(*sex, given.graduate, first));
    group.birth_share = birth_share(given.sex_ratio, sex != sexes[0]);
  }
  // A group's fertility is its births over its women's person-years. Only a step keeps that rate
  // whatever their ages within the group, so fertility is never graduated.
  model.groups[0].fertility = given.fertility;

  FlowAdder flows(model, sexes, given.graduate, start);
  flows.add_each(&Group::migration, &Sex::migration, given.net_migration);
  flows.add_each(&Group::immigration, &Sex::immigration, given.immigration);
  for (size_t i = 0; i < sexes.size(); ++i) {
    for (const Flow& extra : sexes[i]->extra_migration)
      flows.add(&Group::migration, i, Flow{zero_before(extra.people), extra.is_shared});
  }
  set_emigration(model, sexes, given.emigration, start);
  check_patterns(sexes, model);
  if (given.net_migration &&
      std::any_of(model.groups.begin(), model.groups.end(), std::mem_fn(&Group::has_gross_flows))) {
    refuse(given.net_migration->name() +
           " cannot be met in a model with immigration or emigration; assume those instead");
  }
  return model;
}

}  // namespace lotka
