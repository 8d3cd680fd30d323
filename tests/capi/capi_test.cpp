#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cfenv>
#include <cmath>
#include <functional>
#include <limits>
#include <thread>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

#include "support/handles.hpp"
#include "support/patterns.hpp"

namespace lotka::test {
namespace {

using testing::HasSubstr;

constexpr double kInf = std::numeric_limits<double>::infinity();
constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

using Body = std::function<int32_t(int64_t, const double*, double*)>;

int32_t call_body(int64_t n, const double* points, double* values, void* user) {
  return (*static_cast<Body*>(user))(n, points, values);
}

// Ten ages of density 1 that die at the rate 0.1, from time 0 to 2.
class CApi : public testing::Test {
 protected:
  CApi() {
    must(lotka_model_set_real(model.get(), "max_age", 10));
    must(lotka_model_set_constant(model.get(), "initial", nullptr, 1));
    must(lotka_model_set_constant(model.get(), "mortality", nullptr, 0.1));
  }

  void set_mortality(const char* variables, Body function) {
    body = std::move(function);
    must(lotka_model_set_function(model.get(), "mortality", nullptr, variables, call_body, &body));
  }

  void expect_usable() {
    EXPECT_NEAR(output(solve(solver, model), "population")[1], 8 * std::exp(-0.2), 1e-7);
    EXPECT_STREQ(lotka_solver_message(solver.get()), "");
  }

  void expect_model_refuses(lotka_status status, const char* words) {
    EXPECT_EQ(status, LOTKA_INVALID_INPUT);
    EXPECT_THAT(lotka_model_message(model.get()), HasSubstr(words));
  }

  void expect_solver_refuses(lotka_status status, const char* words) {
    EXPECT_EQ(status, LOTKA_INVALID_INPUT);
    EXPECT_THAT(lotka_solver_message(solver.get()), HasSubstr(words));
  }

  void expect_solve_fails(lotka_status expected, const char* pattern) {
    lotka_result* result = nullptr;
    EXPECT_EQ(lotka_solve(solver.get(), model.get(), &result), expected);
    EXPECT_EQ(result, nullptr);
    EXPECT_THAT(lotka_solver_message(solver.get()), HasPattern(pattern));
  }

  ModelHandle model = new_model("age");
  SolverHandle solver = new_solver({0, 2});
  Body body;
};

TEST_F(CApi, PointsComeInTheOrderThatTheVariablesWereNamed) {
  set_mortality("time, age", [](int64_t n, const double* points, double* values) {
    for (int64_t i = 0; i < n; ++i) values[i] = 0.1 * points[i];
    return 0;
  });
  expect_usable();
}

TEST_F(CApi, RefusedSettingsLeaveTheModelAsItWas) {
  expect_model_refuses(
      set_table(model, "mortality", nullptr, {0, 5, kInf}, {0, 1}, {1, 1, 1, kNan}),
      "mortality must be finite and not negative, but is NaN at age 5 and time 1");
  expect_model_refuses(set_table(model, "mortality", nullptr, {0, 5, kInf}, {0, 1}, {1, 1, 1}),
                       "needs 4 values (2 age groups by 2 periods), but has 3");
  expect_model_refuses(set_table(model, "fertility", nullptr, {0, 5, 4}, {}, {1, 1}),
                       "the age edges of fertility must increase, but 4 follows 5");
  expect_model_refuses(set_table(model, "inflow", nullptr, {0, 5}, {}, {1}),
                       "cannot depend on age");
  expect_model_refuses(lotka_model_set_constant(model.get(), "mortality", nullptr, -1),
                       "but is -1");
  expect_model_refuses(lotka_model_set_constant(model.get(), "mortalty", nullptr, 1),
                       "\"mortality\"");
  expect_model_refuses(lotka_model_set_constant(model.get(), "mortality", "male", 1), "\"male\"");
  expect_model_refuses(lotka_model_set_constant(model.get(), nullptr, nullptr, 1), "NULL");
  expect_model_refuses(
      lotka_model_set_function(model.get(), "initial", "", "size", call_body, nullptr), "\"size\"");
  expect_model_refuses(
      lotka_model_set_function(model.get(), "initial", "", "age", nullptr, nullptr), "NULL");
  expect_model_refuses(lotka_model_set_breaks(model.get(), "age", 2, nullptr), "NULL");
  expect_model_refuses(lotka_model_set_breaks(model.get(), "age", -1, &kNan), "but is -1");
  expect_model_refuses(lotka_model_set_breaks(model.get(), "time", 1, &kNan), "NaN");
  expect_model_refuses(lotka_model_set_real(model.get(), "max_age", kNan), "max_age");
  expect_model_refuses(lotka_model_set_integer(model.get(), "graduate", 1), "unknown");
  expect_usable();
}

TEST_F(CApi, RefusedSettingsLeaveTheSolverAsItWas) {
  const Numbers unordered{0, 2, 1};
  expect_solver_refuses(lotka_solver_set_times(solver.get(), 3, unordered.data()), "1 follows 2");
  expect_solver_refuses(lotka_solver_set_times(solver.get(), 1, &kInf), "finite");
  expect_solver_refuses(lotka_solver_set_classes(solver.get(), "age", 3, unordered.data()),
                        "groups");
  expect_solver_refuses(lotka_solver_set_points(solver.get(), "age", 1, &kNan), "NaN");
  expect_solver_refuses(lotka_solver_set_real(solver.get(), "tolerance", 1e-3), "\"tol\"");
  expect_solver_refuses(lotka_solver_set_real(solver.get(), "tol", 0), "between 0 and 1");
  expect_solver_refuses(lotka_solver_set_text(solver.get(), "method", "euler"), "\"auto\"");
  expect_solver_refuses(lotka_solve(solver.get(), model.get(), nullptr), "result");
  expect_usable();
}

TEST_F(CApi, AFailingCallbackIsNamedWithItsAgesAndTimes) {
  bool failing = true;
  set_mortality("age,time", [&](int64_t n, const double*, double* values) {
    std::fill_n(values, n, 0.1);
    return failing ? 7 : 0;
  });
  expect_solve_fails(LOTKA_CALLBACK_FAILED, "mortality failed with status 7 at age .* and time ");
  failing = false;
  expect_usable();
}

TEST_F(CApi, AValueThatACallbackLeavesUnsetIsCaught) {
  set_mortality("age", [](int64_t n, const double* ages, double* values) {
    for (int64_t i = 0; i < n; ++i) {
      if (ages[i] < 6) values[i] = 0.1;
    }
    return 0;
  });
  expect_solve_fails(LOTKA_INVALID_INPUT, "mortality .* is NaN at age [6-9]");
}

TEST_F(CApi, AnIncompleteModelSaysWhatItLacks) {
  model = new_model("demographic");
  expect_solve_fails(LOTKA_INVALID_INPUT, "no female population");
}

TEST_F(CApi, ProgressCanCancel) {
  must(lotka_solver_set_progress(
      solver.get(), [](double, void*) { return 1; }, nullptr));
  expect_solve_fails(LOTKA_CANCELLED, "cancelled");
  must(lotka_solver_set_progress(solver.get(), nullptr, nullptr));
  expect_usable();
}

TEST_F(CApi, AMissedToleranceIsAStatusWithAResult) {
  must(lotka_solver_set_real(solver.get(), "tol", 1e-17));
  lotka_result* result = nullptr;
  EXPECT_EQ(lotka_solve(solver.get(), model.get(), &result), LOTKA_INACCURATE);
  EXPECT_GT(output({result, lotka_result_free}, "error")[0], 1e-17);
  EXPECT_THAT(lotka_solver_message(solver.get()), HasSubstr("above tol"));
}

TEST_F(CApi, AShortBufferIsNotWrittenTo) {
  const ResultHandle result = solve(solver, model);
  double one = -1;
  EXPECT_EQ(lotka_result_get(result.get(), "population", 1, &one), LOTKA_INVALID_INPUT);
  EXPECT_THAT(lotka_result_message(result.get()),
              HasSubstr("2 values, but the array has room for 1"));
  EXPECT_EQ(one, -1);
  EXPECT_EQ(lotka_result_get(result.get(), "total", 1, &one), LOTKA_INVALID_INPUT);
}

TEST_F(CApi, ACallbackMaySolveAnotherModelButNotTouchItsOwn) {
  const ModelHandle inner = new_model("age");
  must(set_table(inner, "initial", nullptr, {0, 1}, {}, {0.1}));
  must(lotka_model_set_constant(inner.get(), "mortality", nullptr, 0));
  set_mortality("age", [&](int64_t n, const double*, double* values) {
    const SolverHandle other = new_solver({0});
    lotka_result* none = nullptr;
    EXPECT_EQ(lotka_model_set_real(model.get(), "max_age", 3), LOTKA_BUSY);
    EXPECT_THAT(lotka_model_message(model.get()), HasSubstr("in use"));
    EXPECT_EQ(lotka_solve(solver.get(), inner.get(), &none), LOTKA_BUSY);
    EXPECT_EQ(lotka_solve(other.get(), model.get(), &none), LOTKA_BUSY);
    std::fill_n(values, n, output(solve(other, inner), "population")[0]);
    return 0;
  });
  expect_usable();
}

TEST_F(CApi, TheCallersFloatingPointStateComesBack) {
  std::fesetround(FE_UPWARD);
  std::feclearexcept(FE_ALL_EXCEPT);
  const ResultHandle result = solve(solver, model);
  const int raised = std::fetestexcept(FE_ALL_EXCEPT);
  const int rounding = std::fegetround();
  std::fesetround(FE_TONEAREST);
  EXPECT_EQ(raised, 0);
  EXPECT_EQ(rounding, FE_UPWARD);
  EXPECT_EQ(output(result, "population"), output(solve(solver, model), "population"));
}

#ifdef __SSE__
TEST_F(CApi, TheCallersTrapsAreOffDuringACall) {
  must(lotka_model_set_constant(model.get(), "fertility", nullptr, 1e3));
  const unsigned usual = _mm_getcsr();
  const unsigned trapping =
      usual & ~unsigned{_MM_EXCEPT_MASK | _MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW |
                        _MM_MASK_INEXACT};
  lotka_result* result = nullptr;
  _mm_setcsr(trapping);
  const lotka_status status = lotka_solve(solver.get(), model.get(), &result);
  const unsigned after = _mm_getcsr();
  _mm_setcsr(usual);
  EXPECT_EQ(status, LOTKA_OVERFLOW);
  EXPECT_EQ(after, trapping);
}
#endif

TEST(Handles, NullIsAStatusAndAMessage) {
  lotka_model* model = nullptr;
  EXPECT_EQ(lotka_model_create("agee", &model), LOTKA_INVALID_INPUT);
  EXPECT_EQ(lotka_model_set_real(model, "max_age", 1), LOTKA_INVALID_INPUT);
  EXPECT_THAT(lotka_model_message(model), HasSubstr("NULL"));
  EXPECT_EQ(lotka_solver_create(nullptr), LOTKA_INVALID_INPUT);
  EXPECT_EQ(lotka_solve(nullptr, nullptr, nullptr), LOTKA_INVALID_INPUT);
  EXPECT_THAT(lotka_status_text(-3), HasSubstr("not a status"));
  EXPECT_STREQ(lotka_version(), LOTKA_PROJECT_VERSION);
}

Numbers two_sex_counts() {
  const ModelHandle model = new_model("demographic");
  must(lotka_model_set_integer(model.get(), "graduate", 0));
  must(set_table(model, "population", "female", {0, 10}, {}, {100}));
  must(set_table(model, "population", "male", {0, 10}, {}, {50}));
  must(lotka_model_set_constant(model.get(), "mortality", nullptr, 0));
  must(set_table(model, "migration", nullptr, {30, 31}, {}, {4}));
  const SolverHandle solver = new_solver({2000, 2005});
  const Numbers edges{0, 10, kInf};
  must(lotka_solver_set_classes(solver.get(), "age", length(edges), edges.data()));
  return output(solve(solver, model), "counts");
}

TEST(Handles, CountsRunByAgeThenSexThenTimeOnAnyThread) {
  Numbers other;
  std::thread worker([&] { other = two_sex_counts(); });
  const Numbers counts = two_sex_counts();
  worker.join();
  EXPECT_THAT(counts, testing::Pointwise(testing::DoubleNear(1e-11),
                                         Numbers{100, 0, 50, 0, 50, 60, 25, 35}));
  EXPECT_EQ(other, counts);
}

}  // namespace
}  // namespace lotka::test
