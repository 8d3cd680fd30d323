#include "demography/lee_carter.hpp"

#include "ensemble.hpp"

using lotka::Values;
using lotka::capi::bare_outputs;
using lotka::capi::copy_array;
using lotka::capi::making;
using lotka::capi::Outputs;
using lotka::capi::within;

namespace {

size_t count_ages(int64_t n_ages) {
  return within("the number of ages", n_ages, 1, static_cast<int64_t>(lotka::kMostAlongAxis));
}

}  // namespace

lotka_status lotka_lee_carter(lotka_solver* solver, int64_t n_ages, int64_t n_times,
                              const double* rates, lotka_result** result) {
  return making(solver, result, [&] {
    const Values& times = solver->request.times;
    const size_t ages = count_ages(n_ages);
    if (n_times != static_cast<int64_t>(times.size())) {
      lotka::refuse("the death rates have " + std::to_string(n_times) +
                    " times, but the solver has " + std::to_string(times.size()));
    }
    const lotka::LeeCarter fit = lotka::fit_lee_carter(
        copy_array("the death rates", static_cast<int64_t>(ages * times.size()), rates), ages,
        times);
    return bare_outputs(times, 0,
                        {{"ax", fit.ax},
                         {"bx", fit.bx},
                         {"kt", fit.kt},
                         {"drift", {fit.drift}},
                         {"sd", {fit.sd}},
                         {"drift_sd", {fit.drift_sd}},
                         {"explained", {fit.explained}}});
  });
}

lotka_status lotka_lee_carter_simulate(lotka_solver* solver, int64_t n_ages, const double* start,
                                       const double* bx, double drift, double sd, double drift_sd,
                                       int64_t n_trajectories, int64_t seed,
                                       lotka_result** result) {
  return making(solver, result, [&] {
    const Values& times = solver->request.times;
    if (times.size() < 2) lotka::refuse("a simulation needs the start and at least one later time");
    const auto each = static_cast<int64_t>(count_ages(n_ages) * (times.size() - 1));
    const size_t trajectories =
        within("the number of trajectories", n_trajectories, 1,
               std::min(lotka::capi::kMostTrajectories, lotka::capi::kMostDrawnRates / each));
    const Values first = copy_array("the starting rates", n_ages, start);
    const Values pattern = copy_array("bx", n_ages, bx);
    lotka::Draws index = lotka::simulate_index(times, trajectories, {drift, sd, drift_sd},
                                               static_cast<uint64_t>(seed));
    Outputs outputs = bare_outputs(times, 0);
    outputs.add("rates", lotka::rates_at_index(first, pattern, index.values));
    outputs.add("kt", std::move(index.values));
    return outputs;
  });
}
