#include "engine/steady/indicators.hpp"

#include <numeric>

#include "demography/national_rates.hpp"
#include "demography/survival.hpp"
#include "demography/vital_assumptions.hpp"
#include "engine/driver/solve.hpp"
#include "engine/steady/life_table.hpp"
#include "numerics/failure.hpp"
#include "numerics/monotone_cubic.hpp"
#include "numerics/roots.hpp"

namespace lotka::steady {
namespace {

constexpr double kOldAge = 65;
constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();
constexpr double kRoughTolerance = 1e-4;  // enough to tell which classes hold the population
constexpr double kBelowSpan = 0.99;       // keeps the classes' ends clear of the span's
constexpr double kAroundSpan = 1.02;      // likewise
// Expectations of life: where a fertility with no end is first cut.
constexpr double kLivesOfFertility = 8;
constexpr double kEndlessFertility = 1000;  // the same if some never die
// The states' rates are weighted in this many classes of age, which hold all but a few.
constexpr size_t kMixClasses = 1000;
constexpr double kFewOld = 1e-9;

// The number younger than each edge, of every group.
Values younger_than(const Projection& projection, size_t time) {
  Values sums(projection.classes + 1);
  for (size_t i = 0; i < projection.classes; ++i) {
    sums[i + 1] = sums[i];
    for (size_t group = 0; group < projection.groups; ++group)
      sums[i + 1] += projection.counts[(time * projection.groups + group) * projection.classes + i];
  }
  return sums;
}

Interval median_class(const Values& edges, const Values& younger) {
  return cell_at(edges, edges[count_up_to(younger, younger.back() / 2) - 1]);
}

// Classes that are narrow wherever a median lies. Single years suit people, and keep their tables
// on the fast path. Other ages have a scale that must first be found.
Values median_edges(const Model& model, const Values& times, SolveOptions options,
                    const IndicatorSettings& settings) {
  const auto [in_years, working_ages] = settings;
  constexpr size_t kYears = 110;
  constexpr size_t kClasses = 256;
  Values edges{0, working_ages.lo, working_ages.hi, kInfinity};
  for (size_t year = 1; in_years && year <= kYears; ++year) edges.push_back(real(year));
  if (!in_years) {
    double oldest = 0;
    const Values coarse = doubling_edges();
    options.tolerance = std::max(options.tolerance, kRoughTolerance);
    const Projection survey = solve(model, {times, coarse}, options);
    Interval span{kInfinity, 0};
    for (size_t time = 0; time < times.size(); ++time) {
      const Values younger = younger_than(survey, time);
      if (younger.back() == 0) continue;
      const size_t last = count_up_to(younger, (1 - kFewOld) * younger.back());
      oldest = std::max(oldest, std::min(coarse[std::min(last, coarse.size() - 2)], model.max_age));
      const Interval holder = median_class(coarse, younger);
      span = {std::min(span.lo, std::max(holder.lo, coarse[1])), std::max(span.hi, holder.hi)};
    }
    for (size_t i = 0; span.lo <= span.hi && i <= kClasses; ++i)
      edges.push_back(kBelowSpan * span.lo *
                      std::pow(kAroundSpan * span.hi / span.lo, real(i) / real(kClasses)));
    for (size_t i = 1; model.species.empty() && !model.strata.empty() && i <= kMixClasses; ++i)
      edges.push_back(oldest * real(i) / real(kMixClasses));
  }
  sort_unique(edges);
  return edges;
}

double median_of(const Values& edges, const Values& younger) {
  if (younger.back() == 0) return kUndefined;
  const Interval holder = median_class(edges, younger);
  if (holder.hi == kInfinity) return kUndefined;
  const MonotoneCubic curve({edges.begin(), edges.end() - 1}, {younger.begin(), younger.end() - 1});
  return bracketed_root([&](double age) { return curve.at(age) - younger.back() / 2; }, holder.lo,
                        holder.hi);
}

// Endless for a cohort that never dies out.
double expectancy_of(const Cohort& cohort, double age, double relative) {
  try {
    return life_expectancy(cohort, age, relative);
  } catch (const Failure& failure) {
    if (failure.cause() != Cause::kOverflow) throw;
    return kInfinity;
  }
}

// The integral of fertility times a weight. Without a maximum age, it runs on for as long as it
// grows.
double fertility_integral(const Cohort& cohort, double expectancy, double relative,
                          const std::function<double(double)>& weight) {
  constexpr int kMostDoublings = 12;
  const Rate& fertility = cohort.model().groups[0].fertility;
  double end = cohort.model().max_age;
  if (!fertility.edges().empty()) end = std::min(end, fertility.edges().back());
  if (const Table* table = fertility.table()) end = std::min(end, table->reach());
  if (end < kInfinity) return end == 0 ? 0 : cohort.integral(fertility, {0, end}, relative, weight);
  end = expectancy < kInfinity ? kLivesOfFertility * expectancy : kEndlessFertility;
  try {
    double sum = cohort.integral(fertility, {0, end}, relative, weight);
    for (int i = 0; i < kMostDoublings; ++i, end *= 2) {
      const double more = cohort.integral(fertility, {end, 2 * end}, relative, weight);
      sum += more;
      if (more <= relative * sum) return sum;
    }
    return kInfinity;
  } catch (const Failure& failure) {
    // The function need make no sense at ages that nobody reaches.
    if (failure.cause() != Cause::kInvalidInput) throw;
    return kUndefined;
  }
}

void add_age_structure(const Values& edges, Interval working_ages, size_t time, size_t sexes,
                       Indicators& found) {
  const Projection& projection = found.projection;
  const Values younger = younger_than(projection, time);
  const double young = younger[count_up_to(edges, working_ages.lo) - 1];
  const double not_old = younger[count_up_to(edges, working_ages.hi) - 1];
  const double working = not_old > young ? not_old - young : kUndefined;
  found.median_age.push_back(median_of(edges, younger));
  found.young.push_back(young);
  found.working.push_back(not_old - young);
  found.old.push_back(younger.back() - not_old);
  found.youth_dependency.push_back(young / working);
  found.old_age_dependency.push_back((younger.back() - not_old) / working);
  found.group_population.resize((time + 1) * sexes);
  for (size_t group = 0; group < projection.groups; ++group) {
    const double* counts = found.projection.counts_at(time, group);
    found.group_population[time * sexes + group % sexes] +=
        std::accumulate(counts, counts + projection.classes, 0.0);
  }
}

void add_change(size_t interval, double length, Indicators& found) {
  const double before = found.projection.totals[interval].population;
  const double after = found.projection.totals[interval + 1].population;
  const Events& events = found.projection.events[interval];
  const double exposure = length * (before + after) / 2;
  found.growth_rate.push_back(std::log(after / before) / length);
  found.birth_rate.push_back(events.births / exposure);
  found.death_rate.push_back(events.deaths / exposure);
  found.migration_rate.push_back(events.migration / exposure);
}

// The rates of one time, in the environment that the projection has then. People's tables have
// closed forms.
void add_vital_rates(const Model& closed, double time, const Values& environment,
                     const SolveOptions& options, bool in_years, Indicators& found) {
  Work work(options.work_limit, options.progress);
  const double accuracy = fine_accuracy(options);
  Model childless = closed;
  childless.groups[0].fertility = Rate::constant("fertility", 0);
  Values point(kTotal);
  point[kTime] = time;
  append(point, environment);
  double newborn = 0;
  double infant_deaths = 0;
  for (size_t i = 0; i < closed.groups.size(); ++i) {
    const Group& group = closed.groups[i];
    double share = 0;
    group.birth_share.along(kTime, &time, 1, point, &share);
    newborn += share;
    if (in_years && group.mortality.table() != nullptr) {
      const PeriodSurvival period(group, time);
      found.life_expectancy.push_back(period.expectancy(0));
      found.life_expectancy_at_65.push_back(period.expectancy(kOldAge));
      infant_deaths += share * period.chance_of_dying(1);
      continue;
    }
    const Cohort cohort(childless, i, time, {}, work, environment);
    found.life_expectancy.push_back(expectancy_of(cohort, 0, accuracy));
    found.life_expectancy_at_65.push_back(in_years ? expectancy_of(cohort, kOldAge, accuracy)
                                                   : kUndefined);
    infant_deaths += in_years ? share * chance_of_dying(cohort, 1, accuracy) : kUndefined;
  }
  found.infant_mortality.push_back(infant_deaths / newborn);

  FertilityMoments fertility;
  if (const Table* table = closed.groups[0].fertility.table(); in_years && table != nullptr) {
    fertility = fertility_moments(*table, time);
  } else {
    const Cohort cohort(closed, 0, time, {}, work, environment);
    const double life = found.life_expectancy[found.life_expectancy.size() - closed.groups.size()];
    fertility.total = fertility_integral(cohort, life, accuracy, {});
    fertility.mean_age =
        fertility_integral(cohort, life, accuracy, [](double age) { return age; }) /
        fertility.total;
  }
  found.total_fertility.push_back(fertility.total);
  found.mean_age_of_mothers.push_back(fertility.mean_age);
}

// Several species have no life in common, and a kernel is no single number to hold.
bool has_vital_rates(const Model& model) {
  for (size_t i = 0; i < model.environment.size(); ++i) {
    const auto takes_it = [i](const Group& group) {
      return group.mortality.by(kTotal + 1 + i) || group.fertility.by(kTotal + 1 + i);
    };
    if (model.environment[i].is_kernel &&
        std::any_of(model.groups.begin(), model.groups.end(), takes_it))
      return false;
  }
  return model.species.empty();
}

}  // namespace

Indicators indicators(const Model& model, const Model& closed, const Values& times,
                      const SolveOptions& options, const IndicatorSettings& settings) {
  if (model.family != Family::kAge) refuse("only an age or demographic model has indicators");
  if (const Interval ages = settings.working_ages; ages.width() <= 0) {
    refuse("the working ages must run from a lower age to a higher one, but run from " +
           show(ages.lo) + " to " + show(ages.hi));
  }
  const Values edges = median_edges(model, times, options, settings);
  Indicators found{solve(model, {times, edges}, options)};
  for (size_t time = 0; time < times.size(); ++time) {
    add_age_structure(edges, settings.working_ages, time, model.sexes(), found);
    if (time > 0) add_change(time - 1, times[time] - times[time - 1], found);
    if (!has_vital_rates(closed)) {
      for (Values* rate :
           {&found.life_expectancy, &found.life_expectancy_at_65, &found.infant_mortality,
            &found.total_fertility, &found.mean_age_of_mothers})
        rate->push_back(kUndefined);
      continue;
    }
    Values environment{found.projection.totals[time].population};
    for (const Values& quantity : found.projection.environment)
      environment.push_back(quantity[time]);
    environment.resize(1 + closed.environment.size());
    if (closed.strata.empty()) {
      add_vital_rates(closed, times[time], environment, options, settings.in_years, found);
      continue;
    }
    const Model national =
        national_rates(closed, times[time], edges, found.projection.counts_at(time, 0));
    add_vital_rates(national, times[time], environment, options, settings.in_years, found);
  }
  return found;
}

}  // namespace lotka::steady
