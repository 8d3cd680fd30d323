// The multistate life table (Rogers 1975): l(x) solves l' = -M l from one newborn in each stratum.

#include "engine/steady/multistate.hpp"
#include "engine/steady/multistate_life.hpp"
#include "model/species.hpp"
#include "numerics/failure.hpp"

namespace lotka::steady {
namespace {

constexpr std::array<Values LifeTable::*, 5> kStrataColumns{
    &LifeTable::survivors, &LifeTable::deaths, &LifeTable::lived, &LifeTable::lived_after,
    &LifeTable::expectancy};

// Fills one origin's rows. They begin at `first` for the course's first stratum, and `stride`
// further on for each of the next.
void fill_origin(const MultistateCourse& course, const Lives& lives, const Values& edges,
                 double time, size_t first, size_t stride, LifeTable& table) {
  const Basis& basis = LifeCourse::basis();
  const size_t classes = edges.size() - 1;
  const double max_age = course.model().max_age;
  const auto reached =
      static_cast<size_t>(std::lower_bound(edges.begin(), edges.end(), max_age) - edges.begin());
  Values alive(classes);
  for (size_t i = 0; i < lives.size(); ++i) {
    const size_t row = first + i * stride;
    Values lived(classes + 1);
    for (const Stretch& stretch : lives[i].stretches) {
      const size_t above = count_up_to(edges, stretch.ages.middle());
      if (above == 0) continue;
      Nodal dying{};
      for (size_t j = 0; j < basis.size(); ++j)
        dying[j] = stretch.mortality[j] * stretch.numbers[j];
      const double deaths = stretch.ages.width() * basis.integral(dying.data());
      lived[above - 1] += stretch.ages.width() * basis.integral(stretch.numbers.data()) +
                          deaths * course.rates(i).ax_excess.at(stretch.ages.middle(), time);
      if (above <= classes) table.deaths[row + above - 1] += deaths;
    }
    // Those who reach a finite maximum age count as dying there.
    if (reached > 0 && reached <= classes) table.deaths[row + reached - 1] += lives[i].survivors;
    double after = lived[classes];
    for (size_t k = classes; k-- > 0;) {
      alive[k] += table.survivors[row + k] = std::max(value_at(lives[i], edges[k]), 0.0);
      table.lived[row + k] = lived[k];
      table.lived_after[row + k] = after += lived[k];
    }
  }
  for (size_t i = 0; i < lives.size(); ++i) {
    for (size_t k = 0, row = first + i * stride; k < classes; ++k, ++row)
      table.expectancy[row] = alive[k] > 0 ? table.lived_after[row] / alive[k] : NAN;
  }
}

// Each stratum's time is measured against its own, down to a millionth of a life.
double table_gap(const LifeTable& rough, const LifeTable& fine, size_t classes) {
  constexpr double kLeastOfLife = 1e-6;
  double gap = 0;
  for (const auto column : {&LifeTable::survivors, &LifeTable::lived}) {
    const double least =
        kLeastOfLife * largest_magnitude((fine.*column).data(), (fine.*column).size());
    for (size_t first = 0; first < (fine.*column).size(); first += classes) {
      const double* a = &(rough.*column)[first];
      const double* b = &(fine.*column)[first];
      gap = std::max(gap, relative_gap({a, a + classes}, {b, b + classes}, least));
    }
  }
  return gap;
}

// Each species has its own maximum age, so it is followed alone.
Model species_with_strata(const Model& model, size_t species) {
  if (model.species.empty()) return model;
  Model own = of_species(model, species);
  if (own.strata.empty()) own.strata.states = {model.strata.name(species)};
  return own;
}

}  // namespace

Model closed_strata(const Model& whole, double time) {
  Model model = whole;
  for (Quantity& quantity : model.environment) quantity = {Rate::constant("unused", 0), true};
  for (Group& group : model.groups) {
    group.migration = Rate::constant("migration", 0);
    group.inflow = Rate::constant("inflow", 0);
  }
  validate(model, time);
  for (const Rate* rate : model.rates()) {
    if (!rate->by_environment()) continue;
    refuse(rate->name() + " depends on " + rate->function()->arguments.back().name +
           ", but this needs a linear model; hold that at one value, or look for an equilibrium");
  }
  return model;
}

LifeTable multistate_life_table(const Model& model, const Request& request,
                                const SolveOptions& options, const LifeTableForm& form) {
  const Values& edges = request.edges[kAge];
  const size_t classes = edges.size() - 1;
  const size_t size = model.strata.size();
  const double accuracy = fine_accuracy(options);
  std::array<LifeTable, 2> tables;
  const Values times = tables[1].times = held_times(model, request);
  for (LifeTable& table : tables) {
    for (const auto column : kStrataColumns)
      (table.*column).resize(times.size() * size * model.groups.size() * classes);
  }
  const Values environment(1 + model.environment.size());
  const size_t count = std::max<size_t>(model.species.size(), 1);
  for (size_t task = 0; task < times.size() * model.sexes() * count; ++task) {
    const size_t row = task / count;
    const size_t species = task % count;
    const double time = times[row / model.sexes()];
    const size_t sex = row % model.sexes();
    const double first = form.first_ages.empty() ? 0 : form.first_ages[sex];
    if (edges.front() < first)
      refuse("a class starts at age " + show(edges.front()) + ", but mortality starts at age " +
             show(first));
    const Model closed =
        closed_strata(species_with_strata(model, species), form.of_cohorts ? time + first : time);
    Work work(options.work_limit, options.progress);
    Request stops = request;
    stops.edges[kAge].push_back(first);
    MultistateCourse course(closed, sex, time, environment, stops, work, form.of_cohorts);
    for (size_t pass = 0; pass < tables.size(); ++pass) {
      course.set(environment, pass == 0 ? kRougher * accuracy : accuracy);
      for (size_t origin = species; origin < size; origin += count) {
        Values newborn(size / count);
        newborn[origin / count] = 1;
        const size_t group = (row / model.sexes() * size + origin) * model.groups.size() + sex;
        try {
          const Lives lives = course.follow(newborn, {0, {first, kInfinity}, false, true});
          fill_origin(course, lives, edges, time, (group + species) * classes,
                      classes * model.sexes() * count, tables[pass]);
        } catch (const Failure& failure) {
          if (failure.cause() != Cause::kOverflow) throw;
          refuse("some who are born in " + model.strata.name(origin) +
                 " never die, so life expectancy is infinite; mortality must be above 0 at the "
                 "oldest ages");
        }
      }
    }
  }
  tables[1].error =
      std::max(kErrorOverAccuracy * accuracy, 2 * table_gap(tables[0], tables[1], classes));
  return std::move(tables[1]);
}

}  // namespace lotka::steady
