#include "ensemble/drawn_rates.hpp"

#include "demography/scaling.hpp"
#include "model/limits.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// A closed table is carried on to this age before it is opened, so that graduation has no open
// group to split.
constexpr double kPaddedTo = 100;

Rate table_of(const std::string& name, Values edges, Values starts, Values values) {
  return {name, Table(name, std::move(edges), std::move(starts), std::move(values), Sign::kAny)};
}

// The part of a table between two of its edges, with zeros before its first period if the run
// starts earlier.
Rate restricted(const Rate& rate, Interval ages, double start) {
  const Table& table = *rate.table();
  const bool is_late = table.period_starts().front() > start;
  if (!is_late && table.edges().front() == ages.lo && table.edges().back() == ages.hi) return rate;
  const size_t first = count_up_to(table.edges(), ages.lo) - 1;
  const size_t end = count_up_to(table.edges(), ages.hi) - 1;
  Values starts(is_late ? 1 : 0, kBeforeAllTime);
  append(starts, table.period_starts());
  Values values(is_late ? end - first : 0);
  for (size_t period = 0; period < table.periods(); ++period)
    values.insert(values.end(), table.row(period) + first, table.row(period) + end);
  const double* edges = table.edges().data();
  return table_of(rate.name(), {edges + first, edges + end + 1}, starts, std::move(values));
}

// With zeros at the ages that it lacks.
Rate at_all_ages(const Rate& rate) {
  const Table& table = *rate.table();
  Values edges = table.edges();
  const size_t below = edges.front() > 0 ? 1 : 0;
  const size_t above = table.is_open() ? 0 : 1;
  if (below + above == 0) return rate;
  edges.insert(edges.begin(), below, 0);
  edges.insert(edges.end(), above, kInfinity);
  Values values((edges.size() - 1) * table.periods());
  for (size_t period = 0; period < table.periods(); ++period)
    std::copy_n(table.row(period), table.groups(), &values[period * (edges.size() - 1) + below]);
  return table_of(rate.name(), std::move(edges), table.period_starts(), std::move(values));
}

// The rate with zeros at these ages, from a time on.
Rate cleared(Model& model, const Rate& rate, Interval ages, double from, double start) {
  if (from <= start && ages.lo == 0 && ages.hi >= model.max_age)
    return Rate::constant(rate.name(), 0);
  Model alone = model;
  alone.groups = {Group{}};
  alone.groups[0].mortality = rate;
  scale_rate(alone, 0, &Group::mortality, table_of(rate.name(), {ages.lo, ages.hi}, {from}, {0}));
  model.breaks = alone.breaks;
  return alone.groups[0].mortality;
}

// A table by time alone: `own` until `from`, and then `drawn`.
Rate spliced(const Rate& own, const Rate& drawn, double from) {
  const Table& before = *own.table();
  const Table& after = *drawn.table();
  Values starts{kBeforeAllTime, from};
  append(starts, after.period_starts());
  for (const double start : before.period_starts()) starts.push_back(std::min(start, from));
  sort_unique(starts);
  Values values;
  for (const double start : starts) values.push_back((start < from ? before : after).at(0, start));
  return table_of(own.name(), {}, starts, std::move(values));
}

}  // namespace

void check_grid(const RateArray& rates, const std::string& name) {
  if (rates.edges.size() < 2 || rates.period_starts.empty())
    refuse("the rates of " + name + " need at least two age edges and one period");
  require_at_most(real(rates.cells()), kMostTableValues, "rates of " + name + " in a trajectory");
  table_of(name, rates.edges, rates.period_starts, Values(rates.cells()));
  if (!std::isfinite(rates.period_starts.front() + rates.period_starts.back()))
    refuse("the period starts of " + name + " must be finite");
}

void check_rates(const RateArray& rates, const std::string& name) {
  const double* values = rates.values.get();
  const size_t groups = rates.edges.size() - 1;
  for (size_t i = 0, count = rates.cells() * rates.trajectories; i < count; ++i) {
    if (is_allowed(values[i], Sign::kNonNegative)) continue;
    refuse_value("each rate of " + name, values[i], Sign::kNonNegative,
                 " at age " + show(rates.edges[i % groups]) + " and time " +
                     show(rates.period_starts[i % rates.cells() / groups]) + " of trajectory " +
                     std::to_string(i / rates.cells() + 1));
  }
}

DrawnMortality::DrawnMortality(Model& model, size_t group, RateArray rates, double start,
                               std::optional<InfantRule> rule)
    : group_(group),
      rates_(std::move(rates)),
      start_(start),
      rule_(rule),
      rest_(model.groups[group]) {
  const Interval ages{rates_.edges.front(), rates_.edges.back()};
  for (Rate* rate : {&rest_.mortality, &rest_.ax_excess})
    *rate = cleared(model, *rate, ages, rates_.period_starts.front(), start);
}

Group DrawnMortality::drawn_group(size_t trajectory) const {
  const size_t groups = rates_.edges.size() - 1;
  Values edges = rates_.edges;
  while (rule_ && edges.back() < kInfinity)
    edges.push_back(edges.back() < kPaddedTo ? edges.back() + 1 : kInfinity);
  Values values;
  values.reserve((edges.size() - 1) * rates_.period_starts.size());
  for (const double* row = rates_.of(trajectory); row != rates_.of(trajectory + 1); row += groups) {
    values.insert(values.end(), row, row + groups);
    values.insert(values.end(), edges.size() - 1 - groups, row[groups - 1]);
  }
  Group drawn;
  const Rate given =
      table_of(rest_.mortality.name(), std::move(edges), rates_.period_starts, std::move(values));
  drawn.mortality = given;
  if (rule_) set_survival(drawn, given, nullptr, *rule_);
  return drawn;
}

void DrawnMortality::draw(Model& model, size_t trajectory) const {
  const Group drawn = drawn_group(trajectory);
  const Interval ages{rates_.edges.front(), rates_.edges.back()};
  Group& group = model.groups[group_];
  group.mortality = add_rates(model, restricted(drawn.mortality, ages, start_), rest_.mortality);
  if (rest_.mortality.is_zero()) group.mortality = at_all_ages(group.mortality);
  group.ax_excess = rest_.ax_excess;
  group.birth_hazard =
      ages.lo > 0 ? rest_.birth_hazard
                  : spliced(rest_.birth_hazard, drawn.birth_hazard, rates_.period_starts.front());
}

DrawnFertility::DrawnFertility(Model& model, size_t group, RateArray rates, double start)
    : group_(group),
      rates_(std::move(rates)),
      start_(start),
      earlier_(cleared(model, model.groups[group].fertility, {0, kInfinity},
                       rates_.period_starts.front(), start)) {}

void DrawnFertility::draw(Model& model, size_t trajectory) const {
  const Rate drawn = table_of(earlier_.name(), rates_.edges, rates_.period_starts,
                              {rates_.of(trajectory), rates_.of(trajectory + 1)});
  model.groups[group_].fertility = add_rates(
      model, restricted(drawn, {rates_.edges.front(), rates_.edges.back()}, start_), earlier_);
}

DrawnPeriods::DrawnPeriods(const Values& times, const Values& table_starts)
    : starts(times.begin(), times.end() - 1) {
  for (const double start : table_starts) {
    if (start > times.front() && start <= times.back()) starts.push_back(start);
  }
  sort_unique(starts);
  for (const double start : starts)
    intervals.push_back(std::min(count_up_to(times, start), times.size() - 1) - 1);
}

DrawnMigration::DrawnMigration(size_t group, const Table& none, const Table& some, double total,
                               const Values& times, const Values& levels)
    : group_(group), levels_(levels), intervals_(times.size() - 1) {
  Values own_starts;
  for (const Table* table : {&none, &some}) {
    if (table->is_zero()) continue;
    append(edges_, table->edges());
    append(own_starts, table->period_starts());
  }
  sort_unique(edges_);
  if (edges_.empty()) edges_ = {0, 1};
  DrawnPeriods periods(times, own_starts);
  starts_ = std::move(periods.starts);
  interval_of_ = std::move(periods.intervals);
  for (const double start : starts_) {
    for (size_t i = 0; i + 1 < edges_.size(); ++i) {
      at_zero_.push_back(none.at(edges_[i], start));
      slopes_.push_back((some.at(edges_[i], start) - at_zero_.back()) / total);
    }
  }
}

void DrawnMigration::draw(Model& model, size_t trajectory) const {
  const size_t ages = edges_.size() - 1;
  Values values = at_zero_;
  for (size_t period = 0; period < starts_.size(); ++period) {
    const double level = levels_[trajectory * intervals_ + interval_of_[period]];
    for (size_t i = period * ages; i < (period + 1) * ages; ++i) values[i] += level * slopes_[i];
  }
  model.groups[group_].migration = table_of("migration", edges_, starts_, std::move(values));
}

}  // namespace lotka
