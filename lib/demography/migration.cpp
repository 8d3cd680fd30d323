#include "demography/migration.hpp"

#include <numeric>

#include "demography/graduation.hpp"
#include "model/limits.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

constexpr size_t kOldestMigrant = 80;
// An open group tapers to nothing at this age, where few are left to leave, or after so many years.
constexpr double kEndOfOpenGroup = 95;
constexpr double kShortestTaper = 5;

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

Table spread_totals(const std::string& name, const Table& totals, const Table& schedule) {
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

// With its open group shared among single years.
Table with_falling_end(const std::string& name, const Table& counts) {
  Values edges(counts.edges().begin(), counts.edges().end() - 1);
  const double open = edges.back();
  const double years = std::max(std::floor(kEndOfOpenGroup - open), kShortestTaper);
  Values shares;
  for (size_t year = 0; real(year) < years; ++year) {
    const double since = real(year) + 0.5;
    edges.push_back(open + real(year + 1));
    shares.push_back(rogers_castro(std::min(open, kEndOfOpenGroup) + since) * (years - since));
  }
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  Values values;
  for (size_t period = 0; period < counts.periods(); ++period) {
    const double* last = counts.row(period) + counts.groups() - 1;
    values.insert(values.end(), counts.row(period), last);
    for (const double share : shares) values.push_back(*last * share / sum);
  }
  return {name, std::move(edges), counts.period_starts(), std::move(values), Sign::kAny};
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

Rate by_age_group(const Rate& migrants, double share, bool graduate) {
  const Table& table = *migrants.table();
  const std::string& name = migrants.name();
  if (share == 1 && is_per_year_of_age(table)) return migrants;
  Table density = graduate && table.reach() == kInfinity
                      ? per_year_of_age(name, with_falling_end(name, table), share)
                      : per_year_of_age(name, table, share);
  const bool split = graduate && has_wide_groups(density);
  return {name, split ? graduate_means(name, density) : std::move(density)};
}

// The density of `total` migrants.
Table schedule_of(const Rate* pattern, double total, bool graduate) {
  if (pattern == nullptr) return standard_schedule(total);
  if (is_total(*pattern)) refuse(pattern->name() + " must be a table by age group");
  const double sum = sum_of_groups(*pattern->table(), 0);
  if (sum == 0) refuse(pattern->name() + " adds up to 0, so it cannot spread any migrants");
  return *by_age_group(*pattern, total / sum, graduate).table();
}

Rate from_function(const Rate& migrants, const Table& weights) {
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

bool is_total(const Rate& migrants) {
  const Table* table = migrants.table();
  return table == nullptr ? !migrants.by_age() : table->edges() == Values{0, kInfinity};
}

double sum_of_groups(const Table& table, double time) {
  const double* row = table.row(table.period_at(time));
  return std::accumulate(row, row + table.groups(), 0.0);
}

Rate migration_density(const Rate& migrants, double share, bool graduate, const Rate* pattern) {
  const Table* table = migrants.table();
  const std::string& name = migrants.name();
  if (migrants.is_zero() || share == 0) return Rate::constant(name, 0);
  if (!is_total(migrants)) {
    return table != nullptr ? by_age_group(migrants, share, graduate)
                            : from_function(migrants, Table(name, {}, {}, {share}, Sign::kAny));
  }
  const Table schedule = schedule_of(pattern, share, graduate);
  return table == nullptr ? from_function(migrants, schedule)
                          : Rate(name, spread_totals(name, *table, schedule));
}

}  // namespace lotka
