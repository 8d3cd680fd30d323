// Builds the C API's model from the list that core_model() makes.
#pragma once

#include <vector>

#include "callbacks.h"
#include "handles.h"
#include "requests.h"

namespace glue {

template <class Owner, class SetTable, class SetFunction>
void set_parts(const Owner& handle, SetTable set_table, SetFunction set_function,
               const Rcpp::List& parts, Callbacks& callbacks) {
  for (SEXP entry : parts) {
    const Rcpp::List part(entry);
    const std::string name = text(part, "part");
    const std::string group = text(part, "group");
    if (part.containsElementNamed("callback")) {
      const std::string variables = text(part, "variables");
      handle.call(set_function, name.c_str(), group.c_str(), variables.c_str(),
                  Callbacks::call_rate, callbacks.keep(part["callback"]));
      continue;
    }
    const Rcpp::NumericVector edges = numbers(part, "edges");
    const Rcpp::NumericVector starts = numbers(part, "period_starts");
    const Rcpp::NumericVector values = numbers(part, "values");
    handle.call(set_table, name.c_str(), group.c_str(), edges.size(), edges.begin(), starts.size(),
                starts.begin(), values.size(), values.begin());
  }
}

using Stepper = Handle<lotka_stepper, lotka_stepper_free, lotka_stepper_message>;

inline void load(Stepper& stepper, const Model& model, const Rcpp::RawVector& bytes) {
  model.call(lotka_stepper_load, bytes.size(), reinterpret_cast<const char*>(bytes.begin()),
             stepper.receiver());
}

// NOLINTNEXTLINE(misc-no-recursion): once, for the model of a stepper that it starts from
inline void build(Model& model, const Rcpp::List& description, Callbacks& callbacks) {
  model.check(lotka_model_create(text(description, "kind").c_str(), model.receiver()));
  for (const char* option : {"regions", "species", "states"}) {
    if (description.containsElementNamed(option)) {
      model.call(lotka_model_set_text, option, text(description, option).c_str());
    }
  }
  // Every name comes before any function, so that a function may take a later one.
  for (const auto& name : Rcpp::as<std::vector<std::string>>(description["sums"])) {
    model.call(lotka_model_add_sum, name.c_str());
  }
  set_options(model, lotka_model_add_resource, description["resources"]);
  if (description.containsElementNamed("kernels")) {
    const Rcpp::List axes = description["kernels"];
    for (const auto& name : Rcpp::as<std::vector<std::string>>(axes.names())) {
      model.call(lotka_model_add_kernel, name.c_str(), text(axes, name.c_str()).c_str());
    }
  }
  set_parts(model, lotka_model_set_table, lotka_model_set_function, description["parts"],
            callbacks);
  set_axes(model, lotka_model_set_breaks, description["breaks"]);
  set_options(model, lotka_model_set_real, description["limits"]);
  for (const char* option : {"form", "boundary", "inputs"}) {
    if (description.containsElementNamed(option)) {
      model.call(lotka_model_set_text, option, text(description, option).c_str());
    }
  }
  if (description.containsElementNamed("graduate")) {
    model.call(lotka_model_set_integer, "graduate", Rcpp::as<int>(description["graduate"]));
  }
  if (description.containsElementNamed("cohorts")) {
    const Rcpp::NumericVector cohorts = numbers(description, "cohorts");
    model.call(lotka_model_set_cohorts, cohorts.size(), cohorts.begin());
  }
  if (description.containsElementNamed("stepper")) {
    const Rcpp::List source = description["stepper"];
    Model own;
    build(own, source["description"], callbacks);
    Stepper stepper;
    load(stepper, own, source["bytes"]);
    model.call(lotka_model_start_from_stepper, stepper.get());
  }
}

}  // namespace glue
