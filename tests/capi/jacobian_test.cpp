// Derivatives of projections by parameters.

#include "support/formulas.hpp"

namespace lotka::test {
namespace {

class Jacobian : public FormulaTest {
 protected:
  using Describe = std::function<int32_t(const double* parameters)>;

  std::string differentiate(const Numbers& parameters, Describe describe) {
    describe_ = std::move(describe);
    builds = 0;
    must(lotka_solver_set_real(solver.get(), "tol", 1e-6));
    const auto build = [](int64_t /*n*/, const double* moved, lotka_model** built, void* user) {
      auto& self = *static_cast<Jacobian*>(user);
      ++self.builds;
      const int32_t made = self.describe_(moved);
      *built = self.model.get();
      return made;
    };
    return run([&](lotka_result** made) {
      status =
          lotka_jacobian(solver.get(), length(parameters), parameters.data(), build, this, made);
    });
  }
  void one_cohort(const char* kind) {
    model = new_model(kind);
    must(set_table(model, "initial", nullptr, {0, 1}, {}, {1}));
  }

  int builds = 0;
  lotka_status status = LOTKA_OK;

 private:
  Describe describe_;
};

// With mortality m + c total and no births, 1 / total = (1 + c / m) exp(m t) - c / m.
TEST_F(Jacobian, IsSmoothInTheParametersUnderFeedback) {
  times({0, 3});
  for (int i = 0; i < 20; ++i) {
    const double m = 0.2 + 0.03 * i;
    const double c = 0.5;
    const auto describe = [&](const double* p) {
      one_cohort("age");
      set("mortality", "total", [m = p[0], c = p[1]](double total) { return m + c * total; });
      return 0;
    };
    ASSERT_EQ(differentiate({m, c}, describe), "");
    const double grown = std::exp(3 * m);
    const double total = 1 / ((1 + c / m) * grown - c / m);
    const double by_m = 3 * (1 + c / m) * grown - c / (m * m) * (grown - 1);
    expect("population", {1, total}, 1e-8);
    expect("jacobian:population", {0, -total * total * by_m, 0, -total * total * (grown - 1) / m},
           1e-6);
    EXPECT_EQ(builds, 5);
  }
}

// Sizes on [0, 1] grow at the rate g, so g t of them have passed the size 1.
TEST_F(Jacobian, FollowsCountsAndEventsAsGrowthMovesThem) {
  times({0, 1});
  classes({0, 1, 4}, "size");
  const auto describe = [&](const double* p) {
    one_cohort("size");
    set_real("max_size", 4);
    set("growth", p[0]);
    return lotka_model_set_constant(model.get(), "mortality", nullptr, p[1]);
  };
  ASSERT_EQ(differentiate({0.3, 0}, describe), "");
  const Numbers exact{0, 0, -1, 1, 0, 0, -0.7, -0.3};
  EXPECT_THAT(output(result, "jacobian:counts"),
              testing::Pointwise(testing::DoubleNear(1e-6), exact));
  EXPECT_THAT(output(result, "jacobian:interval_deaths"),
              testing::Pointwise(testing::DoubleNear(1e-6), Numbers{0, 1}));
}

TEST_F(Jacobian, SaysWhyItHasNone) {
  using testing::HasSubstr;
  times({0, 1});
  one_cohort("age");
  set("mortality", 1);
  const auto only_at_one = [](const double* p) { return *p == 1 ? 0 : LOTKA_INVALID_INPUT; };
  EXPECT_THAT(differentiate({1}, only_at_one), HasSubstr("cannot be moved either way from 1"));
  differentiate({1}, [](const double* p) { return *p == 1 ? 0 : 9; });
  EXPECT_EQ(status, LOTKA_CALLBACK_FAILED);
  EXPECT_THAT(differentiate({NAN}, only_at_one), HasSubstr("each parameter must be finite"));
  const auto with_a_jump = [&](const double* p) {
    set("mortality", *p > 1 ? 2 : 1);
    return 0;
  };
  EXPECT_THAT(differentiate({1}, with_a_jump), HasSubstr("rough in parameter 1"));
  EXPECT_EQ(status, LOTKA_INACCURATE);
  const auto changing = [&](const double* p) {
    if (*p != 1) lotka_model_add_resource(model.get(), "food", 1);
    return 0;
  };
  EXPECT_THAT(differentiate({1}, changing), HasSubstr("the same groups, sums and resources"));
}

}  // namespace
}  // namespace lotka::test
