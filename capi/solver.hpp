#pragma once

#include <memory>

#include "arguments.hpp"
#include "engine/steady/indicators.hpp"
#include "model.hpp"
#include "numerics/failure.hpp"
#include "result.hpp"
#include "schemes/schemes.hpp"
#include "settings.hpp"

namespace lotka::capi {

constexpr std::string_view kDefaultMethod = "auto";

// The options of lotka_equilibrium() and lotka_continuation().
struct EquilibriumSettings {
  static constexpr double kUsualSteps = 25;  // enough for a smooth plot

  std::map<std::string, double> guess{};  // by the name of an output
  bool all = false;
  bool with_stability = true;
  double steps = kUsualSteps;
};

// Returns false if the option is none of those.
bool set_equilibrium_real(EquilibriumSettings& settings, const char* option, double value);

}  // namespace lotka::capi

struct lotka_solver : lotka::capi::Handle {
  lotka::Request request;
  lotka::SolveOptions options;
  std::string_view method = lotka::capi::kDefaultMethod;
  lotka::schemes::Controls controls;
  bool events_by_group = false;
  bool of_cohorts = false;
  lotka::capi::EquilibriumSettings equilibria;
  lotka::Interval working_ages = lotka::steady::IndicatorSettings{}.working_ages;
  std::shared_ptr<lotka::capi::SpareCounts> spare;  // from its first solve on

  [[nodiscard]] bool has_scheme() const { return method != lotka::capi::kDefaultMethod; }
  // A fixed-step scheme has no part in such a `job`, and would leave its error unjudged.
  void require_no_scheme(const std::string& job) const {
    if (has_scheme())
      lotka::refuse(job + " needs the method auto, but the method is " + std::string(method));
  }
};

namespace lotka::capi {

// The outputs of lotka_solve(), by any means of solving the model once it is built.
using Solve = std::function<Projection(const Model&, const Request&)>;
Outputs project(const lotka_solver& solver, const Description& description, const Solve& solve);

// What a solver's call returns for its answer, with the message that goes with that.
lotka_status judge(lotka_solver& solver, const Outputs& outputs);

// The frame of every call that makes a result from a `subject`: a model or an ensemble.
template <class Body>
lotka_status answer(lotka_solver* solver, Handle* subject, const char* name, lotka_result** result,
                    const Body& body) {
  if (result != nullptr) *result = nullptr;
  return guarded(solver, [&] {
    return holding(*solver, subject, name, [&] {
      require_pointer("result", result != nullptr);
      if (!solver->has_scheme()) lotka::schemes::require_used(solver->method, solver->controls);
      auto made = std::make_unique<lotka_result>(body());
      const lotka_status status = judge(*solver, made->outputs);
      *result = made.release();
      return status;
    });
  });
}

template <class Body>
lotka_status answer(lotka_solver* solver, lotka_model* model, lotka_result** result,
                    const Body& body) {
  return answer(solver, model, "model", result, body);
}

// The frame of a call that makes a result with no error to judge.
template <class Body>
lotka_status making(Handle* handle, lotka_result** result, const Body& body) {
  if (result != nullptr) *result = nullptr;
  return guarded(handle, [&] {
    require_pointer("result", result != nullptr);
    *result = std::make_unique<lotka_result>(body()).release();
    return LOTKA_OK;
  });
}

}  // namespace lotka::capi
