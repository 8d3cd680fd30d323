#pragma once

#include <set>

#include "engine/diffusion/propagator.hpp"
#include "engine/diffusion/reading.hpp"
#include "engine/integrate/discretisation.hpp"
#include "engine/integrate/linked_states.hpp"
#include "model/projection.hpp"

namespace lotka::diffusion {

// The way of some cohorts through one stage of life, within one step.
struct Arc {
  Interval ages;      // when the step starts; negative for the unborn
  size_t source = 0;  // the slab that they come from; past the last for the newborn
  size_t stage = 0;
  bool continues = false;  // from the arc before it
  Values first{};          // a field for each node in age
  Values course{};         // and for each node in time within that
  Values last{};
  RateFields mortality{};
  std::vector<RateFields> transfers{};
  Values diffusion{};
  bool settled = false;
};

// One attempt at a step: the cohorts' courses through given births and local totals, which are
// fields at Gauss's nodes in time.
class DiffusionStep {
 public:
  DiffusionStep(Context& context, Interval step, const Slabs& slabs, const Values& births,
                const Values& local_totals);

  // As those of Discretisation.
  std::optional<Sweep> sweep();
  Sums weigh_near_ends();
  // One sweep with no weighing. Returns the largest relative change that is left to chase.
  double follow();

  // The parts of those, for LinkedSteps. The first gives an arc its start and its rates, and the
  // second returns what is left of its `change` to chase.
  void prepare(size_t index);
  double settle(size_t index, double change);
  Sums weigh_at_nodes();
  [[nodiscard]] double length_of(size_t index, size_t row) const {
    return times_of(arcs_[index], arcs_[index].ages.at(basis_.node(row))).width();
  }
  [[nodiscard]] std::vector<Arc>& arcs() { return arcs_; }
  [[nodiscard]] const Context& context() const { return context_; }

  // These are for a step that has been solved. This one goes first.
  void count_deaths();
  struct Verdict {
    double in_time = 0;
    StageError in_stage;  // apart from that, in a model with states
    SideEdges in_space;
    std::set<size_t> too_coarse;  // the slabs to halve
  };
  // `error_weight` is how much an error in so short a step counts, unless it is the last.
  [[nodiscard]] Verdict judge(double error_weight, bool is_last) const;
  [[nodiscard]] bool cut_rough_ages() {
    return cut_rough_readings(context_, readings_, weighed_.errors);
  }
  // The fraction of the step before the local total passes through a window of a rate, or 1.
  [[nodiscard]] double before_local_window() const;
  [[nodiscard]] Events events() const;
  // Those who took one of the group's links.
  [[nodiscard]] double transfers(size_t slot) const {
    return step_.width() * basis_.integral(weighed_.transfers[slot].data());
  }
  [[nodiscard]] Slabs survivors() const;
  // The group's births and local totals at its end.
  [[nodiscard]] Weighing ending() const;

 private:
  [[nodiscard]] Interval times_of(const Arc& arc, double age) const;
  [[nodiscard]] bool ends_early(const Arc& arc) const;
  void add_arcs(Interval ages, size_t source);
  void add_readings_of(const Arc& arc, double fraction, size_t target, Readings& readings) const;
  [[nodiscard]] Moments moments_of(const Arc& arc, const Values& rows, const Values& course) const;
  void find_rates(Arc& arc) const;
  double follow(size_t index);
  [[nodiscard]] double error_of_flow(const Values& course, const Values& near_ends,
                                     double error_weight) const;
  [[nodiscard]] double hidden_among_cohorts(const Arc& arc) const;
  [[nodiscard]] Values integrals(const Values& fields) const;

  Context& context_;
  const Basis& basis_;
  Interval step_;
  Values fractions_;  // the basis's nodes
  const Slabs& slabs_;
  const Values& births_;
  const Values& crowds_;  // the local totals of every group
  bool is_steered_;       // whether the environment acts on the cohorts
  Diffuser diffuser_;
  std::vector<Arc> arcs_;
  Readings readings_;  // those of the newborn first
  std::ptrdiff_t newborn_readings_ = 0;
  Weighing weighed_;
  Weighing near_ends_;
  Readings changing_;  // from one sweep to the next
  Weighing known_;     // of the others
};

}  // namespace lotka::diffusion
