// Size problems, split into two states that differ in nothing but their names.
// Children keep the parent's state, so the first has the same share p(t) of every cohort, where
//   p' = back (1 - p) - forth p.

#include "promise/families.hpp"

namespace lotka::test {
namespace {

// A rate times a number, and times a curve of time if there is one.
Rate share_of(const Rate& rate, double factor, const Curve& curve = {}) {
  if (rate.is_zero()) return rate;
  Function function;
  for (size_t variable = kAge; variable <= kResource; ++variable) {
    if (rate.by(variable) || (variable == kTime && curve))
      function.depend_on({variable, "variable " + std::to_string(variable)});
  }
  if (function.arguments.empty()) return fixed(factor * rate.at(0, 0)).rate();
  function.call = [=](const double* const* columns, size_t count, double* values) {
    if (rate.table() != nullptr) {
      rate.evaluate(columns, count, values);
    } else {
      rate.function()->call(columns, count, values);
    }
    for (size_t i = 0; i < count; ++i) values[i] *= factor * (curve ? curve(columns[kTime][i]) : 1);
    return 0;
  };
  return {"rate", function, Sign::kAny};
}

Problem split(Random& random, const Problem& whole) {
  const double forth = random.magnitude(0.1, 10);
  const double back = random.chance(0.3) ? 0 : random.magnitude(0.1, 10);
  const double first = random.chance(0.5) ? 1 : random.between(0, 1);
  const double last = back / (forth + back);
  const auto share = [=](size_t state, double time) {
    const double change = (first - last) * std::expm1(-(forth + back) * time);
    return state == 0 ? first + change : 1 - first - change;
  };
  Problem problem = whole;
  Model& model = problem.model;
  model.strata = {{}, {"A", "B"}, {{0, 1, 0}, {1, 0, 0}}};
  model.groups.push_back(model.groups[0]);
  Projection& exact = problem.exact = Projection(whole.request, model);
  exact.totals = whole.exact.totals;
  exact.events = whole.exact.events;
  exact.environment = whole.exact.environment;
  for (size_t state = 0; state < 2; ++state) {
    Group& own = model.groups[state];
    own.initial = share_of(own.initial, share(state, 0));
    own.inflow = share_of(own.inflow, 1, [=](double time) { return share(state, time); });
    own.transfers = {fixed(state == 0 ? forth : back).rate()};
    own.parents = {{state}};
    for (size_t i = 0; i < exact.totals.size(); ++i) {
      const double part = share(state, whole.request.times[i]);
      for (size_t k = 0; k < exact.classes; ++k)
        exact.counts_at(i, state)[k] = part * whole.exact.counts[i * exact.classes + k];
      for (size_t k = 0; k < exact.points; ++k)
        exact.density_at(i, state)[k] = part * whole.exact.density[i * exact.points + k];
    }
  }
  return problem;
}

}  // namespace

Problem split_drift_problem(Random& random) { return split(random, drifting_size_problem(random)); }

Problem split_steep_problem(Random& random) {
  return split(random, steep_selection_problem(random));
}

// The second state has its own copy of growth, which takes the route for growth that differs.
Problem front_problem(Random& random) {
  Problem problem = split_drift_problem(random);
  problem.model.groups[1].growth = share_of(problem.model.trait.growth, 1);
  return problem;
}

}  // namespace lotka::test
