#pragma once

#include <gtest/gtest.h>

#include "engine/driver/simulation.hpp"
#include "engine/driver/solve.hpp"

namespace lotka::test {

// A function of any variables, which are its arguments in the same order.
template <size_t... Variables, class Formula>
Rate by(Formula formula) {
  Function function;
  (function.depend_on({Variables, "variable " + std::to_string(Variables)}), ...);
  function.call = [formula](const double* const* columns, size_t count, double* values) {
    for (size_t i = 0; i < count; ++i) values[i] = formula(columns[Variables][i]...);
    return 0;
  };
  return {"rate", function, Sign::kAny};
}

template <class Formula>
Rate by_age(Formula formula) {
  return by<kAge>(formula);
}

template <class Formula>
Rate by_time(Formula formula) {
  return by<kTime>(formula);
}

template <class Formula>
Rate by_both(Formula formula) {
  return by<kAge, kTime>(formula);
}

inline Rate number(double value) { return Rate::constant("rate", value, Sign::kAny); }

inline Rate table(const Values& edges, const Values& values, const Values& starts = {}) {
  return {"rate", Table("rate", edges, starts, values, Sign::kAny)};
}

inline Projection project(const Model& model, const Request& request, double tolerance) {
  SolveOptions options;
  options.tolerance = tolerance;
  return solve(model, request, options);
}

// On the family's general route.
inline Projection one_pass(const Model& model, const Request& request, double relative) {
  SolveOptions options;
  options.work_limit = 1e9;
  BreakFinder finder(model, {request.times.front(), request.times.back()});
  Statistics statistics;
  return Simulation(relative).project({model, request, options, finder, statistics});
}

// The largest relative error among the outputs that are shown to it.
class TrueError {
 public:
  void add(double found, double exact, double scale = 0) {
    const double error =
        found == exact ? 0 : std::abs(found - exact) / std::max(std::abs(exact), scale);
    worst_ = std::isnan(error) ? kInfinity : std::max(worst_, error);
  }
  [[nodiscard]] double worst() const { return worst_; }

 private:
  double worst_ = 0;
};

// The promise: the tolerance is met, the reported error is honest, and the books balance.
// `digits` is the precision of the reference figures themselves.
inline void expect_promise(const Projection& result, const TrueError& error, double tolerance,
                           double digits = 0) {
  EXPECT_LE(error.worst(), tolerance);
  EXPECT_LE(error.worst(), result.error + digits);
  EXPECT_LE(result.error, tolerance);
  EXPECT_LE(imbalance(result), tolerance);
}

}  // namespace lotka::test
