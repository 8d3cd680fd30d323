// The widths that the manual says are always found, at their narrowest.

#include "engine/rates/break_finder.hpp"

#include "engine/rates/scanner.hpp"
#include "support/ecology.hpp"
#include "support/random.hpp"

namespace lotka::test {
namespace {

constexpr double kDay = 1.0 / 400;

Interval placed(Random& random, Interval range, double width) {
  const double lo = random.between(range.lo, range.hi - width);
  return {lo, lo + width};
}

void expect_jumps(const Values& found, Interval wanted) {
  ASSERT_EQ(found.size(), 2U) << "from " << wanted.lo << " to " << wanted.hi;
  EXPECT_NEAR(found[0], wanted.lo, 1e-12 * std::abs(wanted.lo));
  EXPECT_NEAR(found[1], wanted.hi, 1e-12 * std::abs(wanted.hi));
}

Guide guide_to(const Rate& rate, size_t axis, double horizon) {
  Model model{{{number(1), rate}}, 120};
  model.trait.range = {1, 1000};
  model.space.domain = {{-1, 1}};
  BreakFinder finder(model, {2000, 2000 + horizon});
  Work work(1e9);
  return finder.guide(rate, axis, model.max_age, work);
}

template <size_t Axis>
void expect_box_found(Random& random, Interval range, double horizon, double days, double share) {
  const Interval when = placed(random, {2000, 2000 + horizon}, days * kDay);
  const Interval where = placed(random, range, share * range.width());
  const Rate rate = by<Axis, kTime>([=](double x, double time) {
    return 2 + std::sin(time + x / range.width()) + (where.holds(x) && when.holds(time) ? 0.01 : 0);
  });
  expect_jumps(guide_to(rate, kTime, horizon).jumps, when);
  expect_jumps(guide_to(rate, Axis, horizon).jumps, where);
}

TEST(BreakFinder, FindsADayInABandOfAnyAxis) {
  Random random(1);
  for (int i = 0; i < seeds() / 2; ++i) {
    const double horizon = i == 0 ? 100 : random.magnitude(0.5, 10);
    expect_box_found<kAge>(random, {0, 119}, horizon, 1, 1.01 / 32);
    expect_box_found<kTrait>(random, {1, 1000}, horizon, 1, 1.0 / 32);
    expect_box_found<kX>(random, {-1, 1}, horizon, 1, 1.0 / 32);
    expect_box_found<kX>(random, {-1, 1}, horizon, 7, 1.0 / 250);
  }
}

// Some horizons put a line just after the start of a season.
TEST(BreakFinder, TakesASeasonalKnifeEdgeForFixed) {
  const Rate fished = by<kAge, kTime>(
      [](double age, double time) { return age >= 3 && time - std::floor(time) < 0.5 ? 2 : 1; });
  const Model model{{{number(1), fished}}, 10};
  for (int i = 0; i < 40; ++i) {
    Work work(1e9);
    const RateBreaks found =
        Scanner(model, {0, 10}, {0, 20 + 0.37 * i}, {1}, work).scan(fished, kAge);
    EXPECT_EQ(found.breaks, Values{3}) << i;
    EXPECT_FALSE(found.moving) << i;
  }
}

TEST(BreakFinder, FindsADayAlongTimeOrAgeAlone) {
  Random random(2);
  for (int i = 0; i < seeds(); ++i) {
    const Interval when = placed(random, {2000, 2100}, kDay);
    const Interval ages = placed(random, {0, 119}, kDay);
    const Rate shock = by_time([=](double time) { return when.holds(time) ? 2 : 1; });
    const Rate stage =
        by_age([=](double age) { return std::exp(age / 10) + (ages.holds(age) ? 1 : 0); });
    expect_jumps(guide_to(shock, kTime, 100).jumps, when);
    expect_jumps(guide_to(stage, kAge, 100).jumps, ages);
  }
}

TEST(BreakFinder, FindsEverySeasonOnceItHasFoundOne) {
  const Rate hours = by_both([](double age, double time) {
    return age > 30 && Interval{0.3, 0.3 + kDay / 5}.holds(time - std::floor(time)) ? 1 : 0;
  });
  EXPECT_EQ(guide_to(hours, kTime, 20).jumps.size(), 40U);
}

TEST(BreakFinder, FindsADayBehindABreakThatMoves) {
  Random random(3);
  for (int i = 0; i < seeds() / 4; ++i) {
    const Interval when = placed(random, {2000, 2010}, kDay);
    const Interval ages = placed(random, {0, 119}, 5);
    const Rate rate = by_both([=](double age, double time) {
      return (time - age / 12 > 2000.1 ? 1 : 2) + (ages.holds(age) && when.holds(time) ? 1 : 0);
    });
    const Guide guide = guide_to(rate, kTime, 10);
    expect_jumps(guide.jumps, when);
    EXPECT_TRUE(guide.must_scan);
  }
}

TEST(BreakFinder, CutsAroundASmoothPulse) {
  Random random(5);
  for (int i = 0; i < seeds() / 2; ++i) {
    const double centre = random.between(2001, 2099);
    const bool is_bell = i % 2 == 0;
    const Rate rate = by_time([=](double time) {
      const double z = (time - centre) / kDay;
      return 1 + (is_bell           ? std::exp(-4 * z * z)
                  : std::abs(z) < 1 ? std::pow(std::cos(M_PI_2 * z), 4)
                                    : 0);
    });
    EXPECT_LT(cell_at(guide_to(rate, kTime, 100).cuts, centre).width(), 3 * kDay) << centre;
  }
}

TEST(BreakFinder, GivesASmoothFunctionNoCuts) {
  const Rate rate =
      by_both([](double age, double time) { return std::exp((age - time + 2000) / 50); });
  for (const size_t axis : {kAge, kTime}) EXPECT_TRUE(guide_to(rate, axis, 10).cuts.empty());
}

TEST(BreakFinder, ReachesAFarBrood) {
  Random random(4);
  for (int i = 0; i < seeds() / 10; ++i) {
    const double age = random.magnitude(200, 1e6);
    const Interval brood{age, age * (1 + 1.0 / 40000)};
    const Model model{{{by_age([=](double x) { return x < 1 || brood.holds(x) ? 1 : 0; })}}};
    TrueError error;
    const Projection result = project(model, {{0, 10}}, 1e-8);
    error.add(result.totals[1].population, 1 + brood.width());
    expect_promise(result, error, 1e-8);
  }
}

}  // namespace
}  // namespace lotka::test
