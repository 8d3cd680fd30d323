#include "engine/integrate/event_tally.hpp"

#include <utility>

#include "numerics/adaptive_integral.hpp"

namespace lotka {
namespace {

// More pairs of edges than this take longer to list than the quadrature takes to find their kinks.
constexpr size_t kMostKinks = 1'000'000;

Values tallied_edges(const Pass& pass) {
  Values edges{0, kInfinity};
  if (pass.request.events_by_group) append(edges, pass.request.edges[kAge]);
  sort_unique(edges);
  return edges;
}

// Jumps start at the edges of the initial density, and among the newborn when fertility changes.
Values known_kinks(const Pass& pass, const Values& edges) {
  Values births{pass.start};
  for (const Group& group : pass.model.groups) {
    for (const double age : group.initial.edges()) births.push_back(pass.start - age);
    if (const Table* table = group.fertility.table()) append(births, table->period_starts());
  }
  sort_unique(births);
  Values kinks;
  for (size_t i = 0; births.size() * edges.size() <= kMostKinks && i < births.size(); ++i) {
    for (const double edge : edges) {
      const double time = births[i] + edge;
      if (time > pass.start && time < pass.start + pass.horizon) kinks.push_back(time);
    }
  }
  sort_unique(kinks);
  const auto same = [](double a, double b) { return b - a <= snap_distance(std::abs(b)); };
  kinks.erase(std::unique(kinks.begin(), kinks.end(), same), kinks.end());
  return kinks;
}

}  // namespace

EventTally::EventTally(const Pass& pass, const Environment& environment,
                       const std::vector<std::unique_ptr<Discretisation>>& groups, Renewal& renewal)
    : pass_(pass),
      environment_(environment),
      groups_(groups),
      renewal_(renewal),
      counted_until_(pass.start) {
  const std::vector<Group>& all = pass.model.groups;
  if (!pass.model.strata.empty()) return;
  if (pass.request.events_by_group ||
      std::any_of(all.begin(), all.end(), std::mem_fn(&Group::has_gross_flows))) {
    edges_ = tallied_edges(pass);
    kinks_ = known_kinks(pass, edges_);
    by_class_.assign(all.size(), ClassEvents(edges_.size() - 1));
  }
}

Values EventTally::at_times(const Rate& rate, const Values& times) const {
  Values values(times.size());
  const Values ages(times.size());
  Columns columns(kTime + 1, ages.data());
  columns[kTime] = times.data();
  environment_.evaluate(rate, columns, times.size(), values.data());
  return values;
}

double EventTally::lost_at_birth(size_t group, Interval during, Interval step) const {
  const Rate& hazard = pass_.model.groups[group].birth_hazard;
  if (hazard.is_zero()) return 0;
  const Basis& basis = pass_.resolution.gauss();
  Values times = basis.nodes();
  for (double& time : times) time = step.at(time);
  Values lost = at_times(hazard, times);
  for (size_t k = 0; k < lost.size(); ++k)
    lost[k] = std::expm1(lost[k]) * renewal_.births(group)[k];
  return step.width() * (basis.integral_to(step.fraction(during.hi), lost.data()) -
                         basis.integral_to(step.fraction(during.lo), lost.data()));
}

// Only the offspring of the model's own groups are births, and inflow joins those of age 0.
Values EventTally::flows_at(size_t group, double time) const {
  groups_[group]->move_to(time);
  Values flows = groups_[group]->flows_by_class(time, edges_);
  flows[ClassFlows::kLeaving] +=
      std::exchange(flows[ClassFlows::kKillsNewborn], 0) * renewal_.births_at(time, group);
  double share = 0;
  for (const Group& other : pass_.model.groups) share += at_times(other.birth_share, {time})[0];
  for (size_t i = ClassFlows::kOffspring; i < flows.size(); i += ClassFlows::kSize)
    flows[i] *= share;
  flows[ClassFlows::kOffspring] += at_times(pass_.model.groups[group].inflow, {time})[0];
  return flows;
}

Values EventTally::integrate_flows(size_t group, Interval during, bool with_ageing) const {
  // Each flow is held to the largest of its kind in any class, as the reported error is.
  Values floors = flows_at(group, during.at(0.5));
  for (size_t kind = 0; kind < ClassFlows::kSize; ++kind) {
    const bool is_gross = kind == ClassFlows::kEmigrating || kind == ClassFlows::kImmigrating;
    const bool is_wanted =
        is_gross || (pass_.request.events_by_group && (with_ageing || kind != ClassFlows::kAgeing));
    double largest = is_wanted ? 0 : kInfinity;
    for (size_t i = kind; i < floors.size(); i += ClassFlows::kSize)
      largest = std::max(largest, std::abs(floors[i]) * during.width());
    for (size_t i = kind; i < floors.size(); i += ClassFlows::kSize) floors[i] = largest;
  }
  Spans spans;
  cut_into_spans({during.lo, during.hi}, kinks_, spans);
  const Sampler sampler = [&](const Nodes& nodes, double* values) {
    for (size_t k = 0; k < nodes.size(); ++k) {
      const Values flows = flows_at(group, during.inside().nearest(nodes.positions[k]));
      for (size_t i = 0; i < flows.size(); ++i) values[i * nodes.size() + k] = flows[i];
    }
  };
  // Each node costs a partial step, so one high degree is cheaper than bisection.
  const size_t count = Resolution{pass_.resolution.relative}.gauss().size() + 2;
  const Mesher mesher{Basis::with_nodes(count), Scale(), pass_.work};
  return integrate(mesher, std::move(spans), sampler,
                   {groups_[group]->context().relative, 1, floors.size(), floors});
}

// The emigrants who were missing from a class are what its balancing equation leaves over.
void EventTally::count_flows(size_t group, Interval during) {
  const bool is_short = groups_[group]->move_to(during.hi).shortfall > 0;
  const Values sums = integrate_flows(group, during, is_short);
  const Values before = is_short ? flows_at(group, during.inside().lo) : Values{};
  const Values after = is_short ? flows_at(group, during.inside().hi) : Values{};
  ClassEvents& events = by_class_[group];
  for (size_t i = 0; edges_[i] < pass_.model.max_age; ++i) {
    const size_t first = i * ClassFlows::kSize;
    const double* flow = &sums[first];
    double missing = 0;
    if (is_short && flow[ClassFlows::kMigrating] != 0) {
      missing = after[first] - before[first] + flow[ClassFlows::kLeaving] -
                flow[ClassFlows::kAgeing] - flow[ClassFlows::kMigrating];
    }
    const double emigrants = flow[ClassFlows::kEmigrating];
    events[ClassEvents::kBirths][i] += flow[ClassFlows::kOffspring];
    events[ClassEvents::kDeaths][i] += flow[ClassFlows::kLeaving] - emigrants;
    events[ClassEvents::kExposure][i] += flow[ClassFlows::kPeople];
    events[ClassEvents::kImmigration][i] += flow[ClassFlows::kImmigrating];
    events[ClassEvents::kEmigration][i] += emigrants;
    events[ClassEvents::kMigration][i] += flow[ClassFlows::kMigrating] + missing - emigrants;
    events[ClassEvents::kShortfall][i] += missing;
    more_ += {0, -emigrants, -emigrants, 0, 0, flow[ClassFlows::kImmigrating], emigrants};
  }
}

void EventTally::count_until(double time, Interval step) {
  const Interval during{counted_until_, time};
  if (during.width() <= 0) return;
  counted_until_ = time;
  for (size_t group = 0; group < groups_.size(); ++group) {
    const double lost = lost_at_birth(group, during, step);
    more_ += {lost, lost};
    if (group == 1) more_.boys += lost;
    if (edges_.empty()) continue;
    by_class_[group][ClassEvents::kDeaths][0] += lost;
    count_flows(group, during);
  }
}

Totals EventTally::complete(size_t group, double time, Totals own) const {
  const Group& rates = pass_.model.groups[group];
  if (!rates.birth_hazard.is_zero()) {
    const double lost = own.births * std::expm1(at_times(rates.birth_hazard, {time})[0]);
    own.births += lost;
    own.deaths += lost;
  }
  if (!rates.emigration.is_zero())
    own.deaths -= groups_[group]->flows_by_class(time, {0, kInfinity})[ClassFlows::kEmigrating];
  return {std::max(own.population, 0.0), own.births, std::max(own.deaths, 0.0)};
}

void EventTally::write(size_t output, Projection& result) {
  for (size_t group = 0; pass_.request.events_by_group && group < groups_.size(); ++group) {
    const size_t first = count_up_to(edges_, pass_.request.edges[kAge].front()) - 1;
    result.write_class_events(output, group, by_class_[group], first);
    by_class_[group] = ClassEvents(edges_.size() - 1);
  }
  if (output > 0) result.events[output - 1] = (more_ += result.events[output - 1]).clamped();
  more_ = {};
}

}  // namespace lotka
