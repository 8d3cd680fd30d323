#include "promise/families.hpp"
#include "promise/growth.hpp"
#include "promise/lineage.hpp"

namespace lotka::test {
namespace {

Plan trait_plan(Random& random) {
  Plan plan = random_plan(random);
  plan.steep = random.chance(0.1);
  plan.vast = random.chance(0.1);
  plan.longest = 1.5;
  return plan;
}

Model with_trait(const Group& group, const Trait& trait) {
  Model model{{group}, 1};
  model.family = Family::kTrait;
  model.trait = trait;
  return model;
}

// The rates ignore the trait, which rises or falls through its stages at unit speed. Founders of
// every age start with the newborn's traits or, if `oblique`, have moved on with age.
Problem neutral_trait_problem(Random& random, bool oblique) {
  Plan plan = trait_plan(random);
  if (!plan.vast && random.chance(0.3)) plan.feedback = Feedback::kCrowding;
  const Lineage lineage(random, plan);
  const Interval born{random.chance(0.5) ? 0 : random.between(0, 0.3), random.between(0.4, 1)};
  const Profile offspring = Profile(1).roughen(random, born, 2);
  const Growth growth(random, born.hi + 1.01);
  const double sign = random.chance(0.7) ? 1 : -1;
  const double far = sign * growth.size_at(born.hi + 1.01);

  // The share among some traits of a cohort that has gone this way, or its density at one.
  const auto share = [=](Interval traits, double way) {
    const double from = growth.stage_at(sign * traits.lo) - way;
    const double to = growth.stage_at(sign * traits.hi) - way;
    const double found = traits.width() > 0
                             ? sign * offspring.area(born.nearest(from), born.nearest(to))
                         : born.holds(from) ? offspring(from) / growth(sign * traits.lo)
                                            : 0;
    return found / offspring.area(born.lo, born.hi);
  };
  const Formula newborn = along(kTrait, [=](double trait) { return share({trait, trait}, 0); });
  const Formula moved{{kAge, kTrait}, [=](const Point& point) {
                        return share({point[kTrait], point[kTrait]}, point[kAge]);
                      }};
  Model model =
      with_trait({(lineage.initial() * (oblique ? moved : newborn)).rate(),
                  lineage.mortality().rate(), lineage.fertility().rate()},
                 {{std::min(far, 0.0), std::max(far, 0.0)},
                  along(kTrait, [=](double trait) { return sign * growth(sign * trait); }).rate(),
                  newborn.rate()});
  model.environment = lineage.environment(lineage.weight());

  Truth truth = lineage.truth();
  truth.amount = [&](size_t, const Cell& cell, double time) {
    const Interval traits = cell[kTrait];
    const Values cuts =
        combined({growth.stage_at(sign * traits.lo), growth.stage_at(sign * traits.hi)}, -1,
                 joined(offspring.breaks(), {born.lo, born.hi}));
    const auto own = [&](double age) { return share(traits, oblique ? age : std::min(age, time)); };
    return lineage.amount(cell[kAge], time, own, joined(cuts, {time}));
  };
  return pose(model, random_request(random, model, lineage.horizon()), truth);
}

// A stable population whose trait grows exponentially, and leaves the range at 1. Mortality and
// fertility vary with it.
Problem selected_trait_problem(Random& random) {
  Plan plan = trait_plan(random);
  plan.births = Births::kStable;
  const Lineage lineage(random, plan);
  const double speed = random.magnitude(0.2, 2);
  const Profile hazard = Profile(random.between(0, 1)).roughen(random, {0, 1}, 3);
  const Profile vigour = Profile(1).roughen(random, {0, 1}, 2);
  const Profile seed =
      Profile(0.2).add({Profile::Shape::kWave, 1, random.between(0, 1), random.magnitude(0.1, 1)});
  const Values breaks = joined(hazard.breaks(), vigour.breaks());
  const auto unscaled = [=](double age, double trait) {
    const double shrunk = std::exp(-speed * age);
    return seed(trait * shrunk) * shrunk * std::exp(-hazard.area(0, trait));
  };
  const double all = integral([&](double trait) { return unscaled(0, trait); }, {0, 1}, breaks);
  const auto share = [&](Interval traits, const Curve& weight) -> Curve {
    return [=](double age) {
      return over([&](double trait) { return weight(trait) * unscaled(age, trait); }, traits,
                  breaks) /
             all;
    };
  };
  const Curve each = [](double) { return 1.0; };
  const Curve culling = [=](double trait) { return speed * trait * hazard(trait); };
  const Formula fertility = lineage.fertility();
  const double offspring =
      lineage.amount({0, 1}, 0, [&, bearing = share({0, 1}, vigour)](double age) {
        return fertility.value({age}) * bearing(age);
      });
  const Formula founders{{kAge, kTrait}, [=](const Point& point) {
                           return unscaled(point[kAge], point[kTrait]) / all;
                         }};
  const Model model = with_trait(
      {(lineage.initial() * founders).rate(), (lineage.mortality() + along(kTrait, culling)).rate(),
       (fertility * along(kTrait, vigour) * fixed(1 / offspring)).rate()},
      {{0, 1},
       along(kTrait, [=](double trait) { return speed * trait; }).rate(),
       Formula{{kTrait}, founders.value}.rate()});

  Truth truth = lineage.truth();
  truth.amount = [&](size_t, const Cell& cell, double time) {
    return lineage.amount(cell[kAge], time, share(cell[kTrait], each));
  };
  const double leaving = lineage.density(1, 0) * share({0, 1}, each)(1) +
                         speed * lineage.amount({0, 1}, 0, share({1, 1}, each));
  truth.exits = [&](double time) { return leaving * lineage.births(time); };
  truth.deaths = [&](double time) {
    return lineage.deaths(time, share({0, 1}, each)) +
           lineage.amount({0, 1}, time, share({0, 1}, culling));
  };
  return pose(model, random_request(random, model, lineage.horizon()), truth);
}

}  // namespace

Problem trait_problem(Random& random) {
  return random.chance(0.4) ? selected_trait_problem(random) : neutral_trait_problem(random, false);
}

Problem oblique_trait_problem(Random& random) { return neutral_trait_problem(random, true); }

}  // namespace lotka::test
