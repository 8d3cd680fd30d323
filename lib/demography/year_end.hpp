#pragma once

#include "model/rate.hpp"

// Many offices project a year at a time, by the age reached at the year's end. Their inputs belong
// to parallelograms of the Lexis diagram. These functions give the rates of its squares: each is
// the mean over the two triangles that it holds, and those of age 0 fill only one triangle.
namespace lotka {

// The probabilities of one group's ways out, each a share of those there at the year's start or, at
// age 0, of the year's newborn.
class YearEndExits {
 public:
  // The first `losses` of them take people out of the model's population.
  YearEndExits(std::vector<Rate> probabilities, size_t losses);

  // The hazard of way i: its share of -log(1 - the sum of all).
  [[nodiscard]] Rate hazard(size_t i) const;
  // The people a year of whom these `arrivals` are those left at the year's end.
  [[nodiscard]] Rate flow(const Rate& arrivals) const;

 private:
  [[nodiscard]] double hazard_per_probability(double age, double time) const;

  std::vector<Rate> probabilities_;
  size_t losses_;
};

// From births per woman, by the age that she reaches.
Rate year_end_fertility(const Rate& fertility);

}  // namespace lotka
