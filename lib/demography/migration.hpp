#pragma once

#include "model/rate.hpp"

namespace lotka {

// Whether migrants are given in all, and not by age.
bool is_total(const Rate& migrants);
// The sum over a table's groups, in the period that holds at a time.
double sum_of_groups(const Table& table, double time);

// Turns migrants per year, in each age group or in all, into migrants per year of age, times
// `share`. A total is spread in proportion to the `pattern`, a table of migrants, or without one by
// a Rogers-Castro schedule. An open age group follows that schedule's fall with age or, without
// graduation, is as wide as the one before it. A function of age is a density already.
Rate migration_density(const Rate& migrants, double share, bool graduate,
                       const Rate* pattern = nullptr);

}  // namespace lotka
