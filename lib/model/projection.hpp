#pragma once

#include "model/model.hpp"
#include "numerics/extremes.hpp"

namespace lotka {

// The whole population at one time. Births and deaths are per unit time.
struct Totals {
  double population = 0;
  double births = 0;
  double deaths = 0;
};

// Numbers in an interval: start + births - deaths + migration - exits = end.
struct Events {
  double births = 0;
  double deaths = 0;
  double migration = 0;  // net, as it took place
  double exits = 0;
  double shortfall = 0;  // emigrants who were called for and were not there
  // The gross flows, which are part of `migration`.
  double immigration = 0;
  double emigration = 0;
  double adjustment = 0;  // to a national projection; also part of `migration`
  double boys = 0;        // of the births, in a model of two sexes and no strata

  Events& operator+=(const Events& more) {
    births += more.births;
    deaths += more.deaths;
    migration += more.migration;
    exits += more.exits;
    shortfall += more.shortfall;
    immigration += more.immigration;
    emigration += more.emigration;
    adjustment += more.adjustment;
    boys += more.boys;
    return *this;
  }
  Events operator-() const;
  // With no count below zero, where a quadrature or a difference may leave one.
  [[nodiscard]] Events clamped() const {
    return {std::max(births, 0.0),
            std::max(deaths, 0.0),
            migration,
            std::max(exits, 0.0),
            std::max(shortfall, 0.0),
            std::max(immigration, 0.0),
            std::max(emigration, 0.0),
            adjustment,
            std::max(boys, 0.0)};
  }
};

// Events in each class of age. Births are in the parent's class, and inflow in that of age 0.
struct ClassEvents {
  enum Kind : size_t {
    kBirths,
    kDeaths,
    kExposure,  // the time lived
    kImmigration,
    kEmigration,
    kMigration,
    kShortfall,
    kKinds
  };

  explicit ClassEvents(size_t classes = 0) { kinds.fill(Values(classes)); }
  Values& operator[](size_t kind) { return kinds[kind]; }
  const Values& operator[](size_t kind) const { return kinds[kind]; }
  void add(const ClassEvents& more, double factor = 1);

  std::array<Values, kKinds> kinds;
};

// The events of each group over some time, in a model with strata.
struct StrataEvents {
  StrataEvents() = default;
  StrataEvents(const Model& model, size_t classes);
  void add(const StrataEvents& more);
  void negate();

  std::vector<Events> groups;
  Values transfers;                   // by link within sex
  std::vector<ClassEvents> by_class;  // of each group, unless there are no classes
};

// The course of the environment over one pass. Empty for a model that has none.
struct EnvironmentHistory {
  // The total, each sum and each resource, at even times that are the same for every pass.
  std::vector<Values> samples;
  std::vector<Interval> ranges;  // of the local total, and then of those
  std::vector<Interval> trial;   // the same in the latest attempt at a step
};

// The work that an answer took, over all its passes: also those on routes that were given up.
struct Statistics {
  std::string_view route{};  // a literal
  double passes = 0;
  double steps = 0;
  double rejected = 0;     // attempts at a step that were not kept
  double rate_points = 0;  // at which the caller's functions were called

  Statistics& operator+=(const Statistics& more);
};

// What every solver returns. Counts and densities run over their grid within group within time.
struct Projection {
  Projection(const Request& request, const Model& model, bool with_counts = true);

  size_t groups;
  size_t classes;
  size_t points;
  std::vector<Totals> totals;
  std::vector<Events> events;
  std::vector<Values> environment;  // each sum and resource, by time
  // Of each of those, by interval. It is NaN unless it is a sum, and the method integrates it.
  std::vector<Values> integrals;
  std::vector<Values>
      kernels;               // each one's values, by the request's points on its axis within time
  Values group_populations;  // by group within time; empty for a model of one group
  // These three are for a model with strata.
  std::vector<Totals> group_totals;  // by group within time
  std::vector<Events> group_events;  // by group within interval
  Values transfers;                  // by link within sex within interval
  Values counts;
  // A pass that serves only to check a finer one may hold these in place of its counts: how far
  // they are from that one's, by group within time.
  std::vector<ListGap> count_gaps;
  Values density;
  ClassEvents class_events;  // by class within group within interval, if they are asked for
  double error = 0;
  // An error that this pass and a coarser one might share, so that their difference would hide it.
  double unseen = 0;
  EnvironmentHistory history;
  Statistics statistics;
  std::string diagnosis;  // if the error exceeds the tolerance: why, and what to try

  // For an output within a step. `pending` are the events from the last output to the step's start,
  // and become those from this one, which may be negative.
  void write_events(size_t time, Events& pending, const Events& within_step);
  // The same in a model with strata, which gives the events of every kind of table.
  void write_events(size_t time, StrataEvents& pending, StrataEvents within_step);
  // Those of the interval that ends at `time`. The request's classes begin at `first` of theirs.
  void write_class_events(size_t time, size_t group, const ClassEvents& found, size_t first = 0);
  // From those of each group.
  void write_totals(size_t time, const std::vector<Totals>& each);
  void write_population(size_t time, size_t group, double population) {
    if (groups > 1) group_populations[time * groups + group] = population;
  }
  [[nodiscard]] double* counts_at(size_t time, size_t group) {
    return counts.data() + (time * groups + group) * classes;
  }
  [[nodiscard]] double* density_at(size_t time, size_t group) {
    return density.data() + (time * groups + group) * points;
  }
};

// The largest gap in the balancing equation over the intervals, relative to its largest term.
double imbalance(const Projection& result);

// Those who came into each group from other strata, and who left it for them, in each interval.
struct Transfers {
  Values in;
  Values out;
};
Transfers transfers_by_group(const Projection& result, const Strata& strata);

// Throws unless `amount`, a measure of the population at that time, is a finite number.
void require_no_overflow(double amount, double time);

}  // namespace lotka
