// Lotka's equation for several strata (Rogers 1975): the growth rate r is that at which the matrix
//   K(r) = N integral of exp(-r a) F(a) l(a) da
// has the spectral radius 1. l is the multistate life table, F the fertility of each stratum, and N
// says where a mother's daughters start. K's eigenvectors are the stable births and their worth.

#include <numeric>

#include "engine/driver/diagnosis.hpp"
#include "engine/rates/support.hpp"
#include "engine/steady/multistate.hpp"
#include "engine/steady/multistate_life.hpp"
#include "model/limits.hpp"
#include "numerics/adaptive_integral.hpp"
#include "numerics/failure.hpp"
#include "numerics/linear_system.hpp"

namespace lotka::steady {
namespace {

constexpr double kMostStableStrata = 500;  // the cost grows with their square, at least
// Per generation: Newton's method has then left an error far below the lives' own.
constexpr double kSolvedRate = 1e-8;
constexpr double kStrataErrors =
    100;  // in accuracies: what errors add up to over a life and a root
// Of the spectral radius: a second eigenvalue so near leaves the shares to the starting population.
constexpr double kTiedEigenvalue = 1e-7;
constexpr double kAtReplacement = 1e-4;  // per generation: log(R0) / r is then a ratio of roundings

// The newborn of one sex in each stratum, from the offspring of each.
Values newborn_of(const MultistateCourse& course, const Values& offspring) {
  Values born(offspring.size());
  for (size_t i = 0; i < born.size(); ++i) {
    for (const Parentage& parent : course.rates(i).parents) {
      born[i] += course.value_of(parent.share) *
                 course.value_of(course.rates(parent.stratum).birth_share) *
                 offspring[parent.stratum];
    }
  }
  return born;
}

double inner_product_of(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// The next generation, with a discount.
struct Generation {
  double radius = 0;
  double mean_age = 0;  // the slope of -log(radius) by the discount
  Values births{};      // of daughters, which add up to 1
  Values offspring{};   // of those, by their mothers' stratum
  Values worth{};       // of one offspring, where the mean daughter's is the radius
  bool is_tied = false;
};

Generation next_generation(MultistateCourse& mothers, double discount) {
  const size_t size = mothers.model().strata.size();
  double last_birth = 0;
  for (size_t i = 0; i < size; ++i) {
    const Table* table = mothers.rates(i).fertility.table();
    last_birth = std::max(last_birth, table != nullptr && mothers.model().family == Family::kAge
                                          ? table->reach()
                                          : kInfinity);
  }
  Values matrix;
  std::vector<Values> offspring(size);
  std::vector<Values> ages(size);
  for (size_t origin = 0; origin < size; ++origin) {
    Values newborn(size);
    newborn[origin] = 1;
    for (const Life& life : mothers.follow(newborn, {discount, {0, last_birth}, false, true})) {
      offspring[origin].push_back(life.offspring);
      ages[origin].push_back(moment_of_births(life, 1));
    }
    append(matrix, newborn_of(mothers, offspring[origin]));
  }
  const Perron root = perron_root(size, matrix);
  if (!(root.value > 0)) refuse("no newborn lives to have offspring, so no population is stable");
  Generation found{root.value,   0,  root.right,
                   Values(size), {}, root.next > (1 - kTiedEigenvalue) * root.value};
  const double overlap = inner_product_of(root.left, root.right);
  for (size_t i = 0; i < size; ++i) {
    Values one(size);
    one[i] = 1;
    found.worth.push_back(inner_product_of(root.left, newborn_of(mothers, one)) / overlap);
  }
  for (size_t origin = 0; origin < size; ++origin) {
    found.mean_age += root.right[origin] * inner_product_of(found.worth, ages[origin]) / root.value;
    for (size_t i = 0; i < size; ++i)
      found.offspring[i] += root.right[origin] * offspring[origin][i];
  }
  return found;
}

// The logarithm of the radius is convex in the rate, so Newton's method converges. It may first
// step to where a discounted life has no end, and is then brought back.
std::pair<double, Generation> solve_for_rate(MultistateCourse& mothers, Generation now,
                                             double rate) {
  constexpr int kMostGenerations = 60;
  double too_low = -kInfinity;
  for (int round = 0; round < kMostGenerations; ++round) {
    const double change = std::log(now.radius) / now.mean_age;
    const double next = rate + change > too_low ? rate + change : (rate + too_low) / 2;
    const bool is_solved = std::abs(change) * now.mean_age < kSolvedRate;
    try {
      now = next_generation(mothers, next);
    } catch (const Failure& failure) {
      if (failure.cause() != Cause::kOverflow) throw;
      too_low = next;
      continue;
    }
    rate = next;
    if (is_solved) return {rate, std::move(now)};
  }
  refuse("no population is stable: births fall faster than the oldest die, at a rate of " +
         show(-too_low, 4) + "; give a finite max_age, or a mortality that rises with age");
}

// Adding to mortality loses the value of those alive, and adding to fertility gains from them.
void add_stratum_sensitivities(const Model& model, const Request& request, const Life& life,
                               const Life& value, double worth, double weight, size_t group,
                               Stable& stable) {
  const Basis& basis = LifeCourse::basis();
  const bool sized = model.family == Family::kSize;
  const Values& edges = request.edges[sized ? kTrait : kAge];
  Values cuts;
  for (const Stretch& stretch : value.stretches) cuts.push_back(stretch.ages.hi);
  for (const Stretch& stretch : life.stretches) {
    const size_t above = count_up_to(edges, (sized ? stretch.cell : stretch.ages).middle());
    if (above == 0 || above == edges.size()) continue;
    const size_t row = group * stable.state.classes + above - 1;
    for (const Interval ages : cut_up(stretch.ages, cuts)) {
      for (size_t j = 0; j < basis.size(); ++j) {
        const double age = ages.inside().at(basis.node(j));
        const double number = weight * ages.width() * basis.weight(j) *
                              basis.at(stretch.ages.fraction(age), stretch.numbers.data());
        stable.by_class.mortality[row] -= number * value_at(value, age);
        stable.by_class.fertility[row] += number * worth;
      }
    }
  }
  const Values& ages = stable.profile.ages;
  for (size_t k = 0, row = group * ages.size(); k < ages.size(); ++k, ++row) {
    stable.reproductive_value[row] = std::max(value_at(value, ages[k]), 0.0);
    stable.along_profile.mortality[row] =
        0 - weight * stable.profile.densities[row] * stable.reproductive_value[row];
    stable.along_profile.fertility[row] = weight * stable.profile.densities[row] * worth;
  }
}

using Courses = std::deque<MultistateCourse>;

// Each sex's lives, for births that leave a population of 1 in all.
struct Structure {
  std::vector<Values> births;
  std::vector<Lives> lives;
  double per_daughter = 0;  // the population
};

Structure structure_of(Courses& courses, const Generation& generation, double discount) {
  Structure found;
  for (MultistateCourse& course : courses) {
    Values& births = found.births.emplace_back(newborn_of(course, generation.offspring));
    for (double& born : births) born /= generation.radius;
    for (const Life& life : course.follow(births, {discount})) found.per_daughter += life.sums[0];
  }
  for (size_t sex = 0; sex < courses.size(); ++sex) {
    for (double& born : found.births[sex]) born /= found.per_daughter;
    found.lives.push_back(
        courses[sex].follow(found.births[sex], {discount, {0, kInfinity}, false, true}));
  }
  return found;
}

// With fertility brought to replacement, births settle at the value of those who start, over the
// length of a generation. In a size model they may start where no newborn's life leads.
double strata_momentum(Courses& courses, const Generation& generation, double time, double relative,
                       Work& work) {
  const Model& model = courses[0].model();
  if (model.family != Family::kAge) return NAN;
  const Structure stationary = structure_of(courses, generation, 0);
  Values point(kTotal);
  point[kTime] = time;
  std::vector<Values> edges;
  Values ends;
  for (const Group& group : model.groups) {
    Values& cuts = edges.emplace_back(group.initial.edges());
    if (cuts.empty() && model.max_age == kInfinity)
      cuts = find_support(group.initial, point, model.breaks[kAge], work).edges;
    ends.push_back(model.max_age < kInfinity          ? model.max_age
                   : group.initial.table() != nullptr ? group.initial.table()->reach()
                                                      : cuts.back());
  }
  // Those who start may be older than any newborn gets, and still have a life before them.
  const double life = stationary.lives[0][0].stretches.back().ages.hi;
  const double eldest = largest_magnitude(ends.data(), ends.size());
  const Lives values = courses[0].values(generation.worth, 0, eldest > life ? eldest + life : life);
  double now = 0;
  double to_come = 0;
  for (size_t group = 0; group < model.groups.size(); ++group) {
    const Rate& initial = model.groups[group].initial;
    const Life& value = values[group / model.sexes()];
    Values& cuts = edges[group];
    for (const Stretch& stretch : value.stretches) cuts.push_back(stretch.ages.hi);
    sort_unique(cuts);
    Spans spans;
    cut_into_spans({0, ends[group]}, cuts, spans);
    const Sampler sampler = [&](const Nodes& nodes, double* found) {
      initial.along(kAge, nodes.positions.data(), nodes.size(), point, found);
      for (size_t i = 0; i < nodes.size(); ++i)
        found[nodes.size() + i] = found[i] * value_at(value, nodes.positions[i]);
    };
    const Values sums = integrate({LifeCourse::basis(), Scale(), work}, std::move(spans), sampler,
                                  {kStrataErrors * relative, 1, 2});
    now += sums[0];
    to_come += group % model.sexes() == 0 ? sums[1] : 0;
  }
  return to_come / generation.radius / generation.mean_age * stationary.per_daughter / now;
}

void add_strata_structure(Courses& courses, const Generation& generation, const Request& request,
                          Stable& stable) {
  const Model& model = courses[0].model();
  const Structure structure = structure_of(courses, generation, stable.growth_rate);
  const Lives& mothers = structure.lives[0];
  if (stable.profile.ages.empty()) stable.profile = profile_of(model, all_together(mothers));
  for (size_t sex = 0; sex < courses.size(); ++sex) {
    describe_sex(courses[sex], sex, structure.lives[sex], structure.births[sex], request,
                 stable.profile.ages, stable.state, stable.profile.densities);
  }
  for (size_t i = 0; i < model.groups.size(); ++i)
    stable.profile.cohorts.push_back(
        cohorts_of(structure.lives[i % model.sexes()][i / model.sexes()]));
  stable.state.write_totals(0, std::vector<Totals>(stable.state.group_totals));
  for (Values* column : {&stable.reproductive_value, &stable.along_profile.mortality,
                         &stable.along_profile.fertility})
    column->resize(stable.profile.densities.size());
  stable.by_class = {Values(stable.state.counts.size()), Values(stable.state.counts.size())};
  const Lives values =
      courses[0].values(generation.worth, stable.growth_rate, mothers[0].stretches.back().ages.hi);
  for (size_t i = 0; i < mothers.size(); ++i) {
    add_stratum_sensitivities(model, request, mothers[i], values[i], generation.worth[i],
                              structure.per_daughter / generation.mean_age, model.group(0, i),
                              stable);
  }
}

double strata_discrepancy(const Stable& rough, const Stable& fine) {
  constexpr double kLeastShare = 1e-9;  // of the population: eigenvectors have no digits below it
  double gap = relative_gap({rough.growth_rate}, {fine.growth_rate}, 1 / fine.mean_age);
  for (const auto number :
       {&Stable::net_reproduction, &Stable::mean_age, &Stable::cohort_age, &Stable::momentum})
    gap = std::max(gap, relative_gap({rough.*number}, {fine.*number}));
  for (size_t i = 0; i < fine.state.groups; ++i) {
    gap = std::max(gap, relative_gap({rough.state.group_totals[i].population},
                                     {fine.state.group_totals[i].population}, kLeastShare));
  }
  return std::max({gap, relative_gap(rough.state.counts, fine.state.counts),
                   relative_gap(rough.state.density, fine.state.density),
                   relative_gap(rough.by_class.mortality, fine.by_class.mortality)});
}

}  // namespace

Growth multistate_growth(const Model& model, double time, const SolveOptions& options) {
  require_at_most(real(model.strata.size()), kMostStableStrata,
                  "regions times states for a stable population");
  const Model closed = closed_strata(model, time);
  const Values environment(1 + model.environment.size());
  Work work(options.work_limit, options.progress);
  MultistateCourse mothers(closed, 0, time, environment, {}, work);
  mothers.set(environment, kFinestStretch);
  const auto [rate, generation] = solve_for_rate(mothers, next_generation(mothers, 0), 0);
  return {rate, generation.mean_age};
}

Stable multistate_stable(const Model& model, const Request& request, const SolveOptions& options) {
  require_at_most(real(model.strata.size()), kMostStableStrata,
                  "regions times states for a stable population");
  const double time = request.times[0];
  const Model closed = closed_strata(model, time);
  const Values environment(1 + model.environment.size());
  Work work(options.work_limit, options.progress);
  Courses courses;
  for (size_t sex = 0; sex < model.sexes(); ++sex)
    courses.emplace_back(closed, sex, time, environment, request, work);
  const auto solved = [&](double relative, double guess) {
    for (MultistateCourse& course : courses) course.set(environment, relative);
    const Generation cohort = next_generation(courses[0], 0);
    const auto [rate, generation] =
        solve_for_rate(courses[0], guess == 0 ? cohort : next_generation(courses[0], guess), guess);
    if (generation.is_tied) {
      refuse(
          "no one population is stable: some regions or states grow alike and exchange nobody, so "
          "their shares depend on the start");
    }
    Stable stable{Projection(request, model), time,           rate, cohort.radius,
                  generation.mean_age,        cohort.mean_age};
    stable.replacement_time = std::abs(rate) * stable.mean_age < kAtReplacement
                                  ? (stable.mean_age + stable.cohort_age) / 2
                                  : std::log(cohort.radius) / rate;
    stable.profile.ages = request.points[kAge];
    add_strata_structure(courses, generation, request, stable);
    stable.momentum = strata_momentum(courses, cohort, time, relative, work);
    return stable;
  };
  const double accuracy = fine_accuracy(options);
  const Stable rough = solved(kRougher * accuracy, 0);
  Stable fine = solved(accuracy, rough.growth_rate);
  fine.state.error = std::max(2 * strata_discrepancy(rough, fine), kStrataErrors * accuracy);
  fine.state.diagnosis = diagnose_held(model, time, fine.state.error, options.tolerance);
  return fine;
}

}  // namespace lotka::steady
