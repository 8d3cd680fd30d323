#pragma once

#include <optional>

#include "engine/rates/break_finder.hpp"
#include "model/model.hpp"

namespace lotka {

// Finite, since solvers do arithmetic on the starts of periods.
constexpr double kBeforeAllTime = -1e300;
constexpr double kOldestPerson = 130;

// Multiplies one of a group's rates by a factor, with what is of its kind: mortality with the birth
// hazard, and migration with the gross flows, which must not be joined yet. A table of factors is 1
// outside its groups and before its first period. Two tables make a table, so that the model keeps
// its fast path.
void scale_rate(Model& model, size_t group, Rate Group::*rate, const Rate& factor);

// The same for a rate that is of no group's own kinds.
void scale_rate(Model& model, Rate& scaled, const Rate& factor);

// The sum of two rates by age, under the first one's name. The model learns of any breaks.
Rate add_rates(Model& model, const Rate& first, const Rate& second);

// Adds immigration to each group's migration, and emigration to its mortality.
void join_flows(Model& model);

// A function of age stays level from 130 on. An open group lets a few live on for ever, and a
// factor that kept falling with age would make them immortal.
Rate within_human_ages(const Rate& factor);

// A function that is to multiply a table of human rates, as a table for these times. Empty unless
// it is level within each single year of age and time, between its breaks.
std::optional<Rate> as_yearly_steps(const Rate& factor, const Rate& rate, Interval times,
                                    AxisLists breaks, BreakFinder& finder);

}  // namespace lotka
