#include "engine/driver/solve.hpp"

#include "engine/driver/routes.hpp"

namespace lotka {

Projection solve(const Model& model, const Request& request, const SolveOptions& options) {
  check_times(request.times);
  BreakFinder finder(model, {request.times.front(), request.times.back()});
  return solve(model, request, options, finder);
}

Projection solve(const Model& model, const Request& request, const SolveOptions& options,
                 BreakFinder& finder) {
  validate(model, request.times.front());
  require_axes(model, request);
  finder.fitted_lines().clear();
  Symptoms symptoms{options.tolerance, 0, {}, {}, "", "Or ask for a looser tol"};
  try {
    Statistics statistics;
    Projection answer =
        solve_by_best_route({model, request, options, finder, statistics}, symptoms);
    answer.statistics = statistics;
    if (answer.error > options.tolerance) answer.diagnosis = diagnose(model, finder, symptoms);
    return answer;
  } catch (const Failure& failure) {
    rethrow_with_cause(failure, model, finder);
  }
}

}  // namespace lotka
