// Evaluates a user's R function for a batch of points.
#pragma once

#include <Rcpp/Lightest>

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace glue {

// Once a function has answered well for whole vectors, batches go straight to it, since a wrapper
// in R would cost more than a typical rate does. Any doubt goes to R's `checked`, which decides.
class RateFunction {
 public:
  explicit RateFunction(const Rcpp::List& callback)
      : call_(static_cast<SEXP>(callback["call"])),
        arguments_(static_cast<SEXP>(callback["arguments"])),
        state_(static_cast<SEXP>(callback["state"])),
        checked_(static_cast<SEXP>(callback["checked"])),
        takes_one_(Rcpp::as<bool>(state_["takes_one"])) {}

  // The function may have changed its ways since, so its first calls are checked again.
  void restart() { calls_ = 0; }

  void evaluate(int64_t n, const double* points, double* values) {
    // A solver calls in cycles, so the stride is prime.
    constexpr int64_t kFirstCallsChecked = 4;
    constexpr int64_t kStrideOfChecks = 61;
    constexpr int64_t kLargeBatch = 10000;  // beside which a check costs little
    ++calls_;
    const bool due = !trusted_ || calls_ <= kFirstCallsChecked || calls_ % kStrideOfChecks == 0 ||
                     n >= kLargeBatch;
    if (!vectorised_ || !call(points, n, 0, n, values) ||
        (due && n > 1 && !agrees_point_by_point(n, points, values)))
      ask_wrapper(n, points, values);
    if (!vectorised_ || !takes_one_ || agrees_throughout(n, points, values)) return;
    state_.assign("vectorised", false);
    state_.assign("misled", true);
    ask_wrapper(n, points, values);
  }

 private:
  void ask_wrapper(int64_t n, const double* points, double* values) {
    pass(points, n, 0, n);
    if (!take(checked_(), n, values)) Rcpp::stop("a rate's wrapper returned the wrong length");
    trusted_ = Rcpp::as<bool>(state_["trusted"]);
    vectorised_ = Rcpp::as<bool>(state_["tried"]) && Rcpp::as<bool>(state_["vectorised"]);
  }

  // Gives the function's arguments `count` of the n points, from the `first`.
  void pass(const double* points, int64_t n, int64_t first, int64_t count) {
    for (SEXP argument = CDR(call_); argument != R_NilValue; argument = CDR(argument)) {
      const Rcpp::Shield<SEXP> copy(Rf_allocVector(REALSXP, count));
      std::copy_n(points + first, count, REAL(copy));
      Rf_defineVar(TAG(argument), copy, arguments_);
      points += n;
    }
  }

  bool call(const double* points, int64_t n, int64_t first, int64_t count, double* values) {
    pass(points, n, first, count);
    return take(Rcpp::Rcpp_fast_eval(call_, arguments_), count, values);
  }

  bool agrees_at(int64_t i, int64_t n, const double* points, const double* values) {
    constexpr double kRounding = 1e-12;
    double single = 0;
    return call(points, n, i, 1, &single) &&
           !(std::abs(single - values[i]) > kRounding * std::abs(single));
  }

  // As its namesake in R.
  bool agrees_point_by_point(int64_t n, const double* points, const double* values) {
    const auto is_less = [](double a, double b) { return std::abs(a) < std::abs(b); };
    const int64_t largest = std::max_element(values, values + n, is_less) - values;
    return agrees_at(largest, n, points, values) && agrees_at((n - 1) / 3, n, points, values) &&
           agrees_at(n - 1, n, points, values);
  }

  // A function that takes one value for all may err only within a window. The first large batches
  // are the solver's scans for such, so they are checked at many points.
  bool agrees_throughout(int64_t n, const double* points, const double* values) {
    constexpr int64_t kFewestInScan = 200;
    constexpr int64_t kMostInBatch = 2000;
    constexpr int64_t kMostInAll = 10000;  // some hundredths of a second
    if (n < kFewestInScan || singly_checked_ >= kMostInAll) return true;
    // An odd stride does not keep to the same nodes of each piece.
    for (int64_t i = 0; i < n; i += (n / kMostInBatch) | 1, ++singly_checked_) {
      if (!agrees_at(i, n, points, values)) return false;
    }
    return true;
  }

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
  bool takes_one_;
  int64_t calls_ = 0;
  int64_t singly_checked_ = 0;
  bool vectorised_ = false;
  bool trusted_ = false;
};

}  // namespace glue
