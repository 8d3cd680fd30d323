#include "engine/steady/life_table.hpp"

#include "demography/survival.hpp"
#include "engine/steady/multistate.hpp"
#include "numerics/failure.hpp"

namespace lotka::steady {
namespace {

// What befalls one who enters a class. Starting afresh in each keeps the oldest ages as accurate as
// the youngest, however few get there.
struct ClassFate {
  double survival = 0;
  double dying = 1;
  double lived = 0;
  double lived_by_dying = 0;
  double offspring = 0;
};

ClassFate fate_in(const Cohort& cohort, Interval ages, double relative, bool endless) {
  const Basis& basis = LifeCourse::basis();
  const Life life = cohort.follow(relative, {0, ages, {}, false, endless});
  const Rate& excess = cohort.model().groups[0].ax_excess;
  double waited = 0;
  double more = 0;
  for (const Stretch& stretch : life.stretches) {
    const double per_death = excess.at(stretch.ages.middle(), cohort.time());
    for (size_t k = 0; k < basis.size(); ++k) {
      const double deaths =
          stretch.ages.width() * basis.weight(k) * stretch.mortality[k] * stretch.numbers[k];
      waited += deaths * (stretch.ages.at(basis.node(k)) - ages.lo);
      if (per_death != 0) more += deaths * per_death;
    }
  }
  if (ages.hi >= cohort.model().max_age)
    return {0, 1, life.sums[0] + more, life.sums[0] + more, life.offspring};
  // In a class of less than a year, the excess could put the deaths outside it.
  more =
      std::clamp(more, -std::max(waited, 0.0), std::max(life.deaths * ages.width() - waited, 0.0));
  return {life.survivors, std::min(life.deaths, 1.0), life.sums[0] + more,
          life.deaths > 0 ? (waited + more) / life.deaths : ages.width() / 2, life.offspring};
}

void add_rows(const Cohort& cohort, const Values& asked, double first_age, double relative,
              bool endless, LifeTable& table) {
  const double max_age = cohort.model().max_age;
  Values edges = asked;
  if (edges.front() > first_age) edges.insert(edges.begin(), first_age);
  if (edges.back() < max_age) edges.push_back(max_age);
  std::vector<ClassFate> fates;
  for (size_t i = 0; i + 1 < edges.size(); ++i)
    fates.push_back(fate_in(cohort, {edges[i], edges[i + 1]}, relative, endless));
  Values expectancy(edges.size());
  for (size_t i = fates.size(); i-- > 0;)
    expectancy[i] = fates[i].lived + fates[i].survival * expectancy[i + 1];
  double alive = 1;
  for (size_t i = 0; i < fates.size() && edges[i] < asked.back(); ++i) {
    const ClassFate& fate = fates[i];
    if (edges[i] >= asked.front()) {
      table.death_rate.push_back(fate.dying / fate.lived);
      table.chance_of_dying.push_back(fate.dying);
      table.lived_by_dying.push_back(fate.lived_by_dying);
      table.survivors.push_back(alive);
      table.deaths.push_back(alive * fate.dying);
      table.lived.push_back(alive * fate.lived);
      table.lived_after.push_back(alive * expectancy[i]);
      table.expectancy.push_back(expectancy[i]);
      table.own_offspring.push_back(alive * fate.offspring * cohort.share());
    }
    alive *= fate.survival;
  }
}

void check_classes(const Model& model, const Request& request) {
  if (model.family != Family::kAge) refuse("only an age or demographic model has a life table");
  require_axes(model, request);
  const Values& edges = request.edges[kAge];
  if (edges.empty()) refuse("a life table needs classes of age; set them first");
  if (const double last = edges[edges.size() - 2]; last >= model.max_age) {
    refuse("a class starts at age " + show(last) + ", but nobody is as old as the max_age of " +
           show(model.max_age));
  }
}

}  // namespace

double life_expectancy(const Cohort& cohort, double age, double relative) {
  return fate_in(cohort, {age, cohort.model().max_age}, relative, false).lived;
}

double chance_of_dying(const Cohort& cohort, double before_age, double relative) {
  return fate_in(cohort, {0, before_age}, relative, false).dying;
}

LifeTable life_table(const Model& model, const Request& request, const SolveOptions& options,
                     const LifeTableForm& form) {
  check_classes(model, request);
  const double accuracy = fine_accuracy(options);
  LifeTable rough;
  LifeTable fine;
  if (form.of_cohorts && request.times.empty())
    refuse("cohort life tables need the times of birth; set the times first");
  if (!model.strata.empty()) return multistate_life_table(model, request, options, form);
  fine.times = held_times(model, request);
  for (const double time : fine.times) {
    Work work(options.work_limit, options.progress);
    const Model held = form.of_cohorts ? as_cohort(model, time) : model;
    for (size_t group = 0; group < model.groups.size(); ++group) {
      const Values& edges = request.edges[kAge];
      const double first = form.first_ages.empty() ? 0 : form.first_ages[group];
      if (edges.front() < first) {
        refuse("a class starts at age " + show(edges.front()) + ", but " +
               model.groups[group].mortality.name() + " starts at age " + show(first));
      }
      if (form.of_cohorts) require_started(model.groups[group].mortality, time + first);
      const Cohort cohort(held, group, form.of_cohorts ? time + first : time, {}, work);
      try {
        add_rows(cohort, edges, first, kRougher * accuracy, form.may_be_endless, rough);
        add_rows(cohort, edges, first, accuracy, form.may_be_endless, fine);
      } catch (const Failure& failure) {
        if (failure.cause() != Cause::kOverflow) throw;
        refuse(model.groups[group].mortality.name() + " leaves some alive for ever" +
               (request.times.empty() ? "" : " at time " + show(time)) +
               ", so life expectancy is infinite; it must be above 0 at the oldest ages");
      }
    }
  }
  fine.error = kErrorOverAccuracy * accuracy;
  for (const auto column : {&LifeTable::survivors, &LifeTable::lived, &LifeTable::expectancy,
                            &LifeTable::own_offspring}) {
    fine.error = std::max(fine.error, 2 * relative_gap(rough.*column, fine.*column));
  }
  return fine;
}

}  // namespace lotka::steady
