#include "fuzz/ensemble_calls.hpp"

#include <algorithm>
#include <cmath>

#include "fuzz/promises.hpp"
#include "fuzz/vocabulary.hpp"

namespace lotka::test {
namespace {

constexpr size_t kMostSide = 3;

bool same_or_both_nan(const Numbers& first, const Numbers& second) {
  return std::equal(first.begin(), first.end(), second.begin(), second.end(),
                    [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); });
}

void check_trajectories(const ResultHandle& result, lotka_status status) {
  const Numbers statuses = output(result, "trajectory_status");
  const Numbers totals = output(result, "population");
  bool any_lost = false;
  for (size_t i = 0; i < totals.size(); ++i) {
    const size_t trajectory = i * statuses.size() / totals.size();
    const char* cause = lotka_result_failure(result.get(), static_cast<int64_t>(trajectory) + 1);
    const bool lost = !succeeded(static_cast<lotka_status>(statuses[trajectory]), cause);
    promise(lost ? std::isnan(totals[i]) : std::isfinite(totals[i]),
            "a trajectory is NaN if it failed, and otherwise finite");
    any_lost |= lost;
  }
  promise(any_lost == (status == LOTKA_INCOMPLETE), "the status tells of failed trajectories");
}

}  // namespace

bool EnsembleCalls::make_one(const SolverHandle& solver, const ModelHandle& model) {
  switch (in_.below(12)) {
    case 0: add(model); break;
    case 1: set_any_factors(); break;
    case 2: summarise(); break;
    case 3: {
      Numbers probabilities = in_.numbers(in_.below(4));
      for (double& probability : probabilities) probability /= 2;
      check(lotka_ensemble_set_probabilities(ensemble_.get(), length(probabilities),
                                             probabilities.data()));
      break;
    }
    case 4: {
      const char* option = in_.among(kEnsembleOptions);
      check(lotka_ensemble_set_integer(ensemble_.get(), option, in_.count(2)));
      break;
    }
    case 5: return project_on_any_threads(solver);
    default:
      // These come together, or few sequences would have an ensemble to solve.
      if (!has_model_) add(model);
      draw_factors(solver);
      return project_on_any_threads(solver);
  }
  return false;
}

void EnsembleCalls::check(lotka_status status) const {
  succeeded(status, lotka_ensemble_message(ensemble_.get()));
}

void EnsembleCalls::add(const ModelHandle& model) {
  check(lotka_ensemble_add_model(ensemble_.get(), model.get()));
  has_model_ = true;
}

void EnsembleCalls::draw_factors(const SolverHandle& solver) {
  const int64_t trajectories = in_.count(kMostSide);
  const double drift = in_.number() - 1;
  const double sd = in_.number();
  const int64_t seed = in_.count(256);
  lotka_result* made = nullptr;
  const lotka_status status = lotka_random_walk(solver.get(), trajectories, sd, drift, seed, &made);
  const ResultHandle walk =
      take_result(succeeded(status, lotka_solver_message(solver.get())), made);
  if (!walk) return;
  const Numbers factors = output(walk, "factors");
  promise(lotka_ensemble_set_factors(ensemble_.get(), kDrawnRates[in_.below(3)],
                                     length(factors) / trajectories, trajectories,
                                     factors.data()) == LOTKA_OK,
          "an ensemble takes the factors of a random walk");
}

void EnsembleCalls::set_any_factors() {
  const char* rate = in_.among(kDrawnRates);
  const int64_t intervals = in_.count(kMostSide);
  const int64_t trajectories = in_.count(kMostSide);
  const Numbers factors = in_.numbers(kMostSide * kMostSide);
  constexpr std::array kIndicators{"tfr", "e0", "net_migration"};
  const size_t form = in_.below(4);
  if (form < 2) {
    check(
        lotka_ensemble_set_factors(ensemble_.get(), rate, intervals, trajectories, factors.data()));
  } else if (form == 2) {
    check(lotka_ensemble_set_levels(ensemble_.get(), in_.among(kIndicators), nullptr, intervals,
                                    trajectories, factors.data()));
  } else {
    const Numbers edges = in_.numbers(2);
    const Numbers starts = in_.numbers(kMostSide);
    check(lotka_ensemble_set_rates(ensemble_.get(), rate, nullptr, 2, edges.data(), intervals,
                                   starts.data(), trajectories, factors.data()));
  }
}

void EnsembleCalls::summarise() {
  const int64_t rows = in_.count(2);
  const int64_t trajectories = in_.count(2 * kMostSide);
  const Numbers values = in_.numbers(4 * kMostSide);
  lotka_result* made = nullptr;
  const lotka_status status =
      lotka_ensemble_quantiles(ensemble_.get(), rows, trajectories, values.data(), &made);
  take_result(succeeded(status, lotka_ensemble_message(ensemble_.get())), made);
}

ResultHandle EnsembleCalls::project(const SolverHandle& solver, int64_t threads) {
  must(lotka_ensemble_set_integer(ensemble_.get(), "threads", threads));
  lotka_result* made = nullptr;
  const lotka_status status = lotka_solve_ensemble(solver.get(), ensemble_.get(), &made);
  ResultHandle result(made, lotka_result_free);
  const bool worked =
      status == LOTKA_INCOMPLETE || succeeded(status, lotka_solver_message(solver.get()));
  promise(worked == (made != nullptr), "there is a result just if the ensemble ran");
  if (worked) check_trajectories(result, status);
  return result;
}

bool EnsembleCalls::project_on_any_threads(const SolverHandle& solver) {
  const ResultHandle alone = project(solver, 1);
  if (!alone) return false;
  if (in_.below(2) == 0) return true;
  const ResultHandle shared = project(solver, kMostSide);
  promise(shared != nullptr, "threads do not fail an ensemble");
  for (const char* name : {"population", "quantile_births", "quantile_counts", "error"}) {
    promise(same_or_both_nan(output(alone, name), output(shared, name)),
            "no result depends on the threads");
  }
  return true;
}

}  // namespace lotka::test
