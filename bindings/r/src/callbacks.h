// R functions as the C API's callbacks.
#pragma once

#include <Rcpp/Lightest>

#include <chrono>
#include <deque>
#include <exception>

#include "handles.h"
#include "rate_function.h"

namespace glue {

// An R error or interrupt must not unwind through the C library, so it waits here.
class Callbacks {
 public:
  // `report` is an R function of the progress made, or NULL.
  explicit Callbacks(SEXP report) : report_(report) {}

  // Returns the user pointer for call_rate(). `callback` comes from batched() in R.
  void* keep(const Rcpp::List& callback) {
    rates_.push_back({RateFunction(callback), this});
    return &rates_.back();
  }

  static int32_t call_rate(int64_t n, const double* points, double* values, void* user) {
    auto& rate = *static_cast<Rate*>(user);
    return rate.owner->shielded([&] { rate.function.evaluate(n, points, values); });
  }

  // The user pointer is the Callbacks itself.
  static int32_t call_progress(double fraction, void* user) {
    auto& self = *static_cast<Callbacks*>(user);
    return self.shielded([&] { self.attend(fraction); });
  }

  // Returns a status in place of an exception. After one, R is not entered again.
  template <class Body>
  int32_t shielded(const Body& body) noexcept {
    if (pending_) return 1;
    try {
      body();
      return 0;
    } catch (...) {
      pending_ = std::current_exception();
      return 1;
    }
  }

  // The reply of a job that uses these callbacks, or its refusal. An error of theirs comes first.
  template <class Job>
  Rcpp::List replying(const Job& job) {
    Rcpp::List reply;
    try {
      reply = job();
    } catch (const Refusal& refusal) {
      reply = Rcpp::List::create(Rcpp::Named("refusal") = refusal.message);
    }
    if (pending_) std::rethrow_exception(pending_);
    return reply;
  }

  // For another job with the same rates.
  void restart(SEXP report) {
    report_ = report;
    next_attention_ = Clock::now() + kPause;
    for (Rate& rate : rates_) rate.function.restart();
  }

 private:
  struct Rate {
    RateFunction function;
    Callbacks* owner;
  };

  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPause{100};

  // R is asked only now and then, so that a short run pays nothing.
  void attend(double fraction) {
    if (Clock::now() < next_attention_) return;
    // Rcpp::checkUserInterrupt() would turn the error of R's time limit into an interrupt.
    Rcpp::unwindProtect(
        [](void* /*unused*/) {
          R_CheckUserInterrupt();
          return R_NilValue;
        },
        nullptr);
    if (!report_.isNULL()) {
      const Rcpp::Function report(report_);
      report(fraction);
    }
    next_attention_ = Clock::now() + kPause;
  }

  Rcpp::RObject report_;
  Clock::time_point next_attention_ = Clock::now() + kPause;
  std::exception_ptr pending_;
  std::deque<Rate> rates_;  // a deque keeps their addresses
};

}  // namespace glue
