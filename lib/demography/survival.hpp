#pragma once

#include "model/model.hpp"

namespace lotka {

// Whose death rates a table holds, for the rule that gives a(0).
enum class InfantRule { kFemale, kMale, kBothSexes };

// The mean age at death of infants who die, from their death rate: the rule of Andreev and Kingkade
// (2015), as in the Human Mortality Database's Methods Protocol, version 6.
double infant_ax(double death_rate, InfantRule rule);

// Sets a group's mortality, birth hazard and ax excess from an open table of death rates m, so that
// each closed group of width n with a known a has the life table's q = n m / (1 + (n - a) m). `ax`
// may be null, and is 0 where it is not known. The first year then has that of the rule.
void set_survival(Group& group, const Rate& death_rates, const Rate* ax, InfantRule rule);

// Moves the birth hazard into the table of mortality, over the ages below `width`.
void spread_birth_hazard(Group& group, double width);
// A width that no result can tell from the instant of birth.
constexpr double kFirstInstant = 0x1p-36;

// One period of a group whose mortality is a table, cut at some more ages.
class PeriodSurvival {
 public:
  PeriodSurvival(const Group& group, double time, const Values& cuts = {});

  [[nodiscard]] const Values& edges() const { return edges_; }
  // With the hazard between each two edges times its factor, if there are any.
  [[nodiscard]] double expectancy(double age, const Values& factors = {}) const;
  [[nodiscard]] double chance_of_dying(double before_age) const;

 private:
  Values edges_;
  Values hazards_;
  Values ax_excess_;
  double birth_hazard_;
};

// The model with the mortality that those born at one time meet in their lives, at every time.
Model as_cohort(Model model, double birth);

}  // namespace lotka
