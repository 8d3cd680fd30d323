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

Events& Events::operator+=(const Events& more) {
  births += more.births;
  deaths += more.deaths;
  migration += more.migration;
  exits += more.exits;
  shortfall += more.shortfall;
  immigration += more.immigration;
  emigration += more.emigration;
  return *this;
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

Projection::Projection(const Request& request, const Model& model)
    : groups(groups_within_limits(model, request)),
      classes(static_cast<size_t>(request.all_classes())),
      points(static_cast<size_t>(request.all_points())),
      totals(request.times.size()),
      events(request.times.size() - 1),
      environment(model.environment.size(), Values(request.times.size())),
      group_populations(groups > 1 ? request.times.size() * groups : 0),
      counts(request.times.size() * groups * classes),
      density(request.times.size() * groups * points),
      class_events(request.events_by_group ? events.size() * groups * classes : 0) {}

void Projection::write_events(size_t time, Events& pending, const Events& within_step) {
  if (time > 0) events[time - 1] = (pending += within_step).clamped();
  pending = {0 - within_step.births,    0 - within_step.deaths,    0 - within_step.migration,
             0 - within_step.exits,     0 - within_step.shortfall, 0 - within_step.immigration,
             0 - within_step.emigration};
}

void Projection::write_class_events(size_t time, size_t group, const ClassEvents& found,
                                    size_t first) {
  for (size_t kind = 0; time > 0 && kind < ClassEvents::kKinds; ++kind) {
    const double least = kind == ClassEvents::kMigration ? -kInfinity : 0;
    double* row = &class_events[kind][((time - 1) * groups + group) * classes];
    for (size_t i = 0; i < classes; ++i) row[i] = std::max(found[kind][first + i], least);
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

void require_no_overflow(double amount, double time) {
  constexpr double kLargest = 1e300;
  if (std::abs(amount) < kLargest) return;
  throw Failure(Cause::kOverflow, "the population outgrows the largest number (1e300) by time " +
                                      show(time) + "; check fertility and the unit of time");
}

}  // namespace lotka
