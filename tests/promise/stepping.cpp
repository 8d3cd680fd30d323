#include "promise/stepping.hpp"

#include "support/advancing.hpp"

namespace lotka::test {
namespace {

// The function as it is during `times`, and level before and after. If that is one instant, the
// result does not take time at all.
Rate held_outside(const Rate& rate, Interval times) {
  if (rate.function() == nullptr || !rate.by_time()) return rate;
  Function held = *rate.function();
  if (times.width() == 0) {
    const auto is_time = [](const Argument& argument) { return argument.variable == kTime; };
    held.arguments.erase(std::find_if(held.arguments.begin(), held.arguments.end(), is_time));
    if (held.arguments.empty()) return fixed(rate.at(0, times.lo)).rate();
  }
  held.call = [=, arguments = held.arguments](const double* const* columns, size_t count,
                                              double* values) {
    Columns given(kResource + 1);
    for (const Argument& argument : arguments)
      given[argument.variable] = columns[argument.variable];
    Values nearest(count, times.lo);
    for (size_t i = 0; times.width() > 0 && i < count; ++i) {
      nearest[i] = times.nearest(columns[kTime][i]);
    }
    given[kTime] = nearest.data();
    return rate.function()->call(given.data(), count, values);
  };
  return {rate.name(), held, Sign::kAny};
}

Model held_outside(Model model, Interval times) {
  for (Group& group : model.groups) {
    for (Rate* rate : {&group.mortality, &group.fertility, &group.migration, &group.inflow}) {
      *rate = held_outside(*rate, times);
    }
  }
  for (Quantity& quantity : model.environment) quantity.rate = held_outside(quantity.rate, times);
  return model;
}

}  // namespace

Projection stepped(Random& random, const Problem& problem, const SolveOptions& options) {
  const Request& request = problem.request;
  const bool replaces = random.chance(0.3);
  const auto model_for = [&](Interval advance) {
    if (!problem.switches.empty()) {
      return held_outside(problem.model, {advance.middle(), advance.middle()});
    }
    return replaces ? held_outside(problem.model, advance) : problem.model;
  };
  const double start = request.times.front();
  const Model first = problem.switches.empty() ? problem.model : model_for({start, start});
  Stepper stepper(first, start, options);
  Projection now = stepper.read(first, request);
  Projection all(request, problem.model);
  all.error = now.error;
  add_state(all, 0, now, 0);
  for (size_t i = 1; i < request.times.size(); ++i) {
    const Interval period{request.times[i - 1], request.times[i]};
    Values stops = problem.switches;
    for (int left = static_cast<int>(random.between(0, 4)); left > 0; --left) {
      stops.push_back(period.at(random.between(0.01, 0.99)));
    }
    sort_unique(stops);
    for (const Interval advance : cut_up(period, stops)) {
      now = advance_stepper(stepper, model_for(advance), advance.hi, request);
      all.events[i - 1] += now.events[0];
      all.error = std::max(all.error, now.error);
    }
    add_state(all, i, now, 0);
  }
  return all;
}

}  // namespace lotka::test
