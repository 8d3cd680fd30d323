// Evaluates a user's R function for a batch of points.
#pragma once

#include <Rcpp/Lightest>

#include <algorithm>
#include <cstdint>

namespace glue {

// Most batches go straight to the user's function, since a wrapper in R would cost more than a
// typical rate does. The rest go through R's `checked`, which decides whether that is safe.
class RateFunction {
 public:
  explicit RateFunction(const Rcpp::List& callback)
      : call_(static_cast<SEXP>(callback["call"])),
        arguments_(static_cast<SEXP>(callback["arguments"])),
        state_(static_cast<SEXP>(callback["state"])),
        checked_(static_cast<SEXP>(callback["checked"])) {}

  // The function may have changed its ways since, so its first calls are checked again.
  void restart() { calls_ = 0; }

  void evaluate(int64_t n, const double* points, double* values) {
    // A solver calls in cycles, so the stride is prime.
    constexpr int64_t kFirstCallsChecked = 4;
    constexpr int64_t kStrideOfChecks = 61;
    constexpr int64_t kLargeBatch = 10000;  // beside which a check costs little
    ++calls_;
    const bool due =
        calls_ <= kFirstCallsChecked || calls_ % kStrideOfChecks == 0 || n >= kLargeBatch;
    const double* column = points;
    for (SEXP argument = CDR(call_); argument != R_NilValue; argument = CDR(argument)) {
      const Rcpp::Shield<SEXP> copy(Rf_allocVector(REALSXP, n));
      std::copy_n(column, n, REAL(copy));
      Rf_defineVar(TAG(argument), copy, arguments_);
      column += n;
    }
    if (trusted_ && !due && take(Rcpp::Rcpp_fast_eval(call_, arguments_), n, values)) return;
    if (!take(checked_(), n, values)) Rcpp::stop("a rate's wrapper returned the wrong length");
    trusted_ = Rcpp::as<bool>(state_["trusted"]);
  }

 private:
  static bool take(SEXP answer, int64_t n, double* values) {
    const Rcpp::Shield<SEXP> found(answer);
    if (Rf_isNumeric(found) == FALSE || Rf_xlength(found) != n) return false;
    const Rcpp::Shield<SEXP> reals(Rf_coerceVector(found, REALSXP));
    std::copy_n(REAL(reals), n, values);
    return true;
  }

  Rcpp::RObject call_;  // as in f(age = age, time = time)
  Rcpp::Environment arguments_;
  Rcpp::Environment state_;
  Rcpp::Function checked_;
  int64_t calls_ = 0;
  bool trusted_ = false;
};

}  // namespace glue
