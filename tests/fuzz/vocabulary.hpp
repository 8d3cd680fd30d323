#pragma once

#include <array>

// The names that calls are made with. Each list has one that no call takes.
namespace lotka::test {

template <class... Names>
constexpr std::array<const char*, sizeof...(Names)> names(Names... each) {
  return {each...};
}

constexpr auto kKinds = names("age", "demographic", "size", "trait", "spatial", nullptr);
constexpr auto kParts = names(
    "mortality", "fertility", "initial", "migration", "inflow", "growth", "offspring", "diffusion",
    "population", "sex_ratio", "mortality_factor", "fertility_factor:boom", "migration_factor",
    "immigration", "emigration", "age_pattern", "mortality_ax", "mortality_improvement",
    "extra_migration", "assumed_e0", "assumed_tfr", "assumed_mean_age_of_mothers",
    "assumed_net_migration", "assumed_emigration", "food", "mouths", nullptr);
constexpr auto kGroups = names(nullptr, "", "female", "male", "other");
constexpr auto kAxes = names("age", "size", "trait", "x", "y", "time", nullptr);
constexpr auto kVariables =
    names("age", "time", "total", "size", "trait", "x", "y", "local_total", "food", "mouths",
          "age,time", "time, age", "total,age", "size,food", "x,y", "age,age", nullptr);
constexpr auto kQuantities = names("food", "mouths", "total", nullptr);
constexpr auto kRanges = names("max_age", "min_size", "max_size", "min_trait", "max_trait", "min_x",
                               "max_x", "min_y", "max_y", nullptr);
constexpr auto kTextOptions = names("boundary", "form", nullptr);
constexpr auto kTexts =
    names("absorbing", "reflecting", "periodic", "conservative", "advective", nullptr);
constexpr auto kSolverOptions =
    names("tol", "step", "age_step", "cells", "substeps", "damping", nullptr);
constexpr auto kDrawnRates = names("mortality", "fertility", "migration", nullptr);
constexpr auto kEnsembleOptions = names("threads", "keep_counts", nullptr);
constexpr auto kMethods =
    names("auto", "renewal_rk4", "profile_rk2", "upwind_rk4", "upwind_euler", "newton_cotes",
          "semidiscrete", "explicit_euler", "sts", "sts_fused", nullptr);

}  // namespace lotka::test
