#include "engine/age/class_flows.hpp"

#include "engine/age/death_rate.hpp"
#include "numerics/adaptive_integral.hpp"

namespace lotka::age {
namespace {

// Integrates the flows from `first` to `end` over the spans, each of which lies in one class.
void add_by_class(const Context& context, Spans spans, const Values& edges, size_t first,
                  size_t end, const Sampler& sampler, Values& flows) {
  for (Span& span : spans) span.target = count_up_to(edges, span.lo) - 1;
  const size_t channels = end - first;
  const Values sums = integrate(context.mesher(), std::move(spans), sampler,
                                {context.for_integrals(), edges.size() - 1, channels});
  for (size_t i = 0; i < sums.size(); ++i)
    flows[i / channels * ClassFlows::kSize + first + i % channels] = sums[i];
}

}  // namespace

Values class_flows(const Context& context, const Panels& panels, Moment moment,
                   const Values& edges) {
  Values flows((edges.size() - 1) * ClassFlows::kSize);
  Values cuts = context.edges;
  append(cuts, edges);
  const DeathRate deaths(context, panels, moment.elapsed, moment.time);
  deaths.add_cuts(cuts);
  const AgeRate emigration(context.rates.emigration, context.environment);
  const AgeRate immigration(context.rates.immigration, context.environment);

  Spans spans;
  panels.cut(moment.elapsed, {0, panels.oldest(moment.elapsed)}, cuts, spans);
  const Sampler per_head = [&](const Nodes& nodes, double* values) {
    const size_t count = nodes.size();
    const Values times(count, moment.time);
    panels.densities(nodes, nodes, Values(count, moment.elapsed), values);
    double* weighed = values;
    for (const AgeRate* rate :
         {&context.integrands[Context::kFertility], &context.mortality(), &emigration}) {
      weighed += count;
      if (rate == &context.mortality()) {
        deaths.evaluate(nodes, values, weighed);
        continue;
      }
      rate->evaluate(nodes, times, weighed);
      for (size_t j = 0; j < count; ++j) weighed[j] *= values[j];
    }
  };
  add_by_class(context, std::move(spans), edges, ClassFlows::kPeople, ClassFlows::kMigrating,
               per_head, flows);
  for (const DeathRate::Layer& layer : deaths.layers()) {
    const size_t own = count_up_to(edges, layer.ages.lo) - 1;
    flows[own * ClassFlows::kSize + ClassFlows::kLeaving] += layer.arrivals;
  }
  flows[ClassFlows::kKillsNewborn] = deaths.effects().kills_newborn ? 1 : 0;
  if (const double late = deaths_past_top(context, panels, moment, false); late > 0) {
    const size_t oldest = count_up_to(edges, context.axis.top()) - 1;
    flows[oldest * ClassFlows::kSize + ClassFlows::kLeaving] += late;
  }
  if (context.rates.migration.is_zero() && context.rates.immigration.is_zero()) return flows;

  spans = {};
  cut_into_spans({0, std::min(context.reach, context.axis.top())}, cuts, spans);
  const Sampler arriving = [&](const Nodes& nodes, double* values) {
    const Values times(nodes.size(), moment.time);
    context.migration.evaluate(nodes, times, values);
    immigration.evaluate(nodes, times, values + nodes.size());
  };
  add_by_class(context, std::move(spans), edges, ClassFlows::kMigrating, ClassFlows::kAgeing,
               arriving, flows);
  const double last = context.model.max_age;
  Values ages(edges.begin(), edges.end() - (last < kInfinity ? 0 : 1));
  for (double& age : ages) age = std::min(age, context.axis.top());
  Values passing = panels.densities_at(ages, moment.elapsed);
  passing.resize(edges.size());
  for (size_t i = 0; i + 1 < edges.size(); ++i)
    flows[i * ClassFlows::kSize + ClassFlows::kAgeing] = passing[i] - passing[i + 1];
  return flows;
}

}  // namespace lotka::age
