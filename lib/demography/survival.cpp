#include "demography/survival.hpp"

#include "demography/mortality_graduation.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// The rule was fitted to people, whose infants have never died faster.
constexpr double kHighestInfantRate = 1;
constexpr double kSeriesBelow = 0.02;  // where the closed form below would lose digits

// The time lived in a year by those who die in it, per survivor: (exp(h) - 1) / h - 1.
double lived_by_dying(double h) {
  if (h >= kSeriesBelow) return std::expm1(h) / h - 1;
  const double square = h * h;
  return h * (0.5 + h * (1.0 / 6)) +
         h * square *
             (1.0 / 24 + h * (1.0 / 120) +
              square * (1.0 / 720 + h * (1.0 / 5040) + square * (1.0 / 40320)));
}

// Its inverse, by Newton's method from a hazard that is too high. The function is convex.
double hazard_for(double lived, double hazard) {
  constexpr double kLastStep = 1e-8;       // whose square is rounding
  constexpr double kInvertedBelow = 5e-3;  // where the inverse series is exact to rounding
  if (const double y = lived; y < kInvertedBelow) {
    return y * (2 + y * (-4.0 / 3 +
                         y * (10.0 / 9 + y * (-136.0 / 135 +
                                              y * (386.0 / 405 +
                                                   y * (-524.0 / 567 + y * (38698.0 / 42525)))))));
  }
  for (double step = hazard; step > kLastStep * hazard;) {
    const double value = lived_by_dying(hazard);
    step = (value - lived) / (value + 1 - value / hazard);
    hazard -= step;
  }
  return hazard;
}

// The mean time lived in a group by those who die in it, from the hazards of its cells.
double ax_of(const double* edges, const double* hazards, size_t cells) {
  double alive = 1;
  double deaths = 0;
  double waited = 0;
  for (size_t i = 0; i < cells; ++i) {
    const double width = edges[i + 1] - edges[i];
    const double dying = -alive * std::expm1(-hazards[i] * width);
    alive -= dying;
    deaths += dying;
    if (alive > 0) waited += alive * width * lived_by_dying(hazards[i] * width);
    waited += dying * (edges[i] - edges[0]);
  }
  return waited / deaths;
}

void require_same_grid(const Rate& ax, const Rate& death_rates) {
  const Table& own = *ax.table();
  const Table& rates = *death_rates.table();
  if (own.edges() != rates.edges() ||
      !(own.period_starts().empty() || own.period_starts() == rates.period_starts())) {
    refuse(ax.name() + " must have the age groups of " + death_rates.name() +
           ", and its periods or none");
  }
}

double chance_of_dying(const Rate& death_rates, size_t period, size_t group, double ax) {
  const Table& table = *death_rates.table();
  const double width = table.edges()[group + 1] - table.edges()[group];
  const double rate = table.row(period)[group];
  if (ax < width && ax * rate < 1) return width * rate / (1 + (width - ax) * rate);
  const Values& starts = table.period_starts();
  refuse("the ax of " + death_rates.name() + " is " + show(ax) + " at age " +
         show(table.edges()[group]) + (starts.empty() ? "" : " and time " + show(starts[period])) +
         ", but must be below " +
         (ax < width ? "1 over the death rate of " + show(rate)
                     : "the group's width of " + show(width)));
}

// A table along one life line. It has an edge wherever that enters a new period.
Rate along_life(const Rate& rate, double birth) {
  if (!rate.by_time()) return rate;
  if (const Table* table = rate.table()) {
    Values edges = table->edges();
    const Interval ages{edges.front(), edges.back()};
    for (const double start : table->period_starts()) {
      const double age = start - birth;
      const Interval cell = cell_at(table->edges(), age);
      if (ages.holds(age) &&
          std::min(age - cell.lo, cell.hi - age) > snap_distance(std::abs(start)))
        edges.push_back(age);
    }
    sort_unique(edges);
    Values values;
    for (size_t i = 0; i + 1 < edges.size(); ++i) {
      const double age = edges[i] + std::min((edges[i + 1] - edges[i]) / 2, 1.0);
      values.push_back(table->at(age, birth + age));
    }
    return {rate.name(), Table(rate.name(), edges, {}, values, Sign::kAny)};
  }
  if (rate.by_environment()) return rate;
  const auto call = [=](const double* const* columns, size_t count, double* values) {
    Values times(columns[kAge], columns[kAge] + count);
    for (double& time : times) time += birth;
    rate.evaluate(columns[kAge], times.data(), count, values);
    return 0;
  };
  return {rate.name(), Function::of_age(call), Sign::kAny};
}

}  // namespace

double infant_ax(double death_rate, InfantRule rule) {
  const double m = death_rate;
  const double girls = m < 0.01724   ? 0.14903 - 2.05527 * m
                       : m < 0.06891 ? 0.04667 + 3.88089 * m
                                     : 0.31411;
  const double boys = m < 0.02300   ? 0.14929 - 1.99545 * m
                      : m < 0.08307 ? 0.02832 + 3.26021 * m
                                    : 0.29915;
  if (rule == InfantRule::kBothSexes) return (girls + boys) / 2;
  return rule == InfantRule::kFemale ? girls : boys;
}

// A hazard that is level within each year keeps a model on its lattice. In the first year, that and
// a hazard at birth meet both q and a. At other ages the hazards meet q, and the excess mends a.
void set_survival(Group& group, const Rate& death_rates, const Rate* ax, InfantRule rule) {
  const std::string& name = death_rates.name();
  const Table& given = *death_rates.table();
  const Values& ages = given.edges();
  group.mortality = is_abridged(given) ? Rate(name, graduate_mortality(name, given)) : death_rates;
  const bool has_infants = ages[0] == 0 && ages[1] == 1;
  if (ax != nullptr) require_same_grid(*ax, death_rates);
  if (ax == nullptr && !has_infants) return;

  const Table& fine = *group.mortality.table();
  Values hazards(fine.row(0), fine.row(0) + fine.groups() * fine.periods());
  Values at_birth(given.periods());
  Values excess(ax == nullptr ? 0 : given.groups() * given.periods());
  for (size_t period = 0; period < given.periods(); ++period) {
    const double* known =
        ax == nullptr ? nullptr : ax->table()->row(period % ax->table()->periods());
    for (size_t i = 0; i < (ax == nullptr ? 1 : given.groups() - 1); ++i) {
      const double rate = given.row(period)[i];
      const bool is_infant = has_infants && i == 0;
      double a = known == nullptr ? 0 : known[i];
      if (a == 0 && is_infant && rate < kHighestInfantRate) a = infant_ax(rate, rule);
      if (a == 0 || rate == 0) continue;
      const double q = chance_of_dying(death_rates, period, i, a);
      const double whole = -std::log1p(-q);
      const size_t first = is_infant ? 0 : count_up_to(fine.edges(), ages[i]) - 1;
      const size_t cells = is_infant ? 1 : count_up_to(fine.edges(), ages[i + 1]) - 1 - first;
      const double* edges = &fine.edges()[first];
      double* own = &hazards[period * fine.groups() + first];
      const double lived = a * q / (1 - q);
      if (is_infant && lived_by_dying(whole) > lived) {
        *own = hazard_for(lived, std::min(2 * lived, whole));
        at_birth[period] = std::max(whole - *own, 0.0);
        continue;
      }
      double sum = 0;
      for (size_t cell = 0; cell < cells; ++cell)
        sum += own[cell] * (edges[cell + 1] - edges[cell]);
      for (size_t cell = 0; cell < cells; ++cell) own[cell] *= whole / sum;
      if (ax != nullptr) excess[period * given.groups() + i] = a - ax_of(edges, own, cells);
    }
  }
  const Values& starts = given.period_starts();
  group.birth_hazard = {name, Table(name, {}, starts, std::move(at_birth), Sign::kNonNegative)};
  if (ax != nullptr) group.ax_excess = {name, Table(name, ages, starts, excess, Sign::kAny)};
  group.mortality = {name, Table(name, fine.edges(), starts, std::move(hazards), Sign::kAny)};
}

void spread_birth_hazard(Group& group, double width) {
  if (group.birth_hazard.is_zero()) return;
  const std::string name = group.mortality.name();
  const Table& table = *group.mortality.table();
  Values edges = table.edges();
  edges.push_back(width);
  sort_unique(edges);
  Values values;
  for (size_t period = 0; period < table.periods(); ++period) {
    const double time = table.period_starts().empty() ? 0 : table.period_starts()[period];
    const double more = group.birth_hazard.table()->at(0, time) / width;
    for (size_t i = 0, own = 0; i + 1 < edges.size(); ++i) {
      if (edges[i] >= table.edges()[own + 1]) ++own;
      values.push_back(table.row(period)[own] + (edges[i] < width ? more : 0));
    }
  }
  group.mortality = {name, Table(name, edges, table.period_starts(), values, Sign::kAny)};
  group.birth_hazard = Rate::constant(name, 0);
}

PeriodSurvival::PeriodSurvival(const Group& group, double time, const Values& cuts)
    : edges_(group.mortality.edges()), birth_hazard_(group.birth_hazard.table()->at(0, time)) {
  const Table& table = *group.mortality.table();
  const double* row = table.row(table.period_at(time));
  append(edges_, cuts);
  sort_unique(edges_);
  for (size_t i = 0, own = 0; i + 1 < edges_.size(); ++i) {
    if (edges_[i] >= table.edges()[own + 1]) ++own;
    hazards_.push_back(row[own]);
    ax_excess_.push_back(group.ax_excess.is_zero() ? 0
                                                   : group.ax_excess.table()->at(edges_[i], time));
  }
}

double PeriodSurvival::expectancy(double age, const Values& factors) const {
  const auto factor = [&](size_t i) { return factors.empty() ? 1 : factors[i]; };
  double alive = age == 0 ? std::exp(-factor(0) * birth_hazard_) : 1;
  double lived = 0;
  for (size_t i = count_up_to(edges_, age) - 1; i < hazards_.size() && alive > 0; ++i) {
    const double hazard = factor(i) * hazards_[i];
    const double width = edges_[i + 1] - std::max(edges_[i], age);
    const double dying = hazard > 0 ? -alive * std::expm1(-hazard * width) : 0;
    lived += hazard > 0 ? dying * (1 / hazard + ax_excess_[i]) : alive * width;
    alive -= dying;
  }
  return lived;
}

double PeriodSurvival::chance_of_dying(double before_age) const {
  double hazard = birth_hazard_;
  for (size_t i = 0; edges_[i] < before_age; ++i)
    hazard += hazards_[i] * (std::min(edges_[i + 1], before_age) - edges_[i]);
  return -std::expm1(-hazard);
}

Model as_cohort(Model model, double birth) {
  for (Group& group : model.groups) {
    group.mortality = along_life(group.mortality, birth);
    group.ax_excess = along_life(group.ax_excess, birth);
  }
  for (const double time : model.breaks[kTime]) {
    if (time > birth) model.breaks[kAge].push_back(time - birth);
  }
  sort_unique(model.breaks[kAge]);
  return model;
}

}  // namespace lotka
