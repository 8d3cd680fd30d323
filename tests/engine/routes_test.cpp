// Which discretisation serves a model, what it reports of its work, and how its error is measured.

#include "engine/integrate/error_norm.hpp"
#include "support/places.hpp"

namespace lotka::test {
namespace {

Model yearly_tables() {
  return {{{table({0, 1}, {1}), table({0, 1, 4}, {0.2, 0.1}), table({1, 3}, {1})}}, 4};
}

TEST(Routes, AreNamed) {
  const std::vector<std::pair<Model, std::string>> cases{{yearly_tables(), "lattice"},
                                                         {{{sine_mode_rates(number(1))}, 1}, "age"},
                                                         {gurtin_maccamy(), "diffusion"},
                                                         {consumer_resource(true), "transport"},
                                                         {patchy_habitat(), "diffusion"}};
  for (const auto& [model, route] : cases) {
    const Statistics work = project(model, {{0, 1}}, 1e-4).statistics;
    EXPECT_EQ(work.route, route);
    EXPECT_GE(work.passes, 2) << route;
    EXPECT_GE(work.steps, work.passes) << route;
  }
}

TEST(Routes, CountTheStepsOfALattice) {
  const Statistics work = project(yearly_tables(), {{0, 7}}, 1e-4).statistics;
  EXPECT_EQ(work.steps, 7 * work.passes);
  EXPECT_EQ(work.rejected, 0);
}

// Nothing foretells the time at which the sum of two resources reaches 1.
TEST(Routes, CountRejectedSteps) {
  Model model = size_model(number(0), {number(1)}, {0, 1});
  model.environment = {{number(1), true, 0}, {number(0.7), true, 0}};
  EXPECT_EQ(project(model, {{0, 1}}, 1e-6).statistics.rejected, 0);
  model.groups[0].mortality =
      by<kFirst, kSecond>([](double a, double b) { return a + b > 1 ? 1 : 0; });
  EXPECT_GT(project(model, {{0, 1}}, 1e-6).statistics.rejected, 0);
}

TEST(ErrorNorm, MeasuresEachGroupAgainstItsOwnSize) {
  Request request{{0}};
  request.edges[kAge] = {0, 1};
  Projection fine(request, {{Group{}, Group{}}});
  fine.totals[0].population = 1;
  fine.group_populations = fine.counts = {1, 1e-9};
  Projection rough = fine;
  rough.counts[1] *= 1.001;
  EXPECT_NEAR(discrepancy(rough, fine), 1e-3, 1e-12);
}

}  // namespace
}  // namespace lotka::test
