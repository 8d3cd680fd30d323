#pragma once

#include "engine/integrate/discretisation.hpp"

namespace lotka {

// A discretisation that may hold all the states of a model at once. Its births, and its sums over
// a step, are then those of one state after another, and add_strata_events() gives all its events.
class JointDiscretisation : public Discretisation {
 public:
  [[nodiscard]] virtual const GroupContext& context_of(size_t state) const = 0;
  [[nodiscard]] virtual double rough_size_of(size_t state) const = 0;
  virtual Sums weigh_state(size_t state, double time, Wanted wanted) = 0;
  virtual void tabulate_state(size_t state, double* counts, double* densities) = 0;
  virtual Values moments_of(size_t state, size_t axis, const Values& edges, size_t count) = 0;
  // The first state's holds everyone.
  [[nodiscard]] virtual std::shared_ptr<const GroupState> state_of(size_t state) = 0;

  [[nodiscard]] const GroupContext& context() const final { return context_of(0); }
  [[nodiscard]] double rough_size() const final { return rough_size_of(0); }
  Sums weigh(double time, Wanted wanted, const Values& /*local_totals*/) final {
    return weigh_state(0, time, wanted);
  }
  void tabulate(double* counts, double* densities) final { tabulate_state(0, counts, densities); }
  Values moments(size_t axis, const Values& edges, size_t count) final {
    return moments_of(0, axis, edges, count);
  }
  std::shared_ptr<const GroupState> state() final { return state_of(0); }
};

// One state's view of the joint discretisation, which `make` gives for the first.
using MakeJoint = std::unique_ptr<JointDiscretisation> (*)(const Discretisation::Origin&);
std::unique_ptr<Discretisation> view_of_state(const Discretisation::Origin& origin, MakeJoint make);

}  // namespace lotka
