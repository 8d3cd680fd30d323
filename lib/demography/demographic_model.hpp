#pragma once

#include <optional>

#include "demography/path.hpp"
#include "demography/survival.hpp"

namespace lotka {

// People a year, in each age group or in all.
struct Flow {
  Rate people = Rate::constant("migration", 0);
  bool is_shared = false;  // with the other sex
};

struct Sex {
  Rate population;  // a table of counts
  Rate mortality;
  std::optional<Rate> ax{};  // a table with the groups of mortality
  InfantRule infant_rule = InfantRule::kBothSexes;
  Flow migration{};
  std::vector<Flow> extra_migration{};  // tables, each zero before its first period
  Flow immigration{};
  Rate emigration = Rate::constant("emigration", 0);  // per person-year
  std::optional<Rate> age_pattern{};                  // of migrants who are given in all
};

// A human population, in the tables that demographers have. Ages and times are in years.
struct DemographicModel {
  Sex female;
  std::optional<Sex> male;
  Rate fertility;  // children of both sexes, per woman-year
  Rate sex_ratio;  // boys per girl
  bool graduate = true;
  // What is assumed of the migrants of all sexes together.
  std::optional<Path> net_migration{};
  std::optional<Path> immigration{};
  std::optional<Path> emigration{};
  // The total and those of the states at the start, if this is one stratum of many.
  Values environment{};
};

// The model for a run from `start`, with females first. Its gross flows are not yet joined.
Model to_model(const DemographicModel& given, double start, const AxisLists& breaks = {});

}  // namespace lotka
