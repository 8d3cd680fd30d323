#include "model/projection.hpp"

#include "model/limits.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

size_t groups_within_limits(const Model& model, const Request& request) {
  require_within_limits(model, request);
  return model.groups.size();
}

}  // namespace

Events Events::operator-() const {
  return {0 - births,      0 - deaths,     0 - migration,  0 - exits, 0 - shortfall,
          0 - immigration, 0 - emigration, 0 - adjustment, 0 - boys};
}

StrataEvents::StrataEvents(const Model& model, size_t classes)
    : groups(model.groups.size()),
      transfers(model.sexes() * model.strata.links.size()),
      by_class(classes > 0 ? groups.size() : 0, ClassEvents(classes)) {}

void StrataEvents::add(const StrataEvents& more) {
  for (size_t i = 0; i < groups.size(); ++i) groups[i] += more.groups[i];
  for (size_t i = 0; i < transfers.size(); ++i) transfers[i] += more.transfers[i];
  for (size_t i = 0; i < by_class.size(); ++i) by_class[i].add(more.by_class[i]);
}

void StrataEvents::negate() {
  for (Events& own : groups) own = -own;
  for (double& count : transfers) count = 0 - count;
  for (ClassEvents& own : by_class) own.add(own, -2);
}

void ClassEvents::add(const ClassEvents& more, double factor) {
  for (size_t kind = 0; kind < kKinds; ++kind) {
    for (size_t i = 0; i < more[kind].size(); ++i) kinds[kind][i] += factor * more[kind][i];
  }
}

Statistics& Statistics::operator+=(const Statistics& more) {
  route = route.empty() || route == more.route ? more.route
          : more.route.empty()                 ? route
                                               : "several";
  passes += more.passes;
  steps += more.steps;
  rejected += more.rejected;
  rate_points += more.rate_points;
  return *this;
}

Projection::Projection(const Request& request, const Model& model, bool with_counts)
    : groups(groups_within_limits(model, request)),
      classes(static_cast<size_t>(request.all_classes())),
      points(static_cast<size_t>(request.all_points())),
      totals(request.times.size()),
      events(request.times.size() - 1),
      environment(model.environment.size() - model.kernels(), Values(request.times.size())),
      integrals(environment.size(),
                Values(events.size(), std::numeric_limits<double>::quiet_NaN())),
      group_populations(groups > 1 ? request.times.size() * groups : 0),
      group_totals(model.strata.empty() ? 0 : totals.size() * groups),
      group_events(model.strata.empty() ? 0 : events.size() * groups),
      transfers(events.size() * model.sexes() * model.strata.links.size()),
      counts(with_counts ? request.times.size() * groups * classes : 0),
      density(request.times.size() * groups * points),
      class_events(request.events_by_group ? events.size() * groups * classes : 0) {
  for (size_t i = environment.size(); i < model.environment.size(); ++i)
    kernels.emplace_back(request.times.size() * request.points[model.environment[i].axis].size());
}

void Projection::write_events(size_t time, Events& pending, const Events& within_step) {
  if (time > 0) events[time - 1] = (pending += within_step).clamped();
  pending = -within_step;
}

void Projection::write_events(size_t time, StrataEvents& pending, StrataEvents within_step) {
  if (time > 0) {
    pending.add(within_step);
    events[time - 1] = {};
    for (size_t i = 0; i < groups; ++i) {
      events[time - 1] += group_events[(time - 1) * groups + i] = pending.groups[i].clamped();
      if (!pending.by_class.empty()) write_class_events(time, i, pending.by_class[i]);
    }
    const size_t count = pending.transfers.size();
    for (size_t i = 0; i < count; ++i)
      transfers[(time - 1) * count + i] = std::max(pending.transfers[i], 0.0);
  }
  pending = std::move(within_step);
  pending.negate();
}

void Projection::write_totals(size_t time, const std::vector<Totals>& each) {
  Totals& all = totals[time] = {};
  for (size_t i = 0; i < groups; ++i) {
    all = {all.population + each[i].population, all.births + each[i].births,
           all.deaths + each[i].deaths};
    write_population(time, i, each[i].population);
    if (!group_totals.empty()) group_totals[time * groups + i] = each[i];
  }
}

void Projection::write_class_events(size_t time, size_t group, const ClassEvents& found,
                                    size_t first) {
  for (size_t kind = 0; time > 0 && kind < ClassEvents::kKinds; ++kind) {
    const double least = kind == ClassEvents::kMigration ? -kInfinity : 0;
    double* row = &class_events[kind][((time - 1) * groups + group) * classes];
    std::copy_n(found[kind].data() + first, classes, row);
    if (range_with_zero(row, classes).lo >= least) continue;
    for (size_t i = 0; i < classes; ++i) row[i] = std::max(row[i], least);
  }
}

double imbalance(const Projection& result) {
  double worst = 0;
  for (size_t i = 0; i + 1 < result.totals.size(); ++i) {
    const Events& events = result.events[i];
    const double start = result.totals[i].population;
    const double end = result.totals[i + 1].population;
    const double gap =
        start + events.births - events.deaths + events.migration - events.exits - end;
    worst = std::max(worst,
                     std::abs(gap) / std::max({start, end, events.births, events.deaths, kTiny}));
  }
  return worst;
}

Transfers transfers_by_group(const Projection& result, const Strata& strata) {
  Transfers found{Values(result.group_events.size()), Values(result.group_events.size())};
  const size_t sexes = result.groups / strata.size();
  const double* count = result.transfers.data();
  for (size_t row = 0; row < result.events.size() * sexes; ++row) {
    const size_t first = row / sexes * result.groups + row % sexes;
    for (const Link& link : strata.links) {
      if (link.from < strata.size()) found.out[first + sexes * link.from] += *count;
      if (link.to < strata.size()) found.in[first + sexes * link.to] += *count;
      ++count;
    }
  }
  return found;
}

void require_no_overflow(double amount, double time) {
  constexpr double kLargest = 1e300;
  if (std::abs(amount) < kLargest) return;
  throw Failure(Cause::kOverflow, "the population outgrows the largest number (1e300) by time " +
                                      show(time) + "; check fertility and the unit of time");
}

}  // namespace lotka
