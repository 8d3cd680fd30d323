// The work of project(), and what other jobs share with it.
#pragma once

#include <vector>

#include "callbacks.h"
#include "handles.h"
#include "requests.h"

namespace glue {

inline void create(Solver& solver, const Rcpp::List& request, Callbacks& callbacks) {
  solver.check(lotka_solver_create(solver.receiver()));
  if (request.containsElementNamed("times")) {
    const Rcpp::NumericVector times = numbers(request, "times");
    solver.call(lotka_solver_set_times, times.size(), times.begin());
  }
  set_axes(solver, lotka_solver_set_classes, request["groups"]);
  set_axes(solver, lotka_solver_set_points, request["at"]);
  solver.call(lotka_solver_set_text, "method", text(request, "method").c_str());
  if (request.containsElementNamed("choices")) {
    const Rcpp::List choices = request["choices"];
    for (const auto& option : Rcpp::as<std::vector<std::string>>(choices.names())) {
      solver.call(lotka_solver_set_text, option.c_str(), text(choices, option.c_str()).c_str());
    }
  }
  solver.call(lotka_solver_set_real, "tol", number(request, "tol"));
  set_options(solver, lotka_solver_set_real, request["control"]);
  solver.call(lotka_solver_set_progress, Callbacks::call_progress, &callbacks);
}

inline Rcpp::List read_result(const Result& result, const Rcpp::List& request) {
  return read_outputs(result, lotka_result_size, lotka_result_get, request);
}

inline Rcpp::RObject read_statistics(const Result& result) {
  return read_statistics(result, lotka_result_get, lotka_result_route(result.get()));
}

// `find` is called as lotka_solve() is.
template <class Find>
Rcpp::List solve(Find find, const Model& model, const Rcpp::List& request, Callbacks& callbacks) {
  Solver solver;
  create(solver, request, callbacks);
  Result result;
  const std::string warning =
      solver.check_accuracy(find(solver.get(), model.get(), result.receiver()));
  return Rcpp::List::create(Rcpp::Named("outputs") = read_result(result, request),
                            Rcpp::Named("statistics") = read_statistics(result),
                            Rcpp::Named("warning") = warning);
}

}  // namespace glue
