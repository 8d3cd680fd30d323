// The error estimate as a promise: unless it warns, the solver is within the tolerance in 99% of
// problems and within ten times the tolerance in all, and it warns in fewer than 2%.

#include <iomanip>

#include "numerics/failure.hpp"
#include "promise/families.hpp"
#include "promise/units.hpp"
#include "support/models.hpp"

namespace lotka::test {
namespace {

struct Tally {
  int problems = 0;
  int warned = 0;
  int missed = 0;       // the tolerance, with no warning
  int understated = 0;  // the true error is above the reported one
  double worst = 0;     // true error over tolerance, with no warning
};

std::ostream& operator<<(std::ostream& out, const Tally& tally) {
  const int silent = tally.problems - tally.warned;
  return out << tally.problems << " problems, " << silent - tally.missed << " of " << silent
             << " within tol, worst error/tol " << std::setprecision(2) << tally.worst << ", "
             << tally.understated << " above their reported error, " << tally.warned << " warn";
}

// Names any problem that is out of the ordinary, so that LOTKA_TEST_FIRST_SEED can repeat it.
void attempt(const ProblemFamily& family, int seed, Tally& tally) {
  Random random = family.random(seed);
  const double tolerance = random.magnitude(family.finest, 1e-3);
  const Units units = random_units(random);
  const Problem problem = restated(family.draw(random), units);
  const auto note = [&]() -> std::ostream& {
    return std::cout << std::setprecision(2) << "  seed " << seed << ", tol " << tolerance << ": ";
  };
  ++tally.problems;
  try {
    const Projection result = project(problem.model, problem.request, tolerance);
    const Miss miss = worst_miss(result, problem);
    const bool warns = result.error > tolerance;
    if (warns || miss.size > result.error) {
      note() << "reported " << result.error << ", true " << miss.size << " in " << miss.output
             << std::endl;
    }
    tally.understated += miss.size > result.error ? 1 : 0;
    tally.warned += warns ? 1 : 0;
    if (warns) return;
    tally.missed += miss.size > tolerance ? 1 : 0;
    tally.worst = std::max(tally.worst, miss.size / tolerance);
  } catch (const Failure& failure) {
    note() << failure.what() << std::endl;
    EXPECT_EQ(failure.cause(), Cause::kWorkLimit);
    ++tally.warned;
  }
}

class Promise : public testing::TestWithParam<ProblemFamily> {};

TEST_P(Promise, IsKept) {
  Tally tally;
  for (int i = 0; i < GetParam().share * seeds(); ++i) attempt(GetParam(), first_seed() + i, tally);
  std::cout << GetParam() << ": " << tally << std::endl;
  EXPECT_LE(tally.missed, 0.01 * tally.problems);
  EXPECT_LE(tally.worst, 10);
  EXPECT_LT(tally.warned, 0.02 * tally.problems);
}

INSTANTIATE_TEST_SUITE_P(In, Promise, testing::ValuesIn(families()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace lotka::test
