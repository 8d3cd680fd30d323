#include "demography/migration.hpp"

#include <numeric>

#include "demography/graduation.hpp"
#include "model/limits.hpp"

namespace lotka {
namespace {

constexpr size_t kOldestMigrant = 80;

// Rogers and Castro's (1981) standard curves for children and for the labour force. Their constant
// term is left out: it would have the oldest cohorts, however small, send off migrants.
double rogers_castro(double age) {
  const double past_peak = age - 20;
  return 0.02 * std::exp(-0.1 * age) +
         0.06 * std::exp(-0.1 * past_peak - std::exp(-0.4 * past_peak));
}

// Each single year's part of `total`.
Table standard_schedule(double total) {
  Values edges(kOldestMigrant + 1);
  std::iota(edges.begin(), edges.end(), 0.0);
  Values parts(kOldestMigrant);
  for (size_t age = 0; age < kOldestMigrant; ++age) parts[age] = rogers_castro(real(age) + 0.5);
  const double sum = std::accumulate(parts.begin(), parts.end(), 0.0);
  for (double& part : parts) part *= total / sum;
  return {"migration", std::move(edges), {}, std::move(parts), Sign::kAny};
}

Table spread_totals(const std::string& name, const Table& totals, double share) {
  const Table schedule = standard_schedule(share);
  require_at_most(real(schedule.groups() * totals.periods()), kMostTableValues,
                  "values in " + name + " by single years of age");
  Values values;
  values.reserve(totals.periods() * schedule.groups());
  for (size_t period = 0; period < totals.periods(); ++period) {
    for (size_t age = 0; age < schedule.groups(); ++age) {
      values.push_back(totals.row(period)[0] * schedule.row(0)[age]);
    }
  }
  return {name, schedule.edges(), totals.period_starts(), std::move(values), Sign::kAny};
}

Table per_year_of_age(const std::string& name, const Table& counts, double share) {
  Values edges = counts.edges();
  const size_t last = counts.groups();
  if (counts.is_open())
    edges[last] = edges[last - 1] + (last > 1 ? edges[last - 1] - edges[last - 2] : 1);
  Values factors(last);
  for (size_t age = 0; age < last; ++age) factors[age] = share / (edges[age + 1] - edges[age]);
  Values values(counts.periods() * last);
  for (size_t period = 0; period < counts.periods(); ++period) {
    std::transform(factors.begin(), factors.end(), counts.row(period), &values[period * last],
                   std::multiplies<>());
  }
  return {name, std::move(edges), counts.period_starts(), std::move(values), Sign::kAny};
}

// Counts by single years are densities already, and a long table is worth not copying.
bool is_per_year_of_age(const Table& counts) {
  const Values& edges = counts.edges();
  const double reach = counts.reach();
  for (size_t age = 0; edges[age] < reach; ++age) {
    if (edges[age + 1] - edges[age] != 1) return false;
  }
  return true;
}

Rate from_function(const Rate& migrants, double share) {
  const Table weights = migrants.by_age() ? Table("migration", {}, {}, {share}, Sign::kAny)
                                          : standard_schedule(share);
  Function density{{}, migrants.function()->arguments};
  density.depend_on({kAge, "age"});
  density.terms = {migrants, Rate(migrants.name(), weights)};
  density.is_product = true;
  if (weights.has_groups()) density.polynomial_edges = weights.edges();
  density.call = [migrants, weights](const double* const* columns, size_t count, double* values) {
    migrants.evaluate(columns, count, values);
    for (size_t i = 0; i < count; ++i) values[i] *= weights.at(columns[kAge][i], 0);
    return 0;
  };
  return {migrants.name(), std::move(density), Sign::kAny};
}

}  // namespace

Rate migration_density(const Rate& migrants, double share, bool graduate) {
  const Table* table = migrants.table();
  const std::string& name = migrants.name();
  if (table == nullptr) return from_function(migrants, share);
  if (table->is_zero()) return Rate::constant(name, 0);
  const bool all_ages = table->groups() == 1 && table->is_open() && table->edges()[0] == 0;
  if (all_ages) return {name, spread_totals(name, *table, share)};
  if (share == 1 && is_per_year_of_age(*table)) return migrants;
  Table density = per_year_of_age(name, *table, share);
  const bool split = graduate && has_wide_groups(density);
  return {name, split ? graduate_means(name, density) : std::move(density)};
}

}  // namespace lotka
