// The error estimate as a promise: unless it warns, the solver is within the tolerance in 99% of
// problems and within ten times the tolerance in all, and it warns in fewer than 2%.

#include <iomanip>
#include <map>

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

Tally attempt_share(const ProblemFamily& family) {
  Tally tally;
  for (int i = 0; i < family.share * seeds(); ++i) {
    attempt(family, family.first_seed() + i, tally);
  }
  std::cout << family << ": " << tally << std::endl;
  return tally;
}

class Promise : public testing::TestWithParam<ProblemFamily> {};

TEST_P(Promise, IsKept) {
  const Tally tally = attempt_share(GetParam());
  EXPECT_LE(tally.missed, 0.01 * tally.problems);
  EXPECT_LE(tally.worst, 10);
  EXPECT_LT(tally.warned, 0.02 * tally.problems);
}

INSTANTIATE_TEST_SUITE_P(In, Promise, testing::ValuesIn(families()),
                         testing::PrintToStringParamName());

// Each of these once showed a fault in the solver.
TEST(PastFaults, StayMended) {
  const std::multimap<std::string, int> faults{
      {"Interval", 6}, {"Interval", 5020}, {"NonlinearAge", 7028}, {"NonlinearAge", 9040},
      {"Size", 29},    {"Trait", 15},      {"Trait", 5012},        {"VastAge", 7054}};
  for (const ProblemFamily& family : families()) {
    Tally tally;
    for (const auto& [name, seed] : faults) {
      if (name == family.name) attempt(family, seed, tally);
    }
    EXPECT_EQ(tally.warned + tally.missed, 0) << family;
  }
}

// Patches cannot follow a jump in the founders that runs along neither age nor trait, so nearly all
// of these warn. What they report must still be true.
TEST(ObliqueFounders, AreNeverSilentlyWrong) {
  const ProblemFamily family{"ObliqueTrait", oblique_trait_problem, 1e-7, 0.005};
  if (family.share * seeds() < 1) GTEST_SKIP() << "each takes ten seconds: it needs 200 seeds";
  const Tally tally = attempt_share(family);
  EXPECT_EQ(tally.missed, 0);
  EXPECT_EQ(tally.understated, 0);
}

}  // namespace
}  // namespace lotka::test
