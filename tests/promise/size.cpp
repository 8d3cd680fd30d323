#include "promise/families.hpp"
#include "promise/growth.hpp"
#include "promise/lineage.hpp"

namespace lotka::test {
namespace {

// The formula with age replaced by the age at which a size is reached.
Formula in_size(Formula formula, const Growth& growth) {
  std::replace(formula.variables.begin(), formula.variables.end(), size_t{kAge}, size_t{kTrait});
  return {formula.variables, [=](Point point) {
            point[kAge] = std::clamp(growth.stage_at(point[kTrait]), 0.0, 1.0);
            return formula.value(point);
          }};
}

// Runs a problem that does not depend on time by a clock of uneven pace. The outputs are as they
// were, at the times when that clock shows the old ones.
Problem at_uneven_pace(Random& random, Problem problem) {
  Values& times = problem.request.times;
  const Profile pace = Profile(random.between(0.3, 1)).roughen(random, {0, times.back()}, 2);
  for (Rate* rate : {&problem.model.trait.growth, &problem.model.groups[0].mortality,
                     &problem.model.groups[0].fertility}) {
    if (rate->is_zero()) continue;
    Function paced = rate->function() != nullptr ? *rate->function() : Function{};
    paced.depend_on({kTime, "time"});
    paced.call = [pace, old = *rate](const double* const* columns, size_t count, double* values) {
      old.evaluate(columns, count, values);
      for (size_t i = 0; i < count; ++i) values[i] *= pace(columns[kTime][i]);
      return 0;
    };
    *rate = Rate("rate", paced, Sign::kAny);
  }
  for (size_t i = 0; i < times.size(); ++i) {
    Interval bracket{0, 4 * times[i]};
    for (int round = 0; round < 64; ++round) {
      (pace.area(0, bracket.middle()) < times[i] ? bracket.lo : bracket.hi) = bracket.middle();
    }
    times[i] = bracket.middle();
    problem.exact.totals[i].births *= pace(times[i]);
    problem.exact.totals[i].deaths *= pace(times[i]);
  }
  return problem;
}

// Sizes from 0 to 1 drift toward a centre or away from it, and nobody is born.
struct Drift {
  explicit Drift(Random& random)
      : centre(random.between(-0.3, 1.3)),
        pull(random.chance(0.6) ? random.magnitude(0.2, 5) : -random.magnitude(0.2, 3)),
        level(random.magnitude(0.1, 3)),
        slope(random.chance(0.5) ? 0 : random.between(0, 5)),
        threshold(random.between(0.05, 0.95)),
        extra(random.chance(0.5) ? 0 : random.magnitude(0.1, 10)),
        initial(random.magnitude(0.01, 1)) {
    initial.roughen(random, {0, 1}, 1);
    if (random.chance(0.5)) initial.steepen(random, {0, 1}, 3);
  }

  [[nodiscard]] double growth(double x) const { return pull * (centre - x); }
  [[nodiscard]] double mortality(double x) const { return level + slope * x + extra * selected(x); }
  [[nodiscard]] double selected(double x) const {
    return width > 0 ? 1 / (1 + std::exp((threshold - x) / width)) : x > threshold ? 1 : 0;
  }
  // The threshold, and sizes over the rise around it.
  [[nodiscard]] Values rise() const {
    Values sizes{threshold};
    for (const double widths : {-30, -10, -3, 3, 10, 30}) {
      const double size = threshold + widths * width;
      if (width > 0 && size > 0 && size < 1) sizes.push_back(size);
    }
    return sizes;
  }
  [[nodiscard]] double moved(double x, double time) const {
    return centre + (x - centre) * std::exp(-pull * time);
  }
  // NaN or negative if it is never reached.
  [[nodiscard]] double journey(double from, double to) const {
    return std::log((from - centre) / (to - centre)) / pull;
  }
  [[nodiscard]] double density(double x, double time) const {
    const double from = moved(x, -time);
    if (from < 0 || from > 1) return 0;
    double above = x > threshold ? time : 0;
    if ((from > threshold) != (x > threshold)) {
      above = x > threshold ? journey(threshold, x) : journey(from, threshold);
    }
    if (width > 0) {
      Values passing;
      for (const double size : rise()) {
        if (journey(from, size) > 0) passing.push_back(journey(from, size));
      }
      above = integral([&](double t) { return selected(moved(from, t)); }, {0, time}, passing);
    }
    const double sizes = centre * time + (from - x) / pull;
    return initial(from) * std::exp((pull - level) * time - slope * sizes - extra * above);
  }
  [[nodiscard]] Values creases() const { return joined(joined(initial.breaks(), rise()), {0, 1}); }
  [[nodiscard]] Values cuts(double time) const {
    Values sizes = rise();
    for (const double x : creases()) sizes.push_back(moved(x, time));
    return sizes;
  }

  double centre, pull, level, slope, threshold, extra;
  Profile initial;
  double width = 0;  // of a logistic rise in place of the jump
};

Problem drifting(Random& random, const Drift& drift) {
  Model model{{{along(kTrait, drift.initial).rate(),
                along(kTrait, [=](double x) { return drift.mortality(x); }).rate()}}};
  model.family = Family::kSize;
  model.trait = {{0, 1}, along(kTrait, [=](double x) { return drift.growth(x); }).rate()};

  Truth truth{[&](size_t, const Cell& cell, double time) {
    return over([&](double x) { return drift.density(x, time); }, cell[kTrait], drift.cuts(time));
  }};
  truth.births = [](double) { return 0.0; };
  truth.deaths = [&](double time) {
    return integral([&](double x) { return drift.mortality(x) * drift.density(x, time); }, {0, 1},
                    drift.cuts(time));
  };
  truth.exits = [&](double time) {
    return std::max(-drift.growth(0), 0.0) * drift.density(0, time) +
           std::max(drift.growth(1), 0.0) * drift.density(1, time);
  };
  for (const double x : drift.creases()) {
    for (const double end : {0, 1}) {
      if (drift.journey(x, end) > 0) truth.breaks.push_back(drift.journey(x, end));
    }
  }
  const Problem problem =
      pose(model, random_request(random, model, random.between(0.1, 1.5)), truth);
  return random.chance(0.4) ? at_uneven_pace(random, problem) : problem;
}

}  // namespace

// Size stands for age. In the conservative form the density is the lineage's over growth; in the
// advective form it is the lineage's own.
Problem size_problem(Random& random) {
  Plan plan = random_plan(random);
  const bool advective = random.chance(0.3);
  plan.ends = false;
  plan.by_total = !advective;
  plan.steep = random.chance(0.2);
  plan.vast = random.chance(0.15);
  plan.longest = 2;
  if (!plan.vast && random.chance(0.4)) {
    plan.feedback = random.chance(0.5) ? Feedback::kCrowding : Feedback::kResource;
  }
  const Lineage lineage(random, plan);
  const Growth growth(random, 1);
  const Formula slowness = along(kTrait, [=](double x) { return 1 / growth(x); });
  const Formula per_birth = advective ? slowness : fixed(1);
  Model model{{{(in_size(lineage.initial(), growth) * (advective ? fixed(1) : slowness)).rate(),
                in_size(lineage.mortality(), growth).rate(),
                (in_size(lineage.fertility(), growth) * per_birth).rate()}}};
  model.family = Family::kSize;
  model.environment = lineage.environment(in_size(lineage.weight(), growth) * per_birth);
  model.trait = {{0, growth.size_at(1)}, (along(kTrait, growth) * lineage.response()).rate()};
  model.trait.advective = advective;

  const Curve stretch = [&](double age) { return advective ? growth(growth.size_at(age)) : 1; };
  Truth truth = lineage.truth();
  truth.amount = [&](size_t, const Cell& cell, double time) {
    const Interval sizes = cell[kTrait];
    return lineage.amount({growth.stage_at(sizes.lo), growth.stage_at(sizes.hi)}, time, stretch,
                          growth.breaks()) /
           (sizes.width() == 0 ? growth(sizes.lo) : 1);
  };
  truth.deaths = [&](double time) { return lineage.deaths(time, stretch, growth.breaks()); };
  truth.exits = [&](double time) { return lineage.density(1, time) * stretch(1); };
  if (advective) truth.migration = nullptr;
  Problem problem = pose(model, random_request(random, model, lineage.horizon()), truth);
  if (advective) {
    for (Events& events : problem.exact.events) events.births = events.migration;  // not known
    return problem;
  }
  const std::vector<const Rate*> rates = model.rates();
  const bool is_timeless = std::none_of(rates.begin(), rates.end(), std::mem_fn(&Rate::by_time));
  return is_timeless && random.chance(0.4) ? at_uneven_pace(random, problem) : problem;
}

Problem drifting_size_problem(Random& random) { return drifting(random, Drift(random)); }

Problem steep_selection_problem(Random& random) {
  Drift drift(random);
  drift.extra = random.magnitude(0.1, 10);
  drift.width = random.magnitude(1e-5, 1e-2);
  return drifting(random, drift);
}

}  // namespace lotka::test
