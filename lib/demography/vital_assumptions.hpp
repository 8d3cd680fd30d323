#pragma once

#include "demography/path.hpp"
#include "model/model.hpp"

// Turns assumptions on fertility and mortality into rates that meet them in every year. Each rate
// must be a table, or a function of age alone.
namespace lotka {

// The total fertility rate scales fertility. The mean age of mothers tilts it, to
//   fertility(age) exp(tilt age), rescaled to keep the total. Either path may be null.
void assume_fertility(Model& model, const Path* tfr, const Path* mean_age);

// Life expectancy at birth makes mortality(age) exp(-k improvement(age)), as in Lee and Carter's
// (1992) model. Without a table of `improvement`, that is 1 at every age.
void assume_life_expectancy(Model& model, size_t group, const Path& expectancy,
                            const Rate* improvement);

// A table as it is, or the means of a function of age over narrow steps up to the age `last`. They
// go on past it if the table is to be `open`. `need` names what any other function is refused for.
Rate in_steps(const Model& model, const Rate& rate, const std::string& need, double last,
              bool open);

// The sum of a period's fertility over the ages, and its mean age.
struct FertilityMoments {
  double total = 0;
  double mean_age = 0;
};
FertilityMoments fertility_moments(const Table& fertility, double time);

}  // namespace lotka
