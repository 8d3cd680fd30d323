// The work of project_ensemble().
#pragma once

#include "model.h"
#include "solve.h"

namespace glue {

using Ensemble = Handle<lotka_ensemble, lotka_ensemble_free, lotka_ensemble_message>;

inline void create(Ensemble& ensemble, const Rcpp::List& request) {
  ensemble.check(lotka_ensemble_create(ensemble.receiver()));
  const Rcpp::NumericVector probabilities = numbers(request, "probs");
  ensemble.call(lotka_ensemble_set_probabilities, probabilities.size(), probabilities.begin());
  ensemble.call(lotka_ensemble_set_integer, "threads", whole_number(request, "threads"));
}

// The request outlives the ensemble, so its arrays of rates need no copy.
inline void set_draws(const Ensemble& ensemble, const Rcpp::List& request) {
  for_each_entry(request["factors"], [&](const char* rate, const Rcpp::NumericVector& factors) {
    ensemble.call(lotka_ensemble_set_factors, rate, Rf_nrows(factors), Rf_ncols(factors),
                  factors.begin());
  });
  for (SEXP one : Rcpp::List(request["levels"])) {
    const Rcpp::List entry(one);
    const Rcpp::NumericVector levels = numbers(entry, "values");
    ensemble.call(lotka_ensemble_set_levels, text(entry, "name").c_str(),
                  text(entry, "group").c_str(), Rf_nrows(levels), Rf_ncols(levels), levels.begin());
  }
  ensemble.call(lotka_ensemble_set_integer, "copy_rates", 0);
  for (SEXP one : Rcpp::List(request["rates"])) {
    const Rcpp::List entry(one);
    const Rcpp::NumericVector edges = numbers(entry, "edges");
    const Rcpp::NumericVector starts = numbers(entry, "period_starts");
    SEXP rates = entry["values"];
    ensemble.call(lotka_ensemble_set_rates, text(entry, "name").c_str(),
                  text(entry, "group").c_str(), edges.size(), edges.begin(), starts.size(),
                  starts.begin(), Rf_xlength(rates) / ((edges.size() - 1) * starts.size()),
                  REAL(rates));
  }
}

// `model` is the first trajectory's, and the request has any others.
inline Rcpp::List solve_ensemble(const Model& model, const Rcpp::List& request,
                                 Callbacks& callbacks) {
  Ensemble ensemble;
  create(ensemble, request);
  for (const char* option : {"keep_counts", "indicators"})
    ensemble.call(lotka_ensemble_set_integer, option, whole_number(request, option));
  ensemble.call(lotka_ensemble_add_model, model.get());
  for (SEXP description : Rcpp::List(request["more_models"])) {
    Model other;
    build(other, description, callbacks);
    ensemble.call(lotka_ensemble_add_model, other.get());
  }
  set_draws(ensemble, request);

  Solver solver;
  create(solver, request, callbacks);
  Result result;
  const lotka_status status = lotka_solve_ensemble(solver.get(), ensemble.get(), result.receiver());
  if (result.get() == nullptr) solver.check(status);
  int64_t trajectories = 0;
  result.call(lotka_result_size, "trajectory_status", &trajectories);
  Rcpp::CharacterVector causes(trajectories);
  for (int64_t i = 0; status == LOTKA_INCOMPLETE && i < trajectories; ++i) {
    causes[i] = lotka_result_failure(result.get(), i + 1);
  }
  return Rcpp::List::create(Rcpp::Named("outputs") = read_result(result, request),
                            Rcpp::Named("statistics") = read_statistics(result),
                            Rcpp::Named("causes") = causes);
}

// Refuses the settings now, before any chunk is sent off.
inline void check_ensemble(const Rcpp::List& request, Callbacks& callbacks) {
  Ensemble ensemble;
  create(ensemble, request);
  Solver solver;
  create(solver, request, callbacks);
}

inline Rcpp::List find_quantiles(const Rcpp::List& request) {
  Ensemble ensemble;
  create(ensemble, request);
  const Rcpp::NumericVector values = numbers(request, "values");
  const int64_t trajectories = whole_number(request, "trajectories");
  Result result;
  ensemble.call(lotka_ensemble_quantiles, values.size() / trajectories, trajectories,
                values.begin(), result.receiver());
  return Rcpp::List::create(Rcpp::Named("outputs") = read_result(result, request));
}

}  // namespace glue
