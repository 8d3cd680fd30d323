#include "demography/scaling.hpp"

#include "numerics/basis.hpp"

namespace lotka {
namespace {

constexpr size_t kOutside = std::numeric_limits<size_t>::max();

// The table's group in each cell between the edges.
std::vector<size_t> groups_from(const Table& table, const Values& edges) {
  std::vector<size_t> groups;
  for (size_t i = 0; i + 1 < edges.size(); ++i) {
    const size_t above = table.has_groups() ? count_up_to(table.edges(), edges[i]) : 1;
    groups.push_back(above == 0 || above > table.groups() ? kOutside : above - 1);
  }
  return groups;
}

bool is_early(const Table& table, double time) {
  const Values& starts = table.period_starts();
  return !starts.empty() && time + 4 * kEpsilon * std::abs(time) < starts.front();
}

double factor_at(const Table& factors, double position, double time) {
  if (is_early(factors, time)) return 1;
  if (!factors.has_groups()) return factors.row(factors.period_at(time))[0];
  const bool within = Interval{factors.edges().front(), factors.edges().back()}.holds(position);
  return within ? factors.at(position, time) : 1;
}

// The rate's own cuts, and those of the factor that lie within its extent.
Values joined_cuts(Values own, const Values& more, Interval extent) {
  for (const double cut : more) {
    if (extent.holds(cut)) own.push_back(cut);
  }
  sort_unique(own);
  return own;
}

Table product_table(const std::string& name, const Table& rates, const Table& factors,
                    Interval range) {
  Values edges = rates.has_groups() ? rates.edges() : Values{range.lo, kInfinity};
  if (factors.has_groups()) edges = joined_cuts(edges, factors.edges(), {edges[0], edges.back()});
  Values starts = rates.period_starts().empty() ? Values{kBeforeAllTime} : rates.period_starts();
  starts = joined_cuts(starts, factors.period_starts(), {starts[0], kInfinity});
  const std::vector<size_t> own = groups_from(rates, edges);
  const std::vector<size_t> other = groups_from(factors, edges);
  Values values(starts.size() * own.size());
  double* next = values.data();
  for (const double start : starts) {
    const double* row = rates.row(rates.period_at(start));
    const double* by = is_early(factors, start) ? nullptr : factors.row(factors.period_at(start));
    for (size_t i = 0; i < own.size(); ++i)
      *next++ = row[own[i]] * (by == nullptr || other[i] == kOutside ? 1 : by[other[i]]);
  }
  if (!rates.has_groups() && !factors.has_groups()) edges.clear();
  if (starts == Values{kBeforeAllTime}) starts.clear();
  return {name, std::move(edges), std::move(starts), std::move(values), Sign::kAny};
}

// It begins when both have.
Table sum_table(const std::string& name, const Table& first, const Table& second) {
  Values all = first.edges();
  append(all, second.edges());
  sort_unique(all);
  Values starts = joined_cuts(first.period_starts(), second.period_starts(), kEverywhere);
  const auto is_before = [&](double time) {
    return is_early(first, time) || is_early(second, time);
  };
  starts.erase(std::remove_if(starts.begin(), starts.end(), is_before), starts.end());
  const size_t cells = all.size() - 1;
  Values values(std::max<size_t>(starts.size(), 1) * cells);
  for (const Table* term : {&first, &second}) {
    const std::vector<size_t> groups = groups_from(*term, all);
    for (size_t period = 0; period * cells < values.size(); ++period) {
      const double* row = term->row(starts.empty() ? 0 : term->period_at(starts[period]));
      for (size_t i = 0; i < cells; ++i)
        values[period * cells + i] += groups[i] == kOutside ? 0 : row[groups[i]];
    }
  }
  return {name, std::move(all), std::move(starts), std::move(values), Sign::kAny};
}

// A function of a demographic model at the points of `columns`, but at other ages.
void evaluate_at_ages(const Rate& rate, const double* const* columns, const Values& ages,
                      double* values) {
  Columns all(std::max<size_t>(rate.function()->arguments.back().variable, kTotal) + 1);
  for (const Argument& argument : rate.function()->arguments)
    all[argument.variable] = argument.variable == kAge ? ages.data() : columns[argument.variable];
  rate.evaluate(all.data(), ages.size(), values);
}

// A factor at age 0, as one that does not depend on age.
Rate at_birth(const Rate& factor) {
  if (!factor.by_age()) return factor;
  if (const Table* table = factor.table()) {
    Values values;
    for (size_t period = 0; period < table->periods(); ++period)
      values.push_back(table->edges()[0] == 0 ? table->row(period)[0] : 1);
    return {factor.name(), Table(factor.name(), {}, table->period_starts(), values, Sign::kAny)};
  }
  Function newborn;
  for (const Argument& argument : factor.function()->arguments) {
    if (argument.variable != kAge) newborn.depend_on(argument);
  }
  if (newborn.arguments.empty()) return Rate::constant(factor.name(), factor.at(0, 0));
  newborn.call = [factor](const double* const* columns, size_t count, double* values) {
    const Values ages(count);
    evaluate_at_ages(factor, columns, ages, values);
    return 0;
  };
  return {factor.name(), std::move(newborn), Sign::kAny};
}

// A sum or product depends on what its terms do. A table's jumps would be hidden in it, and become
// breaks.
void take_in(const Rate& term, size_t axis, Function& product, Model& model) {
  const auto add_breaks = [&](size_t variable, const Values& cuts) {
    model.breaks[variable] = joined_cuts(model.breaks[variable], cuts, {kBeforeAllTime, kInfinity});
  };
  if (term.by(axis)) {
    product.depend_on({axis, model.axis_name(axis)});
    add_breaks(axis, term.edges());
  }
  if (term.function() != nullptr) {
    for (const Argument& argument : term.function()->arguments) product.depend_on(argument);
  } else if (!term.table()->period_starts().empty()) {
    product.depend_on({kTime, "time"});
    add_breaks(kTime, term.table()->period_starts());
  }
}

// One cell is enough along an axis that the factor does not depend on.
std::vector<Interval> yearly_cells(bool varies, Interval range, Values cuts) {
  if (!varies) return {range};
  const double first = std::ceil(range.lo);
  for (size_t i = 0; first + real(i) < range.hi; ++i) cuts.push_back(first + real(i));
  sort_unique(cuts);
  return cut_up(range, cuts);
}

// Appends the value in each cell of age for one period. Returns whether the factor is level in all.
bool add_levels(const Rate& factor, const std::vector<Interval>& cells, Interval period,
                Values& levels) {
  constexpr size_t kNodes = 5;
  const Basis& basis = Basis::with_nodes(kNodes);
  Values ages;
  Values times;
  for (const Interval cell : cells) {
    for (size_t k = 0; k < kNodes * kNodes; ++k) {
      ages.push_back(cell.inside().at(basis.node(k % kNodes)));
      times.push_back(period.inside().at(basis.node(k / kNodes)));
    }
  }
  Values values(ages.size());
  factor.evaluate(ages.data(), times.data(), ages.size(), values.data());
  for (size_t first = 0; first < values.size(); first += kNodes * kNodes) {
    const double* cell = &values[first];
    if (std::count(cell, cell + kNodes * kNodes, *cell) != kNodes * kNodes) return false;
    levels.push_back(*cell);
  }
  return true;
}

void scale_one(Model& model, Rate& scaled, const Rate& factor) {
  if (scaled.is_zero()) return;
  const size_t axis = model.family == Family::kSize ? kTrait : kAge;
  const std::string name = scaled.name();
  if (scaled.table() != nullptr && factor.table() != nullptr) {
    scaled = {name, product_table(name, *scaled.table(), *factor.table(), model.range(axis)), axis};
    return;
  }
  Function product;
  take_in(scaled, axis, product, model);
  take_in(factor, axis, product, model);
  if (axis == kAge && scaled.by_age() && !factor.by_age())
    product.polynomial_edges = scaled.edges();
  product.terms = {scaled, factor};
  product.is_product = factor.table() == nullptr;  // a table of factors is 1 outside its groups
  product.level_from = std::max(scaled.level_from(), factor.level_from());
  product.call = [unscaled = scaled, factor, axis](const double* const* columns, size_t count,
                                                   double* values) {
    Values factors(count);
    const Table* table = factor.table();
    if (table == nullptr) factor.evaluate(columns, count, factors.data());
    for (size_t i = 0; table != nullptr && i < count; ++i) {
      factors[i] = factor_at(*table, table->has_groups() ? columns[axis][i] : 0,
                             table->period_starts().empty() ? 0 : columns[kTime][i]);
    }
    unscaled.evaluate(columns, count, values);
    std::transform(factors.begin(), factors.end(), values, values, std::multiplies<>());
    return 0;
  };
  scaled = {name, std::move(product), Sign::kAny};
}

}  // namespace

Rate within_human_ages(const Rate& factor) {
  if (factor.function() == nullptr || !factor.by_age()) return factor;
  Function level{{}, factor.function()->arguments};
  level.level_from = kOldestPerson;
  level.call = [factor](const double* const* columns, size_t count, double* values) {
    Values ages(columns[kAge], columns[kAge] + count);
    for (double& age : ages) age = std::min(age, kOldestPerson);
    evaluate_at_ages(factor, columns, ages, values);
    return 0;
  };
  return {factor.name(), std::move(level), Sign::kAny};
}

std::optional<Rate> as_yearly_steps(const Rate& factor, const Rate& rate, Interval times,
                                    AxisLists breaks, BreakFinder& finder) {
  constexpr double kMostYears = 2000;
  if (factor.table() != nullptr || factor.by_environment() || rate.table() == nullptr ||
      rate.is_zero() || !(times.width() > 0 && times.width() <= kMostYears)) {
    return std::nullopt;
  }
  const Interval ages{rate.edges().front(), std::min(rate.table()->reach(), kOldestPerson)};
  if (ages.width() <= 0) return std::nullopt;
  Work work(kInfinity);
  // Every narrow feature gets a cell of its own, where it cannot hide between the nodes.
  for (const size_t axis : {kTime, kAge})
    append(breaks[axis], finder.guide(factor, axis, kOldestPerson, work).cuts);
  const std::vector<Interval> cells = yearly_cells(factor.by_age(), ages, breaks[kAge]);
  Values edges;
  for (size_t i = 0; factor.by_age() && i <= cells.size(); ++i)
    edges.push_back(i < cells.size() ? cells[i].lo : kInfinity);
  Values starts;
  Values levels;
  for (const Interval period : yearly_cells(factor.by_time(), times, breaks[kTime])) {
    starts.push_back(period.lo);
    if (!add_levels(factor, cells, period, levels)) return std::nullopt;
  }
  // The last time itself has deaths and births per year, under whatever sets in then.
  if (factor.by_time()) {
    starts.push_back(times.hi);
    if (!add_levels(factor, cells, {times.hi, times.hi}, levels)) return std::nullopt;
  }
  return Rate(factor.name(), Table(factor.name(), edges, starts, levels, Sign::kAny));
}

void scale_rate(Model& model, size_t group, Rate Group::*rate, const Rate& factor) {
  Group& own = model.groups[group];
  scale_one(model, own.*rate, factor);
  if (rate == &Group::mortality && !own.birth_hazard.is_zero())
    scale_one(model, own.birth_hazard, at_birth(factor));
  if (rate != &Group::migration) return;
  scale_one(model, own.immigration, factor);
  scale_one(model, own.emigration, factor);
}

void scale_rate(Model& model, Rate& scaled, const Rate& factor) {
  scale_one(model, scaled, factor);
}

Rate add_rates(Model& model, const Rate& first, const Rate& second) {
  if (second.is_zero()) return first;
  if (first.is_zero()) return second;
  if (first.table() != nullptr && second.table() != nullptr)
    return {first.name(), sum_table(first.name(), *first.table(), *second.table())};
  Function sum;
  take_in(first, kAge, sum, model);
  take_in(second, kAge, sum, model);
  sum.terms = {first, second};
  sum.level_from = std::max(first.level_from(), second.level_from());
  sum.call = [first, second](const double* const* columns, size_t count, double* values) {
    Values more(count);
    first.evaluate(columns, count, values);
    second.evaluate(columns, count, more.data());
    std::transform(more.begin(), more.end(), values, values, std::plus<>());
    return 0;
  };
  return {first.name(), std::move(sum), Sign::kAny};
}

void join_flows(Model& model) {
  for (Group& group : model.groups) {
    if (!group.has_gross_flows()) continue;
    group.unjoined = std::make_shared<const Group>(group);
    group.mortality = add_rates(model, group.mortality, group.emigration);
    group.migration = add_rates(model, group.migration, group.immigration);
  }
}

}  // namespace lotka
