#include "demography/vital_assumptions.hpp"

#include "demography/scaling.hpp"
#include "demography/survival.hpp"
#include "numerics/basis.hpp"
#include "numerics/failure.hpp"
#include "numerics/roots.hpp"

namespace lotka {
namespace {

constexpr double kMetWithin = 1e-12;  // of the target: a few hundred roundings of a sum
constexpr double kFirstReach = 0.02;  // about a year's change, in the logarithm of a rate
constexpr double kFarthest = 60;      // past which a factor is no model of anything
// Life expectancy by steps errs as their square: with these, by less than 1e-6 years.
constexpr size_t kStepsPerYear = 128;
constexpr double kLastMother = 70;

// Where a rising function meets its target, searched from a `guess` outward. Empty if nowhere.
template <class Rising>
std::optional<double> solve_for(const Rising& value, double target, double guess, double unit) {
  const auto gap = [&](double x) {
    const double miss = value(x) / target - 1;
    return std::abs(miss) <= kMetWithin ? 0 : miss;
  };
  const double first = gap(guess);
  if (first == 0) return guess;
  double near = guess;
  for (double reach = kFirstReach; reach < kFarthest;) {
    const double far = guess - std::copysign(reach * unit, first);
    const double there = gap(far);
    if (!std::isfinite(there)) break;
    if (there * first <= 0) return bracketed_root(gap, near, far);
    near = far;
    reach *= 2;
  }
  return std::nullopt;
}

// With each group's rate times its factor, if there are any.
FertilityMoments moments_of(const Table& table, double time, const Values& factors) {
  const double* row = table.row(table.period_at(time));
  FertilityMoments sums;
  for (size_t i = 0; i < table.groups(); ++i) {
    if (row[i] == 0) continue;
    const Interval ages{table.edges()[i], table.edges()[i + 1]};
    const double births = row[i] * ages.width() * (factors.empty() ? 1 : factors[i]);
    sums.total += births;
    sums.mean_age += births * ages.middle();
  }
  sums.mean_age /= sums.total;
  return sums;
}

// Fertility times a factor that is level between some edges.
class TiltedFertility {
 public:
  TiltedFertility(const Table& steps, Values edges) : steps_(steps), edges_(std::move(edges)) {}

  [[nodiscard]] const Values& edges() const { return edges_; }
  [[nodiscard]] Values factors(double tilt) const {
    Values found;
    for (size_t i = 0; i + 1 < edges_.size(); ++i) {
      const double middle = edges_[i + 1] < kInfinity ? (edges_[i] + edges_[i + 1]) / 2 : edges_[i];
      found.push_back(std::exp(tilt * (middle - kUsualAge)));
    }
    return found;
  }
  [[nodiscard]] FertilityMoments moments(double time, double tilt) const {
    const Values own = factors(tilt);
    Values by_step;
    for (size_t i = 0, cell = 0; i < steps_.groups(); ++i) {
      if (steps_.edges()[i] >= edges_[cell + 1]) ++cell;
      by_step.push_back(own[cell]);
    }
    return moments_of(steps_, time, by_step);
  }

  static constexpr double kUsualAge = 30;    // keeps the factors near 1
  static constexpr double kUsualTilt = 0.2;  // one over the ages' standard deviation

 private:
  const Table& steps_;
  Values edges_;
};

}  // namespace

Rate in_steps(const Model& model, const Rate& rate, const std::string& need, double last,
              bool open) {
  if (rate.table() != nullptr) return rate;
  if (rate.by_time() || rate.by_environment()) {
    refuse(need + " needs " + rate.name() +
           " as a table or a function of age alone, but it depends on " +
           rate.function()->arguments.back().name);
  }
  Values edges = model.breaks[kAge];
  append(edges, BreakFinder(model, {0, 0}).guide(rate, kAge, last, Work(kInfinity)).cuts);
  for (size_t i = 0; real(i) <= last * kStepsPerYear; ++i) edges.push_back(real(i) / kStepsPerYear);
  sort_unique(edges);
  edges.resize(count_up_to(edges, last));
  const Basis& rule = Basis::gauss(Basis::kFewestNodes);
  Values ages;
  for (size_t i = 0; i + 1 < edges.size(); ++i) {
    for (const double node : rule.nodes())
      ages.push_back(Interval{edges[i], edges[i + 1]}.at(node));
  }
  const Values values = rate.along_ages(ages, 0);
  Values means;
  for (size_t i = 0; i < values.size(); i += rule.size())
    means.push_back(rule.integral(&values[i]));
  if (open) {
    edges.push_back(kInfinity);
    means.push_back(means.back());
  }
  return {rate.name(), Table(rate.name(), edges, {}, means, Sign::kNonNegative)};
}

FertilityMoments fertility_moments(const Table& fertility, double time) {
  return moments_of(fertility, time, {});
}

void assume_fertility(Model& model, const Path* tfr, const Path* mean_age) {
  if (tfr == nullptr && mean_age == nullptr) return;
  const Path& either = tfr != nullptr ? *tfr : *mean_age;
  const Rate given = model.groups[0].fertility;
  const Rate steps = in_steps(model, given, either.name(), kOldestPerson, false);
  const Table& table = *steps.table();
  Values edges = table.edges();
  if (given.table() == nullptr) {
    edges.clear();
    for (size_t age = 0; real(age) <= kLastMother; ++age) edges.push_back(real(age));
    edges.push_back(kInfinity);
  }
  const TiltedFertility tilted(table, edges);
  const auto own = [&](double time) {
    const FertilityMoments found = fertility_moments(table, time);
    if (found.total > 0 && found.total < kInfinity) return found;
    refuse(either.name() + " needs an age pattern of " + given.name() + ", but its total is " +
           show(found.total) + in_year(time));
  };
  const auto target = [](const Path* path, double time, const Path::Own& otherwise) {
    return path == nullptr ? std::nullopt : path->at(time, otherwise);
  };
  const Values starts = level_periods({&given}, {tfr, mean_age});
  Values factors;
  double tilt = 0;
  for (const double start : starts) {
    const auto total = target(tfr, start, [&](double time) { return own(time).total; });
    const auto age = target(mean_age, start, [&](double time) { return own(time).mean_age; });
    if (!total && !age) {
      factors.resize(factors.size() + edges.size() - 1, 1);
      continue;
    }
    const double wanted = total.value_or(own(start).total);
    const auto reached = [&](double x) { return tilted.moments(start, x).mean_age; };
    const auto found = age ? solve_for(reached, *age, tilt, TiltedFertility::kUsualTilt) : 0.0;
    if (!found) {
      refuse(mean_age->name() + " is " + show(*age) + in_year(start) +
             ", which lies outside the ages of " + given.name());
    }
    tilt = *found;
    const double scale = wanted / tilted.moments(start, tilt).total;
    for (const double factor : tilted.factors(tilt)) factors.push_back(scale * factor);
  }
  const std::string& name = either.name();
  scale_rate(model, 0, &Group::fertility,
             {name, Table(name, edges, starts, factors, Sign::kNonNegative)});
}

void assume_life_expectancy(Model& model, size_t group, const Path& expectancy,
                            const Rate* improvement) {
  Group steps = model.groups[group];
  steps.mortality = in_steps(model, steps.mortality, expectancy.name(), kOldestPerson, true);
  const Table pattern = improvement != nullptr ? *improvement->table()
                                               : Table("improvement", {}, {}, {1}, Sign::kAny);
  if (pattern.is_zero()) refuse(improvement->name() + " is 0 at every age");
  const auto own = [&](double time) { return PeriodSurvival(steps, time).expectancy(0); };
  const Values starts = level_periods({&steps.mortality}, {&expectancy});
  Values factors;
  double gain = 0;
  for (const double start : starts) {
    const std::optional<double> target = expectancy.at(start, own);
    if (!target) {
      factors.resize(factors.size() + pattern.groups(), 1);
      continue;
    }
    const PeriodSurvival period(steps, start, pattern.edges());
    Values paces;
    for (size_t i = 0; i + 1 < period.edges().size(); ++i)
      paces.push_back(pattern.at(period.edges()[i], 0));
    Values by_cell(paces.size());
    const auto reached = [&](double k) {
      for (size_t i = 0; i < paces.size(); ++i)
        by_cell[i] = i > 0 && paces[i] == paces[i - 1] ? by_cell[i - 1] : std::exp(-k * paces[i]);
      return period.expectancy(0, by_cell);
    };
    const std::optional<double> found = solve_for(reached, *target, gain, 1 / pattern.largest());
    if (!found) {
      refuse(
          expectancy.name() + " is " + show(*target) + in_year(start) + ", but " +
          steps.mortality.name() + " gives " + show(own(start), 4) + ", and " +
          (improvement == nullptr ? "no multiple of it" : "no amount of " + improvement->name()) +
          " gives that");
    }
    gain = *found;
    for (size_t i = 0; i < pattern.groups(); ++i)
      factors.push_back(std::exp(-gain * pattern.row(0)[i]));
  }
  const std::string& name = expectancy.name();
  const Values edges = pattern.has_groups() ? pattern.edges() : Values{};
  scale_rate(model, group, &Group::mortality,
             {name, Table(name, edges, starts, factors, Sign::kNonNegative)});
}

}  // namespace lotka
