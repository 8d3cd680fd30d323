// Projects ever further, until the outputs at three late times agree. The gaps between them fall
// geometrically, which gives what is left of the way, as in Aitken's extrapolation.

#include "engine/equilibria/settling.hpp"

#include "engine/driver/solve.hpp"
#include "engine/integrate/error_norm.hpp"
#include "numerics/failure.hpp"

namespace lotka::equilibria {
namespace {

constexpr double kFirstLives = 6;
constexpr double kMostLives = 3000;
constexpr double kPatientLives = 100;  // before which a population may still be leaving its start
// Of the run. They are off round, so that no cycle is met at one phase each time.
constexpr std::array kLateShares{0.6180, 0.8147, 1.0};
constexpr double kScoutingTolerance = 1e-4;  // for runs that only show how long the last must be
constexpr double kExtinctShare = 1e-12;      // of the initial population
constexpr double kBoundlessFactor = 1e30;
constexpr double kSlowestApproach = 0.9;  // of the gap, in a run of twice the length
constexpr double kLongestExtension = 4;

// The outputs at one of a projection's times.
Projection slice(const Projection& whole, size_t time, const Model& model, const Request& request) {
  Projection one(request, model);
  const auto take = [=](const auto& from, auto& to) {
    std::copy_n(from.data() + time * to.size(), to.size(), to.begin());
  };
  take(whole.totals, one.totals);
  take(whole.group_totals, one.group_totals);
  take(whole.group_populations, one.group_populations);
  take(whole.counts, one.counts);
  take(whole.density, one.density);
  for (size_t i = 0; i < one.environment.size(); ++i)
    take(whole.environment[i], one.environment[i]);
  for (size_t i = 0; i < one.kernels.size(); ++i) take(whole.kernels[i], one.kernels[i]);
  return one;
}

// Makes absent each group that has dwindled to nothing, with the sums that have.
void drop_extinct(const Model& model, const Projection& first, Projection& now) {
  const double least =
      kExtinctShare * std::max(first.totals[0].population, now.totals[0].population);
  std::vector<Totals> totals = now.group_totals.empty() ? now.totals : now.group_totals;
  for (size_t group = 0; group < totals.size(); ++group) {
    if (totals[group].population > least) continue;
    totals[group] = {};
    std::fill_n(now.counts_at(0, group), now.classes, 0);
    std::fill_n(now.density_at(0, group), now.points, 0);
  }
  now.write_totals(0, totals);
  const bool is_extinct = now.totals[0].population == 0;
  for (size_t i = 0; i < now.environment.size(); ++i) {
    if ((is_extinct && !model.environment[i].is_resource) ||
        std::abs(now.environment[i][0]) < kExtinctShare * std::abs(first.environment[i][0]))
      now.environment[i][0] = 0;
  }
  for (Values& kernel : now.kernels) std::fill_n(kernel.begin(), is_extinct ? kernel.size() : 0, 0);
}

// Whether the total or a resource moves at one speed through the late times. However little it has
// moved, it may have far to go.
bool drifts(const Projection& whole, const Values& times) {
  constexpr double kSameSpeed = 0.1;    // relative
  constexpr double kLeastMove = 1e-13;  // relative: beyond rounding
  std::vector<Values> courses = whole.environment;
  Values& total = courses.emplace_back();
  for (const Totals& totals : whole.totals) total.push_back(totals.population);
  return std::any_of(courses.begin(), courses.end(), [&](const Values& course) {
    const double earlier = (course[2] - course[1]) / (times[2] - times[1]);
    const double later = (course[3] - course[2]) / (times[3] - times[2]);
    return std::abs(course[3] - course[2]) > kLeastMove * std::abs(course[3]) &&
           std::abs(later - earlier) < kSameSpeed * std::abs(earlier);
  });
}

}  // namespace

Projection settle_by_projection(const Model& model, const Request& request,
                                const SolveOptions& options) {
  for (const Rate* rate : model.rates()) {
    if (rate->by_time())
      refuse(rate->name() +
             " changes with time, which a trait or spatial model's rates cannot in an equilibrium");
  }
  SolveOptions own = options;
  own.tolerance = std::max(options.tolerance, kScoutingTolerance);
  Statistics statistics;
  double last_gap = kInfinity;
  for (double lives = kFirstLives; lives <= kMostLives;) {
    Request run = request;
    for (const double share : kLateShares)
      run.times.push_back(run.times[0] + share * lives * model.max_age);
    const Projection whole = solve(model, run, own);
    statistics += whole.statistics;
    std::vector<Projection> each;
    for (size_t time = 0; time < run.times.size(); ++time)
      each.push_back(slice(whole, time, model, request));
    for (size_t time = 1; time < each.size(); ++time) drop_extinct(model, each[0], each[time]);
    if (each[3].totals[0].population > kBoundlessFactor * (1 + each[0].totals[0].population))
      refuse("there is no equilibrium: the population grows without limit");
    const double earlier = discrepancy(each[1], each[2], {model, run});
    const double later = discrepancy(each[2], each[3], {model, run});
    const bool is_noise = std::max(earlier, later) <= std::max(whole.error, own.tolerance / 4);
    const double left = drifts(whole, run.times) ? kInfinity
                        : is_noise               ? later
                        : later < earlier        ? later * std::max(1.0, later / (earlier - later))
                                                 : kInfinity;
    if (left <= std::max(own.tolerance, whole.error) && own.tolerance == options.tolerance) {
      each[3].error = std::max(whole.error, left);
      each[3].statistics = statistics;
      each[3].statistics.route = whole.statistics.route;
      each[3].diagnosis = whole.diagnosis;
      return each[3];
    }
    if (lives > kPatientLives && std::max(earlier, later) > kSlowestApproach * last_gap) break;
    last_gap = std::max(earlier, later);
    // The gap is now small enough to tell, from its fall since the start, when it will be nothing.
    const bool is_near = left <= std::max(kScoutingTolerance, whole.error);
    if (is_near) own.tolerance = options.tolerance;
    lives *= is_near ? std::clamp(std::log(options.tolerance / 4) / std::log(later + kTiny), 1.2,
                                  kLongestExtension)
                     : 2;
  }
  refuse(
      "no equilibrium was found: a projection does not come to rest, as where the population "
      "cycles or something changes very slowly, and a trait or spatial model has no other search");
}

}  // namespace lotka::equilibria
