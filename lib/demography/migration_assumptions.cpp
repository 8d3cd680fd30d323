#include "demography/migration_assumptions.hpp"

#include "demography/migration.hpp"
#include "demography/scaling.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// What multiplies the positive and the negative values of one period.
struct SignedFactors {
  double positive = 1;
  double negative = 1;
};

void require_table(const Rate& rate, const Path& path) {
  if (rate.table() == nullptr)
    refuse(path.name() + " needs " + rate.name() + " as a table or a number, but it is a function");
}

Table in_periods(const std::string& name, const Values& edges, const Values& starts,
                 Values values) {
  const bool is_timeless = starts == Values{kBeforeAllTime};
  return {name, edges, is_timeless ? Values{} : starts, std::move(values), Sign::kAny};
}

Rate rescaled(const Rate& rate, const Values& starts, const std::vector<SignedFactors>& factors) {
  const Table& table = *rate.table();
  Values values;
  for (size_t period = 0; period < starts.size(); ++period) {
    const double* row = table.row(table.period_at(starts[period]));
    for (size_t i = 0; i < table.groups(); ++i)
      values.push_back(row[i] * (row[i] > 0 ? factors[period].positive : factors[period].negative));
  }
  return {rate.name(), in_periods(rate.name(), table.has_groups() ? table.edges() : Values{},
                                  starts, std::move(values))};
}

// People are taken to be spread evenly within a group, and an open one to be at its first age.
double leavers(const Table& rates, const Table& people, double time) {
  double sum = 0;
  for (size_t i = 0; i < people.groups(); ++i) {
    const Interval ages{people.edges()[i], people.edges()[i + 1]};
    if (ages.hi == kInfinity) return sum + people.row(0)[i] * rates.at(ages.lo, time);
    for (const Interval part : cut_up(ages, rates.edges()))
      sum += people.row(0)[i] * part.width() / ages.width() * rates.at(part.middle(), time);
  }
  return sum;
}

}  // namespace

Rate assume_migrants(std::vector<Migrants>& sexes, const Path& total, bool has_pattern) {
  std::vector<const Rate*> rates;
  bool is_replaced = false;
  for (const Migrants& sex : sexes) {
    require_table(sex.rate, total);
    rates.push_back(&sex.rate);
    is_replaced = is_replaced || (has_pattern && !is_total(sex.rate));
  }
  const auto own = [&](double time) {
    double sum = 0;
    for (const Migrants& sex : sexes) sum += sex.share * sum_of_groups(*sex.rate.table(), time);
    return sum;
  };
  const Values starts = level_periods(rates, {&total});
  std::vector<SignedFactors> factors(starts.size());
  Values besides(starts.size());
  for (size_t period = 0; period < starts.size(); ++period) {
    const std::optional<double> target = total.at(starts[period], own);
    if (!target) continue;
    double arriving = 0;
    double leaving = 0;
    for (const Migrants& sex : sexes) {
      const Table& table = *sex.rate.table();
      const double* row = table.row(table.period_at(starts[period]));
      for (size_t i = 0; i < table.groups(); ++i)
        (row[i] > 0 ? arriving : leaving) += sex.share * std::abs(row[i]);
    }
    const double size = arriving + leaving;
    if (size == 0 || is_replaced) {
      factors[period] = {0, 0};
      besides[period] = *target;
    } else {
      factors[period] = {(2 * leaving + *target) / size, (2 * arriving - *target) / size};
    }
  }
  for (Migrants& sex : sexes) sex.rate = rescaled(sex.rate, starts, factors);
  return {total.name(), in_periods(total.name(), {}, starts, besides)};
}

Rate assume_emigration(std::vector<Rate>& sexes, const std::vector<Rate>& populations,
                       const Path& mean) {
  std::vector<const Rate*> rates;
  double everyone = 0;
  for (size_t i = 0; i < sexes.size(); ++i) {
    require_table(sexes[i], mean);
    rates.push_back(&sexes[i]);
    everyone += sum_of_groups(*populations[i].table(), 0);
  }
  const auto own = [&](double time) {
    double sum = 0;
    for (size_t i = 0; i < sexes.size(); ++i)
      sum += leavers(*sexes[i].table(), *populations[i].table(), time);
    return sum > 0 ? sum / everyone : 0;
  };
  const Values starts = level_periods(rates, {&mean});
  std::vector<SignedFactors> factors(starts.size());
  Values besides(starts.size());
  for (size_t period = 0; period < starts.size(); ++period) {
    const std::optional<double> target = mean.at(starts[period], own);
    if (!target) continue;
    const double given = own(starts[period]);
    factors[period].positive = given > 0 ? *target / given : 0;
    besides[period] = given > 0 ? 0 : *target;
  }
  for (Rate& sex : sexes) sex = rescaled(sex, starts, factors);
  return {mean.name(), in_periods(mean.name(), {}, starts, besides)};
}

}  // namespace lotka
