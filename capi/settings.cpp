#include "settings.hpp"

#include <new>

#include "arguments.hpp"
#include "handle.hpp"
#include "kinds.hpp"
#include "numerics/failure.hpp"

namespace lotka::capi {

size_t output_axis(const std::string& what, const char* axis) {
  choose(what, axis, {"age", "size", "trait", "x", "y"});
  return variable_named(axis);
}

void set_classes(Request& request, const char* axis, int64_t n, const double* edges) {
  const size_t variable = output_axis("axis of groups", axis);
  Values copy = copy_array("edges", n, edges);
  check_edges(copy, axis);
  request.edges[variable] = std::move(copy);
}

void set_points(Request& request, const char* axis, int64_t n, const double* points) {
  const size_t variable = output_axis("axis for densities", axis);
  Values copy = copy_array("points", n, points);
  check_points(copy, axis);
  request.points[variable] = std::move(copy);
}

void set_tolerance(SolveOptions& options, double value) {
  if (!(value > 0 && value < 1)) refuse("tol must be between 0 and 1, but is " + show(value));
  options.tolerance = value;
}

void set_work_limit(SolveOptions& options, double value) {
  if (!(value > 0)) refuse("work_limit must be positive, but is " + show(value));
  options.work_limit = value;
}

void set_progress(SolveOptions& options, lotka_progress_function function, void* user) {
  Progress progress;
  if (function != nullptr) progress = [=](double done) { return function(done, user) == 0; };
  options.progress = std::move(progress);
}

lotka_status judge_error(Handle& handle, double error, double tolerance, std::string_view cause) {
  if (error <= tolerance) return LOTKA_OK;
  try {
    const bool looks_equal = show(error, 2) == show(tolerance, 2);
    handle.say("the estimated error is " + (looks_equal ? show(error) : show(error, 2)) +
               ", above tol = " + show(tolerance) + ": " + std::string(cause));
  } catch (const std::bad_alloc&) {
    // A stepper has moved by now, so the call must not fail for want of a message.
    handle.say(lotka_status_text(LOTKA_INACCURATE));
  }
  return LOTKA_INACCURATE;
}

}  // namespace lotka::capi
