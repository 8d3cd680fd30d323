#pragma once

#include "engine/integrate/solve_options.hpp"
#include "model/projection.hpp"

namespace lotka::steady {

// What a report says of a projected population. Each list runs over the request's times.
struct Indicators {
  Projection projection;
  Values median_age{};
  Values young{};  // the numbers below, in and above the working ages
  Values working{};
  Values old{};
  Values youth_dependency{};
  Values old_age_dependency{};
  Values total_fertility{};
  Values mean_age_of_mothers{};
  Values infant_mortality{};  // the chance of dying before age 1
  // By sex within time. With strata, the rates are their means over each class of age.
  Values group_population{};
  Values life_expectancy{};
  Values life_expectancy_at_65{};
  // To the next time, per unit time. All but the first are per head of the mean of the two totals.
  Values growth_rate{};
  Values birth_rate{};
  Values death_rate{};
  Values migration_rate{};
};

struct IndicatorSettings {
  bool in_years = false;  // the ages are those of people; or else those at 1 and 65 are undefined
  Interval working_ages{15, 65};
};

// `closed` is the model as a life table takes it.
Indicators indicators(const Model& model, const Model& closed, const Values& times,
                      const SolveOptions& options, const IndicatorSettings& settings);

}  // namespace lotka::steady
