// The error estimate as a promise: unless it warns, the solver is within the tolerance in 99.9% of
// problems and within ten times the tolerance in all, and it warns in fewer than 2%.

#include <gtest/gtest.h>

#include <iomanip>
#include <map>

#include "engine/driver/solve.hpp"
#include "promise/families.hpp"
#include "promise/sample.hpp"
#include "promise/stepping.hpp"

namespace lotka::test {
namespace {

constexpr double kMissedShare = 0.001;
constexpr double kWorstMiss = 10;        // times the tolerance
constexpr double kFinestStepped = 1e-7;  // a stepper's finer track is 300 times finer still

enum class Driver { kSolve, kStepper };

struct Tally {
  int problems = 0;
  int cut_short = 0;  // by a quick run
  int warned = 0;
  int excused = 0;  // steppers that may warn and did, which are held to the error that they report
  int missed = 0;   // the tolerance, with no warning
  int far_missed = 0;   // by more than kWorstMiss
  int understated = 0;  // the true error is above the reported one
  double worst = 0;     // true error over tolerance, with no warning

  void add(const Tally& more) {
    for (const auto count : {&Tally::problems, &Tally::cut_short, &Tally::warned, &Tally::excused,
                             &Tally::missed, &Tally::far_missed, &Tally::understated}) {
      this->*count += more.*count;
    }
    worst = std::max(worst, more.worst);
  }
};

std::ostream& operator<<(std::ostream& out, const Tally& tally) {
  out << tally.problems << " problems, " << tally.missed << " beyond tol unwarned, "
      << tally.far_missed << " beyond 10 tol, worst error/tol " << std::setprecision(2)
      << tally.worst << ", " << tally.understated << " above their reported error, " << tally.warned
      << " warn";
  if (tally.excused > 0) out << ", " << tally.excused << " more steppers warn where they may";
  if (tally.cut_short > 0) out << ", " << tally.cut_short << " cut short";
  return out;
}

// A miss that goes away with this is the break finder's, and not a fault in the exact answer.
void declare_breaks(Problem& problem) {
  for (size_t axis = kAge; axis <= kTime; ++axis) {
    Values& breaks = problem.model.breaks[axis];
    breaks = joined(breaks, problem.undeclared[axis]);
    sort_unique(breaks);
  }
}

// Names any problem that is out of the ordinary, so that LOTKA_TEST_FIRST_SEED can repeat it.
void attempt(const ProblemFamily& family, Driver driver, int seed, Tally& tally,
             SolveOptions options = sample_options(0)) {
  const bool steps = driver == Driver::kStepper;
  Random random = family.random(seed);
  const double drawn = random.magnitude(std::max(family.finest, steps ? kFinestStepped : 0), 1e-3);
  const Units units = family.units(random);
  Problem problem = restated(family.draw(random), units);
  if (setting("LOTKA_TEST_BREAKS", 0) != 0) declare_breaks(problem);
  const double tolerance = options.tolerance = std::max(drawn, problem.finest);
  const auto note = [&]() -> std::ostream& {
    return std::cout << std::setprecision(2) << "  " << family << " seed " << seed << ", tol "
                     << tolerance << ": ";
  };
  ++tally.problems;
  try {
    const Projection result =
        steps ? stepped(random, problem, options) : solve(problem.model, problem.request, options);
    const Miss miss = worst_miss(result, problem);
    const bool warns = result.error > tolerance;
    const bool is_excused = warns && steps && family.steppers == Steppers::kMayWarn;
    if ((warns && !is_excused) || miss.size > result.error) {
      note() << "reported " << result.error << ", true " << miss.size << " in " << miss.output
             << (warns ? "; " + result.diagnosis : "") << std::endl;
    }
    tally.understated += miss.size > result.error ? 1 : 0;
    if (warns) ++(is_excused ? tally.excused : tally.warned);
    if (warns && !is_excused) return;
    const double ratio = miss.size / std::max(tolerance, result.error);
    tally.missed += ratio > 1 ? 1 : 0;
    tally.far_missed += ratio > kWorstMiss ? 1 : 0;
    tally.worst = std::max(tally.worst, ratio);
  } catch (const Failure& failure) {
    note() << failure.what() << std::endl;
    EXPECT_TRUE(ran_out_of_work(failure));
    ++(failure.cause() == Cause::kCancelled ? tally.cut_short : tally.warned);
  }
}

Tally attempt_share(const ProblemFamily& family, Driver driver) {
  const bool steps = driver == Driver::kStepper;
  Tally tally;
  for (int i = 0; i < (steps ? family.stepped_share : family.share) * seeds(); ++i) {
    attempt(family, driver, first_seed() + i, tally);
  }
  std::cout << family << (steps ? ", stepped: " : ": ") << tally << std::endl;
  return tally;
}

// The shares are judged over all the families that ran.
class Promise : public testing::TestWithParam<ProblemFamily> {
 public:
  static void TearDownTestSuite() {  // NOLINT(readability-identifier-naming)
    const Tally all = std::exchange(together(), {});
    std::cout << "All families, from seed " << first_seed() << ": " << all << std::endl;
    EXPECT_LE(all.missed, most_allowed(all.problems - all.cut_short, kMissedShare));
    EXPECT_LE(all.warned, most_allowed(all.problems - all.cut_short, kWarningShare));
    EXPECT_LE(all.cut_short, most_allowed(all.problems, kCutShortShare));
  }

 protected:
  static void expect_kept(Driver driver) {
    const Tally tally = attempt_share(GetParam(), driver);
    together().add(tally);
    EXPECT_LE(tally.worst, kWorstMiss);
    EXPECT_LE(tally.warned, most_allowed(tally.problems - tally.cut_short, kFamilyWarningShare));
    EXPECT_LE(tally.cut_short, most_allowed(tally.problems, kFamilyCutShortShare));
  }

 private:
  static Tally& together() {
    static Tally tally;
    return tally;
  }
};

TEST_P(Promise, IsKeptBySolve) { expect_kept(Driver::kSolve); }

TEST_P(Promise, IsKeptBySteppers) { expect_kept(Driver::kStepper); }

INSTANTIATE_TEST_SUITE_P(In, Promise, testing::ValuesIn(families()),
                         testing::PrintToStringParamName());

TEST(MostAllowed, IsABinomialQuantileUntilTheSampleIsLarge) {
  EXPECT_EQ(most_allowed(10, 0.001), 1);  // P(X > 0) = 0.01 and P(X > 1) = 4.5e-5
  EXPECT_EQ(most_allowed(100, 0.02), 9);  // P(X > 8) = 1.9e-4 and P(X > 9) = 3.4e-5
  EXPECT_EQ(most_allowed(2000, 0.001), 2);
}

// Each of these once showed a fault in the solver.
TEST(PastFaults, StayMended) {
  const std::multimap<std::string, int> faults{{"Interval", 6},
                                               {"Interval", 5020},
                                               {"NonlinearAge", 7028},
                                               {"NonlinearAge", 9040},
                                               {"Size", 29},
                                               {"Trait", 15},
                                               {"Trait", 5012},
                                               {"VastAge", 7054},
                                               {"Shocks", 71076},
                                               {"Windows", 81023},
                                               {"Troughs", 81012},
                                               {"DriftingSize", 81023},
                                               {"AgeBand", 91017},
                                               {"Interval", 102009},
                                               {"FarBroods", 7014},
                                               {"Age", 7011},
                                               {"IrregularTables", 291038},
                                               {"IrregularTables", 291574},
                                               {"UnstableStart", 60046},
                                               {"UnstableStart", 60272}};
  for (const ProblemFamily& family : families()) {
    Tally tally;
    for (const auto& [name, seed] : faults) {
      if (name == family.name) attempt(family, Driver::kSolve, seed, tally, {});
    }
    EXPECT_EQ(tally.warned + tally.missed, 0) << family;
  }
}

// Patches cannot follow a jump in the founders that runs along neither age nor trait, so nearly all
// of these warn. What they report must still be true.
TEST(ObliqueFounders, AreNeverSilentlyWrong) {
  const ProblemFamily family{"ObliqueTrait", oblique_trait_problem, 1e-7, 0.005};
  if (family.share * seeds() < 1) GTEST_SKIP() << "each takes ten seconds: it needs 200 seeds";
  const Tally tally = attempt_share(family, Driver::kSolve);
  EXPECT_EQ(tally.missed, 0);
  EXPECT_EQ(tally.understated, 0);
}

}  // namespace
}  // namespace lotka::test
