#pragma once

#include "engine/steady/cohort.hpp"

namespace lotka::steady {

// Each column runs over classes within group within time, and is of one newborn.
struct LifeTable {
  Values times;
  Values death_rate;
  Values chance_of_dying;
  Values lived_by_dying;  // within the class
  Values survivors;
  Values deaths;
  Values lived;
  Values lived_after;  // from the start of the class on
  Values expectancy;
  Values own_offspring;  // those of the same group
  double error = 0;
};

struct LifeTableForm {
  // If lives may be endless, they are cut off at a vast age, so that only ratios have a meaning.
  bool may_be_endless = false;
  bool of_cohorts = false;  // born at the request's times
  Values first_ages{};      // of each group's rates, where its table has one alive; or else 0
};

// For the request's classes of age, under the rates of each of its times.
LifeTable life_table(const Model& model, const Request& request, const SolveOptions& options,
                     const LifeTableForm& form = {});

// Single entries of such a table.
double life_expectancy(const Cohort& cohort, double age, double relative);
double chance_of_dying(const Cohort& cohort, double before_age, double relative);

}  // namespace lotka::steady
