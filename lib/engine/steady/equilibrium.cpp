#include "engine/steady/equilibrium.hpp"

#include "engine/driver/diagnosis.hpp"
#include "engine/integrate/error_norm.hpp"
#include "engine/steady/cohort.hpp"
#include "engine/steady/search.hpp"
#include "numerics/failure.hpp"

namespace lotka::steady {
namespace {

// A profile ends with a millionth left, and an exponential tail is spent by then.
constexpr double kTailOverProfile = 3;

Equilibrium describe_state(const Balance& balance, const SteadyState& state, const Request& request,
                           double relative) {
  const Model& model = balance.model();
  double births = state.births;
  // Among many migrants, the total gives births only as a small difference.
  if (!model.groups[0].migration.is_zero() && state.total() > 0) {
    births = balance.life_of(state, births, relative).offspring +
             balance.course().value_of(model.groups[0].inflow, state.entries, state.switching);
  }
  Life life;
  life.sums.resize(state.entries.size());
  if (state.total() > 0) life = balance.life_of(state, births, relative);
  if (life.cut_off && time_lived(life) > (1 + kErrorOverAccuracy * relative) * life.sums[0]) {
    refuse(
        "there is no equilibrium: some individuals never die, so their number grows without end");
  }
  Equilibrium result{Projection(request, model), profile_of(model, life)};
  result.profile.cohorts = {cohorts_of(life)};
  result.state.totals[0] = {life.sums[0], births, life.deaths};
  for (size_t i = 1; i < state.entries.size(); ++i)
    result.state.environment[i - 1][0] = state.entries[i];
  describe(model, life, request, result.state);
  return result;
}

// Solves at two accuracies, whose difference is the error.
Equilibrium at_crossing(Balance& balance, LifeCourse& course, const Crossing& wide,
                        const Request& request, double accuracy) {
  const Crossing crossing = narrow(balance, wide, 0);
  if (crossing.before.entries != crossing.after.entries) {
    // Beyond a jump, rates may have breaks in age or size of their own. The scan must stay there
    // when it compares nearby lines.
    constexpr double kClearance = 1.1e-3;
    Values beyond = crossing.after.entries;
    for (size_t i = 0; i < beyond.size(); ++i)
      beyond[i] += std::copysign(kClearance * beyond[i], beyond[i] - crossing.before.entries[i]);
    course.scan_in(beyond, kInfinity);
  }
  const auto solved = [&](double relative) {
    const Root root = pin_down(balance, crossing, relative);
    Equilibrium result = describe_state(balance, root.state, request, relative);
    result.state.error = root.error;
    return result;
  };
  const Equilibrium rough = solved(kRougher * accuracy);
  Equilibrium result = solved(accuracy);
  const double difference = discrepancy(rough.state, result.state, {balance.model(), request});
  result.state.error =
      std::max({result.state.error, 2 * difference, kErrorOverAccuracy * accuracy});
  return result;
}

// Without each invader in turn, and then without any.
std::vector<Resources> with_invaders_excluded(const Resources& resources) {
  std::vector<Resources> choices;
  Resources none = resources;
  for (size_t k = 0; k < resources.invaders().size(); ++k) {
    if (resources.invaders()[k].initial == 0) continue;
    choices.emplace_back(resources).exclude(k);
    none.exclude(k);
  }
  if (choices.size() > 1) choices.push_back(none);
  return choices;
}

Equilibrium choose_equilibrium(const Model& model, LifeCourse& course, const Request& request,
                               double accuracy, Work& work) {
  const Resources resources(model, course);

  Search search(model, course, resources, work);
  if (const auto found = search.capacity())
    return at_crossing(search.balance(), course, *found, request, accuracy);
  if (const auto found = search.from_guesses())
    return at_crossing(search.balance(), course, *found, request, accuracy);
  for (const Resources& fewer : with_invaders_excluded(resources)) {
    Search without(model, course, fewer, work);
    if (const auto found = without.capacity())
      return at_crossing(without.balance(), course, *found, request, accuracy);
  }
  if (const auto found = search.threshold())
    return at_crossing(search.balance(), course, *found, request, accuracy);
  Equilibrium extinct = describe_state(search.balance(), {search.extinction()}, request, accuracy);
  extinct.state.error = kErrorOverAccuracy * accuracy;
  return extinct;
}

// A narrow pulse along age or size may act only in some environments. Scans the rates in that of an
// equilibrium, and returns whether this changes the life there.
bool reveals_pulse(const Equilibrium& found, LifeCourse& course) {
  const Totals& totals = found.state.totals[0];
  if (found.profile.ages.empty()) return false;
  Values entries{totals.population};
  for (const Values& quantity : found.state.environment) entries.push_back(quantity[0]);
  const auto outcome = [&] {
    Walk walk;
    walk.may_be_endless = true;
    const Life life = course.follow(totals.births, entries, kSearchAccuracy, walk);
    Values all = life.sums;
    all.push_back(life.offspring);
    return all;
  };
  const Values before = outcome();
  if (!course.scan_in(entries, kTailOverProfile * found.profile.ages.back())) return false;
  const Values after = outcome();
  for (size_t i = 0; i < after.size(); ++i) {
    if (relative_gap({before[i]}, {after[i]}) > kErrorOverAccuracy * kSearchAccuracy) return true;
  }
  return false;
}

}  // namespace

Equilibrium find_equilibrium(const Model& model, const Request& asked,
                             const SolveOptions& options) {
  // Rates are scanned with a few present, since a term in proportion to them would hide at zero.
  constexpr double kScannedTotal = 1e-3;
  constexpr int kMostRounds = 3;  // a new pulse moves the equilibrium, perhaps to another
  Request request = asked;
  request.times.resize(1);
  Work work(options.work_limit, options.progress);
  LifeCourse course(model, request.times[0], starting_entries(model, kScannedTotal), request, work);
  const double accuracy = fine_accuracy(options);
  Equilibrium found = choose_equilibrium(model, course, request, accuracy, work);
  for (int round = 0; round < kMostRounds && reveals_pulse(found, course); ++round)
    found = choose_equilibrium(model, course, request, accuracy, work);
  found.state.statistics = course.statistics();
  found.state.diagnosis =
      diagnose_held(model, request.times[0], found.state.error, options.tolerance);
  return found;
}

}  // namespace lotka::steady
