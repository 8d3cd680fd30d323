// States in size, trait and spatial models, against linear equations for their moments or modes.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <deque>
#include <functional>

#include "support/handles.hpp"

namespace lotka::test {
namespace {

// The solution of y' = matrix y, by Taylor's series over short steps.
Numbers evolved(const std::vector<Numbers>& matrix, Numbers y, double time) {
  constexpr int kSteps = 2000;
  for (int step = 0; step < kSteps; ++step) {
    Numbers term = y;
    for (int degree = 1; degree < 20; ++degree) {
      Numbers next(y.size());
      for (size_t i = 0; i < y.size(); ++i) {
        for (size_t j = 0; j < matrix[i].size(); ++j)
          next[i] += matrix[i][j] * term[j] * time / kSteps / degree;
        y[i] += next[i];
      }
      term = next;
    }
  }
  return y;
}

class TwoStates : public testing::TestWithParam<std::string> {
 protected:
  using Curve = std::function<double(double)>;
  static constexpr double kHalfTurn = 3.141592653589793;

  void set(const char* part, const char* state, const char* variable, const Curve& curve) {
    const auto call = [](int64_t n, const double* points, double* values, void* user) {
      for (int64_t i = 0; i < n; ++i) values[i] = (*static_cast<Curve*>(user))(points[i]);
      return 0;
    };
    must(lotka_model_set_function(model.get(), part, state, variable, call,
                                  &curves_.emplace_back(curve)));
  }
  void set(const char* part, const char* state, double value) {
    must(lotka_model_set_constant(model.get(), part, state, value));
  }

  // One individual in A, spread evenly over the first unit of `axis`. Nobody leaves within `life`
  // less 1. "fronts" is a size model in which B grows more slowly.
  void build(const std::string& kind, double life = 5) {
    const bool has_sizes = kind == "size" || kind == "fronts";
    model = new_model(has_sizes ? "size" : kind.c_str());
    axis = has_sizes ? "size" : "age";
    must(lotka_model_set_text(model.get(), "states", "A,B"));
    must(lotka_model_set_real(model.get(), has_sizes ? "max_size" : "max_age",
                              has_sizes ? 2 : life));
    set("mortality", "A", 0.1);
    set("mortality", "B", 0.3);
    set("initial", "A", axis, [](double x) { return x < 1 ? 1 : 0; });
    if (has_sizes) set("growth", nullptr, "size", [](double x) { return 0.5 * (2 - x); });
    if (kind == "fronts") set("growth", "B", "size", [](double x) { return 0.2 * (1.5 - x); });
    if (kind == "trait") {
      must(lotka_model_set_real(model.get(), "max_trait", 1));
      set("growth", nullptr, "trait", [](double x) { return 0.5 * (1 - x); });
    } else if (kind == "spatial") {
      must(lotka_model_set_real(model.get(), "max_x", 1));
      must(lotka_model_set_text(model.get(), "boundary", "reflecting"));
      set("diffusion", "A", 0.1);
      set("diffusion", "B", 0.02);
    }
  }

  // Returns the matrix of the two numbers, and of those who have gone from A to B.
  std::vector<Numbers> link(double forth, double back) {
    set("to:B", "A", forth);
    set("to:A", "B", back);
    return {{-0.1 - forth, back}, {forth, -0.3 - back}, {forth}};
  }
  // All are born into A.
  void breed(std::vector<Numbers>& matrix) {
    set("fertility", "A", 0.4);
    set("fertility", "B", 0.2);
    set("newborn_to:A", nullptr, 1);
    matrix[0][0] += 0.4;
    matrix[0][1] += 0.2;
  }

  // Checks the reported error, and each state's balance.
  void project(const Numbers& times) {
    must(lotka_solver_set_times(solver.get(), length(times), times.data()));
    result = solve(solver, model);
    EXPECT_LE(output(result, "error")[0], 1e-8);
    const Numbers numbers = output(result, "groups:population");
    for (size_t i = 0; i + 2 < numbers.size(); ++i) {
      const auto flow = [&](const std::string& name) {
        return output(result, ("groups:interval_" + name).c_str())[i];
      };
      const double gained = numbers[i] + flow("births") + flow("migration") + flow("arrivals");
      EXPECT_NEAR(gained - flow("deaths") - flow("exits") - flow("departures"), numbers[i + 2],
                  1e-8 * gained);
    }
  }
  // The last values of an output, each to the reported error.
  template <class Handle>
  static void expect_last(const Handle& handle, const char* name, const Numbers& exact) {
    const Numbers found = output(handle, name);
    for (size_t i = 0; i < exact.size(); ++i)
      EXPECT_NEAR(found[found.size() - exact.size() + i] / exact[i], 1, output(handle, "error")[0])
          << name << " " << i;
  }
  void expect_refusal(const char* words) {
    EXPECT_THAT([&] { solve(solver, model); },
                testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr(words)));
  }

  ModelHandle model{nullptr, lotka_model_free};
  SolverHandle solver = new_solver({0, 1});
  ResultHandle result{nullptr, lotka_result_free};
  const char* axis = nullptr;

 private:
  std::deque<Curve> curves_;
};

INSTANTIATE_TEST_SUITE_P(In, TwoStates, testing::Values("size", "fronts", "trait", "spatial"),
                         [](const auto& kind) { return kind.param; });

TEST_P(TwoStates, MeetTheToleranceHoweverSmallOneIs) {
  for (const double forth : {1.0, 1e-6}) {
    build(GetParam());
    std::vector<Numbers> matrix = link(forth, 0.5);
    breed(matrix);
    project({0, 0.7, 2});
    const Numbers exact = evolved(matrix, {1, 0, 0}, 2);
    expect_last(result, "groups:population", {exact[0], exact[1]});
    const double moved = exact[2] - evolved(matrix, {1, 0, 0}, 0.7)[2];
    EXPECT_NEAR(output(result, "links:interval_count")[2] / moved, 1, 1e-8);
  }
}

TEST_P(TwoStates, FeelEachOthersTotals) {
  build(GetParam());
  set("mortality", "B", 0.1);
  set("initial", "B", axis, [](double x) { return x < 1 ? 1e-3 : 0; });
  set("to:B", "A", "B", [](double infected) { return 3 * infected; });
  project({0, 3});
  // The odds of infection grow at 3 times the total.
  const double odds = 1e-3 * std::exp(3 * 1.001 * -std::expm1(-0.3) / 0.1);
  const double total = 1.001 * std::exp(-0.3);
  expect_last(result, "groups:population", {total / (1 + odds), total * odds / (1 + odds)});
}

// Steps of the length that the rate of 26 alone allows would be 600 in each pass.
TEST_P(TwoStates, TakeLongStepsThroughAFastTransition) {
  build(GetParam(), 75);
  if (GetParam() != "spatial")
    set("growth", nullptr, GetParam() == "trait" ? "trait" : "size",
        [](double x) { return 0.02 * (1 - x); });
  if (GetParam() == "fronts") set("growth", "B", "size", [](double x) { return 0.01 * (1 - x); });
  std::vector<Numbers> matrix = link(0.1, 26);
  if (GetParam() != "trait") breed(matrix);
  must(lotka_solver_set_real(solver.get(), "tol", 1e-6));
  const Numbers times{0, 60};
  must(lotka_solver_set_times(solver.get(), 2, times.data()));
  result = solve(solver, model);
  const Numbers exact = evolved(matrix, {1, 0, 0}, 60);
  expect_last(result, "groups:population", {exact[0], exact[1]});
  EXPECT_LT(output(result, "statistics:steps")[0] / output(result, "statistics:passes")[0], 60);
}

TEST_P(TwoStates, AreAddedScaledMovedAndSaved) {
  build(GetParam());
  std::vector<Numbers> matrix = link(1, 0.5);
  breed(matrix);
  const StepperHandle stepper = new_stepper(model, 0, 1e-6);
  const Numbers part{0.2, 0.6};
  const Numbers all{0, 2};
  const double half = 0.5;
  must(lotka_stepper_move(stepper.get(), "A", "B", axis, 2, part.data(), 1, &half));
  move_to(stepper, 0.5);
  must(lotka_stepper_scale(stepper.get(), "A", axis, 2, all.data(), 1, &half));
  must(lotka_stepper_add(stepper.get(), "B", axis, 2, part.data(), 1, &half));
  const std::string bytes = saved(stepper);
  lotka_stepper* loaded = nullptr;
  must(lotka_stepper_load(model.get(), static_cast<int64_t>(bytes.size()), bytes.data(), &loaded));
  const StepperHandle copy(loaded, lotka_stepper_free);
  move_to(stepper, 1.5);
  move_to(copy, 1.5);
  EXPECT_EQ(saved(copy), saved(stepper));
  const Numbers then = evolved(matrix, {0.8, 0.2, 0}, 0.5);
  const Numbers exact = evolved(matrix, {then[0] / 2, then[1] + 0.5, 0}, 1);
  expect_last(stepper, "groups:population", {exact[0], exact[1]});
  EXPECT_NEAR(output(stepper, "links:interval_count")[0] / exact[2], 1, 1e-6);
}

TEST_F(TwoStates, DiffuseAtTheirOwnRatesOrNotAtAll) {
  for (const double diffusion : {0.02, 0.0}) {
    build("spatial");
    must(lotka_model_set_text(model.get(), "boundary", "absorbing"));
    set("initial", "A", "x", [](double x) { return std::sin(kHalfTurn * x); });
    set("diffusion", "B", diffusion);
    std::vector<Numbers> matrix = link(30, 20);
    matrix[0][0] -= 0.1 * kHalfTurn * kHalfTurn;
    matrix[1][1] -= diffusion * kHalfTurn * kHalfTurn;
    project({0, 2});
    // The ages from 2 to 5 are left.
    const Numbers exact = evolved(matrix, {3 * 2 / kHalfTurn, 0, 0}, 2);
    expect_last(result, "groups:population", {exact[0], exact[1]});
  }
}

// A loses 2 in all at every place, so it stays even, and feeds two modes of B.
TEST_F(TwoStates, ChangeAtRatesThatDependOnPlace) {
  build("spatial");
  set("to:B", "A", "x", [](double x) { return 1 + std::cos(kHalfTurn * x); });
  set("mortality", "A", "x", [](double x) { return 1 - std::cos(kHalfTurn * x); });
  const double place = 0.2;
  must(lotka_solver_set_points(solver.get(), "x", 1, &place));
  project({0, 1});
  const Numbers modes =
      evolved({{-2}, {1, -0.3}, {1, 0, -0.3 - 0.02 * kHalfTurn * kHalfTurn}}, {1, 0, 0}, 1);
  expect_last(result, "density", {modes[0], modes[1] + modes[2] * std::cos(kHalfTurn * place)});
}

TEST_F(TwoStates, ChangeAtRatesThatDependOnTheLocalTotal) {
  build("spatial");
  set("mortality", "B", 0.1);
  set("to:B", "A", "local_total", [](double crowd) { return crowd; });
  project({0, 2});
  const double kept = std::exp(std::expm1(-0.2) / 0.1);
  expect_last(result, "groups:population", {std::exp(-0.2) * kept, std::exp(-0.2) * (1 - kept)});
}

// With growth k (L - x), the sum of the sizes gains k L for each individual, and loses k of itself.
TEST_F(TwoStates, GrowAsTheirMomentsSay) {
  for (const std::string kind : {"size", "fronts", "trait"}) {
    build(kind);
    const bool is_trait = kind == "trait";
    must(lotka_model_add_sum(model.get(), "mass"));
    set("mass", "B", is_trait ? "trait" : "size", [](double x) { return x; });
    link(1, 0.5);
    set("fertility", nullptr, 0.4);
    if (is_trait) set("offspring", "B", "trait", [](double x) { return x; });
    const double pull = kind == "fronts" ? 0.2 : 0.5;
    const Numbers gains = is_trait ? Numbers{0.5 + 0.4 / 2, 0.5 + 0.4 * 2 / 3}
                                   : Numbers{1, kind == "fronts" ? 0.3 : 1};
    const double end = is_trait ? 3 : 12;
    project({0, end});
    const Numbers exact =
        evolved({{-0.7, 0.5}, {1, -0.4}, {gains[0], 0, -1.6, 0.5}, {0, gains[1], 1, -0.8 - pull}},
                {1, 0, 0.5, 0}, end);
    expect_last(result, "mass", {exact[3]});
  }
}

// Once the first individuals have left, A falls as exp(-0.8 x), and B is fed by it beyond size 1.
TEST_F(TwoStates, ReachTheirSteadyProfile) {
  for (const double speed : {1.0, 0.4}) {
    build("size");
    set("growth", "A", 1);
    set("growth", "B", speed);
    set("inflow", "A", 1);
    set("to:B", "A", "size", [](double x) { return x > 1 ? 0.7 : 0; });
    const double size = 1.7;
    must(lotka_solver_set_points(solver.get(), "size", 1, &size));
    project({0, 3, 8});
    const double first = std::exp(-0.1 - 0.8 * 0.7);
    expect_last(result, "density",
                {first, 0.7 * (first - std::exp(-0.1 - 0.3 / speed * 0.7)) / (0.3 - 0.8 * speed)});
  }
}

// Growth all but stops at size 0.8, so each cohort's course has a mesh of its own.
TEST_F(TwoStates, FollowSteepGrowth) {
  build("size");
  set("growth", nullptr, "size",
      [](double x) { return 0.01 + 1 / (1 + std::exp(300 * (x - 0.8))); });
  std::vector<Numbers> matrix = link(1e-6, 26);
  breed(matrix);
  project({0, 0.7, 2});
  const Numbers exact = evolved(matrix, {1, 0, 0}, 2);
  expect_last(result, "groups:population", {exact[0], exact[1]});
}

// The density is carried unchanged but for the losses, over sizes that have contracted.
TEST_F(TwoStates, KeepTheAdvectiveForm) {
  build("size");
  must(lotka_model_set_text(model.get(), "form", "advective"));
  std::vector<Numbers> matrix = link(1, 0.5);
  for (const size_t state : {0U, 1U}) matrix[state][state] -= 0.5;
  project({0, 2});
  const Numbers exact = evolved(matrix, {1, 0, 0}, 2);
  expect_last(result, "groups:population", {exact[0], exact[1]});
  EXPECT_NEAR(output(result, "links:interval_count")[0] / exact[2], 1, 1e-8);
}

// The density sqrt(2 - age) stays so from age t on, where mortality is 0.5 / (2 - age).
TEST_F(TwoStates, ShareAnInfiniteMortality) {
  for (const char* kind : {"trait", "spatial"}) {
    build(kind, 2);
    for (const char* state : {"A", "B"})
      set("mortality", state, "age", [](double age) { return 0.5 / (2 - age); });
    set("initial", "A", "age", [](double age) { return std::sqrt(2 - age); });
    set("to:B", "A", 1);
    must(lotka_solver_set_real(solver.get(), "tol", 1e-8));
    project({0, 1});
    expect_last(result, "groups:population", {2 * std::exp(-1) / 3, 2 * -std::expm1(-1) / 3});
    // The integral of exp(-t) (2 - t)^1.5 / 1.5, by Simpson's rule.
    double moved = 0;
    for (int i = 0; i <= 1000; ++i)
      moved += (i % 1000 == 0 ? 1 : 2 + 2 * (i % 2)) * std::exp(-i / 1e3) *
               std::pow(2 - i / 1e3, 1.5) / 4500;
    expect_last(result, "links:interval_count", {moved});
    set("mortality", "B", 0.3);
    expect_refusal("not in the same way in every state");
  }
}

TEST_F(TwoStates, AreRefusedWhereGrowthCannotDiffer) {
  build("trait");
  set("growth", "B", 0);
  expect_refusal("growth cannot differ by state in a trait model");
  build("fronts");
  set("fertility", "B", "age", [](double age) { return age; });
  expect_refusal("depends on age, which no rate may");
  build("fronts");
  must(lotka_model_set_text(model.get(), "form", "advective"));
  expect_refusal("in the advective form");
  build("size");
  const StepperHandle stepper = new_stepper(model, 0, 1e-6);
  EXPECT_THAT(
      [&] {
        if (lotka_stepper_set_constant(stepper.get(), "growth", "B", 0) != LOTKA_OK)
          throw std::runtime_error(lotka_stepper_message(stepper.get()));
        move_to(stepper, 1);
      },
      testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr("must share one growth")));
}

}  // namespace
}  // namespace lotka::test
