#pragma once

#include "engine/integrate/event_tally.hpp"
#include "engine/integrate/renewal.hpp"

namespace lotka {

// The groups that are joined by births or by links: a whole model, or one of its species. It has
// their births, events and outputs. CoupledStep calls the functions in the order in which they
// stand here.
class Population {
 public:
  using States = std::vector<const GroupState*>;  // of each group, or null

  // With a `species`, it is that one of the pass's model.
  Population(const Pass& pass, std::optional<size_t> species, const Environment& environment,
             Discretise discretise, const States& states, bool is_weighed_first);
  Population(const Population&) = delete;
  Population& operator=(const Population&) = delete;

  [[nodiscard]] const std::vector<std::unique_ptr<Discretisation>>& groups() const {
    return groups_;
  }
  void survey(const Intervention* intervention, const States& states);

  // The first guess of the local totals is put off by a factor.
  void open(const Attempt& attempt, double factor);
  // Of all its groups together. Empty if the step is too long.
  std::optional<Sweep> sweep(double last_change);
  // Those of the last sweep, for each stratum.
  [[nodiscard]] const Renewal::Offspring& offspring() const { return offspring_; }
  // These put better values in the place of the sweep's.
  void correct_offspring(const Values* by_stratum);
  void correct_sum(size_t place, double by) { sums_[0].entries[place] += by; }
  // Returns the largest relative change in the births.
  double renew() { return renewal_.update(std::move(offspring_), kernels_); }
  // The last sweep with those births, if its discretisation gives that without another.
  std::optional<Sweep> reweigh();
  // The relative error of its births, as far as their own polynomials show it.
  [[nodiscard]] double least_error() const { return renewal_.error({}); }
  // Adds its sums just inside the step's ends, and returns the relative error of its births.
  double weigh_near_ends(Sums& ends);

  // For each output: within the step, if there is one, or else at the present time.
  void move_to(double time, std::optional<Interval> step);
  // The sums alone, which a census needs first if the model has an environment.
  Sums weigh(double time);
  // Adds its sums to `all`, and returns whether it must be taken again.
  bool take_census(double time, Sums& all);
  [[nodiscard]] bool has_lost_most() const;
  void write(size_t output, bool tabulates);

  void accept(Interval step, double usual_length);
  [[nodiscard]] const Values& local_totals() const { return local_totals_; }
  [[nodiscard]] Projection& result() { return result_; }

 private:
  void add_offspring(size_t group, const Values& own, Renewal::Offspring& all) const;
  // Moves the groups, as Discretisation::move_to() does or, given a usual length, as accept() does.
  // Returns the events of all since the step's start, and adds those of each to `by_stratum`.
  Events move(double time, Interval step, std::optional<double> usual_length,
              StrataEvents& by_stratum);
  [[nodiscard]] StrataEvents no_events() const;
  // Raises the result's error to what a group's boundary layers leave in its totals.
  void note_layers(size_t group, double time, const Totals& own);

  std::optional<Model> species_;
  Pass pass_;
  bool has_strata_;
  std::vector<std::unique_ptr<Discretisation>> groups_;
  Renewal renewal_;
  EventTally tally_;
  std::vector<Sums> sums_;  // these three are of the last sweep
  Renewal::Offspring offspring_;
  std::vector<Values> kernels_;
  Values local_totals_;         // of a spatial model, at the step's nodes
  Events events_;               // from the last output to the step's start
  StrataEvents strata_events_;  // likewise
  Events so_far_;               // these two from there to the output that is being read
  StrataEvents by_stratum_;
  std::vector<Totals> each_;  // these four are of that output
  std::vector<LayerEffects> layers_;
  Renewal::Offspring offspring_now_;
  Values local_totals_now_;
  Projection result_;
};

}  // namespace lotka
