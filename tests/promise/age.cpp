#include "promise/families.hpp"
#include "promise/lineage.hpp"

namespace lotka::test {
namespace {

Problem pose_by_age(Random& random, Plan plan) {
  plan.endless = random.chance(0.2);
  const Lineage lineage(random, plan);
  Truth truth = lineage.truth();
  Formula mortality = lineage.mortality();
  Formula fertility = lineage.fertility();
  Group group{lineage.initial().rate()};
  const bool is_crowded = plan.feedback == Feedback::kCrowding;
  if (!is_crowded && random.chance(0.2)) {
    const double share = random.between(0.05, 1);
    fertility = fertility * fixed(1 - share);
    group.inflow = along(kTime, [=](double time) { return share * lineage.births(time); }).rate();
  }
  // Migrants in proportion to the density offset a change in mortality.
  if (!is_crowded && lineage.is_stable() && random.chance(0.4)) {
    const double replaced = random.chance(0.3) ? random.between(-0.09, 0) : random.between(0.1, 2);
    mortality = mortality + fixed(replaced);
    const Formula level =
        along(kTime, [=](double time) { return replaced * lineage.births(time); });
    group.migration = (lineage.initial() * level).rate();
    truth.migration = [&, each = replaced * lineage.amount({0, 1}, 0)](double time) {
      return each * lineage.births(time);
    };
    truth.deaths = [&](double time) { return lineage.deaths(time) + truth.migration(time); };
  }
  group.mortality = mortality.rate();
  group.fertility = fertility.rate();
  const Model model{
      {group}, plan.endless ? kInfinity : 1, {}, lineage.environment(lineage.weight())};
  Request request = random_request(random, model, lineage.horizon());
  request.points[kAge].push_back(0);
  return pose(model, request, truth);
}

}  // namespace

Problem age_problem(Random& random) { return pose_by_age(random, random_plan(random)); }

Problem steep_age_problem(Random& random) {
  Plan plan = random_plan(random);
  plan.steep = true;
  return pose_by_age(random, plan);
}

Problem vast_age_problem(Random& random) {
  Plan plan = random_plan(random);
  plan.vast = true;
  plan.longest = 4;
  return pose_by_age(random, plan);
}

Problem nonlinear_age_problem(Random& random) {
  Plan plan = random_plan(random);
  plan.feedback = random.chance(0.6) ? Feedback::kCrowding : Feedback::kResource;
  plan.steep = random.chance(0.2);
  plan.longest = 2;
  return pose_by_age(random, plan);
}

}  // namespace lotka::test
