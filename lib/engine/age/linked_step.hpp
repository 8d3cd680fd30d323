#pragma once

#include "engine/age/age_step.hpp"

namespace lotka::age {

class LinkedStep;

// The groups of one sex in a model with strata. Each keeps its own panels, and they take their
// steps together, since individuals pass between them along their life lines.
struct LinkedGroups {
  std::vector<Context*> contexts;  // by stratum
  std::vector<const Panels*> panels;
  std::vector<const double*> sizes;  // rough ones
  std::vector<const Values*> births{};
  std::optional<bool> has_pole{};  // whether any mortality is infinite at the maximum age
  std::shared_ptr<LinkedStep> step{};
  // Since the step's start, where the cohorts were last carried to.
  Values transfers{};
  std::vector<ClassEvents> by_class{};

  [[nodiscard]] double oldest(double time) const;
};

// One stratum's view of an attempt, which must be opened, swept and carried in each in turn. It is
// Galerkin's method, as in galerkin_step(), with a matrix for a propagator.
std::unique_ptr<AgeStep> linked_step(LinkedGroups& groups, size_t stratum, Interval step,
                                     const Values& births);

}  // namespace lotka::age
