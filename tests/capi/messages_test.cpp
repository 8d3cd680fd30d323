// A warning or a failure names the rate that caused it, where, and what to try.

#include <gmock/gmock.h>

#include "support/formulas.hpp"
#include "support/patterns.hpp"

namespace lotka::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class Messages : public FormulaTest {
 protected:
  void SetUp() override {
    set_real("max_age", 10);
    set("initial", 1);
    set("mortality", 0.1);
    set("fertility", 0.2);
    times({0, 5});
  }
};

TEST_F(Messages, BlameAHugeRateAndNoOther) {
  for (const char* part : {"mortality", "inflow", "migration", "initial"}) {
    model = new_model("age");
    SetUp();
    set(part, 1e308);
    const std::string name = part;
    EXPECT_THAT(ask(lotka_solve), AllOf(HasSubstr(name), Not(HasSubstr("fertility"))));
    if (name == "inflow") continue;
    set(part, "age", [](double age) { return age > 3 ? 1e308 : 1; });
    EXPECT_THAT(ask(lotka_solve), AllOf(HasSubstr(name), Not(HasSubstr("fertility"))));
  }
}

TEST_F(Messages, NameANoisyRate) {
  set("mortality", "age", [](double age) { return static_cast<float>(0.1 + std::sin(age) / 20); });
  EXPECT_THAT(ask(lotka_solve), HasPattern("above tol.*mortality has a relative noise.*double"));
}

TEST_F(Messages, NameRounding) {
  must(lotka_solver_set_real(solver.get(), "tol", 1e-16));
  EXPECT_THAT(ask(lotka_solve), HasSubstr("rounding allows no better; ask for a tol of"));
}

TEST_F(Messages, NameAJumpAlongTheEnvironment) {
  must(lotka_solver_set_real(solver.get(), "work_limit", 1e6));
  set("fertility", 0);
  set("inflow", "total", [](double total) { return total < 8.5 ? 5 : 0; });
  EXPECT_THAT(ask(lotka_solve), HasSubstr("inflow jumps at total 8.5"));
}

TEST_F(Messages, TheTimeOfAStepperCallsNoRate) {
  int calls = 0;
  set("mortality", "age", [&](double age) {
    ++calls;
    return age / 10;
  });
  const StepperHandle stepper = new_stepper(model, 2, 1e-6);
  move_to(stepper, 3);
  must(lotka_stepper_set_constant(stepper.get(), "fertility", nullptr, 1));
  calls = 0;
  EXPECT_EQ(output(stepper, "time"), Numbers{3});
  EXPECT_EQ(calls, 0);
  output(stepper, "deaths");
  EXPECT_GT(calls, 0);
}

}  // namespace
}  // namespace lotka::test
