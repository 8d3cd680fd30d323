// The work of life_table(), stable_population() and their kin.
#pragma once

#include <map>
#include <memory>

#include "model.h"
#include "solve.h"

namespace glue {

// Makes each model that a sensitivity asks for. R's `build` gives its description, or NULL.
class Builder {
 public:
  Builder(const Rcpp::Function& build, Callbacks& callbacks)
      : build_(build), callbacks_(callbacks) {}

  static int32_t call(int64_t n, const double* parameters, lotka_model** model, void* user) {
    auto& self = *static_cast<Builder*>(user);
    const int32_t status = self.callbacks_.shielded([&] { self.remake(n, parameters); });
    if (status != 0) return status;
    if (self.model_ == nullptr) return LOTKA_INVALID_INPUT;
    *model = self.model_->get();
    return 0;
  }

 private:
  void remake(int64_t n, const double* parameters) {
    model_.reset();
    const Rcpp::RObject description = build_(Rcpp::NumericVector(parameters, parameters + n));
    if (description.isNULL()) return;
    model_ = std::make_unique<Model>();
    try {
      build(*model_, Rcpp::List(description), callbacks_);
    } catch (const Refusal&) {
      model_.reset();
    }
  }

  Rcpp::Function build_;
  Callbacks& callbacks_;
  std::unique_ptr<Model> model_;
};

inline Rcpp::List analyse(const std::string& job, const Model& model, const Rcpp::List& request,
                          Callbacks& callbacks) {
  if (job == "sensitivity" || job == "jacobian") {
    const auto differentiate = job == "jacobian" ? lotka_jacobian : lotka_sensitivity;
    Builder builder(request["build"], callbacks);
    const Rcpp::NumericVector parameters = numbers(request, "parameters");
    const auto find = [&](lotka_solver* solver, lotka_model* /*model*/, lotka_result** result) {
      return differentiate(solver, parameters.size(), parameters.begin(), Builder::call, &builder,
                           result);
    };
    return solve(find, model, request, callbacks);
  }
  if (job == "from_leslie") {
    const Rcpp::NumericVector matrix = numbers(request, "matrix");
    const int64_t classes = whole_number(request, "classes");
    const auto find = [&](lotka_solver* solver, lotka_model* /*model*/, lotka_result** result) {
      return lotka_from_leslie(solver, classes, matrix.begin(), number(request, "step"), result);
    };
    return solve(find, model, request, callbacks);
  }
  if (job == "random_walk") {
    const auto find = [&](lotka_solver* solver, lotka_model* /*model*/, lotka_result** result) {
      return lotka_random_walk(solver, whole_number(request, "trajectories"), number(request, "sd"),
                               number(request, "drift"), whole_number(request, "seed"), result);
    };
    return solve(find, model, request, callbacks);
  }
  if (job == "lee_carter") {
    const auto find = [&](lotka_solver* solver, lotka_model* /*model*/, lotka_result** result) {
      return lotka_lee_carter(solver, whole_number(request, "ages"),
                              numbers(request, "times").size(), numbers(request, "rates").begin(),
                              result);
    };
    return solve(find, model, request, callbacks);
  }
  if (job == "lee_carter_simulate") {
    const Rcpp::NumericVector start = numbers(request, "start");
    const auto find = [&](lotka_solver* solver, lotka_model* /*model*/, lotka_result** result) {
      return lotka_lee_carter_simulate(
          solver, start.size(), start.begin(), numbers(request, "bx").begin(),
          number(request, "drift"), number(request, "sd"), number(request, "drift_sd"),
          whole_number(request, "trajectories"), whole_number(request, "seed"), result);
    };
    return solve(find, model, request, callbacks);
  }
  const std::map<std::string, decltype(&lotka_solve)> questions{
      {"life_table", lotka_life_table},
      {"stable_population", lotka_stable_population},
      {"indicators", lotka_indicators},
      {"to_leslie", lotka_to_leslie}};
  return solve(questions.at(job), model, request, callbacks);
}

}  // namespace glue
