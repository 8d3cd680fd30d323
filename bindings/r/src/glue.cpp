// Passes R's lists to the C API and its outputs back. All checking is done on either side of it.
// The jobs are headers of this one file, since each file that includes Rcpp is slow to compile.

#include <R_ext/Visibility.h>

#include <array>

#include "analysis.h"
#include "ensemble.h"
#include "equilibria.h"
#include "model.h"
#include "solve.h"
#include "step.h"

namespace {

Rcpp::List do_job(const std::string& job, const Rcpp::List& description, const Rcpp::List& request,
                  glue::Callbacks& callbacks) {
  glue::Model model;
  glue::build(model, description, callbacks);
  if (job == "solve") return glue::solve(lotka_solve, model, request, callbacks);
  if (job == "equilibrium") return glue::find_equilibria(model, request, callbacks);
  if (job == "continuation") return glue::follow_equilibria(request, callbacks);
  if (job == "ensemble") return glue::solve_ensemble(model, request, callbacks);
  if (job == "quantiles") return glue::find_quantiles(request);
  if (job == "check_ensemble") glue::check_ensemble(request, callbacks);
  if (job == "check" || job == "check_ensemble") return {};
  return glue::analyse(job, model, request, callbacks);
}

SEXP run(SEXP job, SEXP description, SEXP request, SEXP report) {
  BEGIN_RCPP
  const auto name = Rcpp::as<std::string>(job);
  if (name == "step") return glue::step(description, request, report);
  glue::Callbacks callbacks(report);
  return callbacks.replying([&] { return do_job(name, description, request, callbacks); });
  END_RCPP
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): R looks for this name
extern "C" attribute_visible void R_init_lotka(DllInfo* library) {
  // The detour through a plain function type is how C++ spells R's untyped function pointer.
  const auto untyped = reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(&run));
  const std::array<R_CallMethodDef, 2> routines{{{"run", untyped, 4}, {nullptr, nullptr, 0}}};
  R_registerRoutines(library, nullptr, routines.data(), nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}
