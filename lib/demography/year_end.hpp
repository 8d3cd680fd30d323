#pragma once

#include "demography/yearly_hazards.hpp"
#include "model/rate.hpp"

// Many offices project a year at a time, by the age reached at the year's end. Their inputs belong
// to parallelograms of the Lexis diagram. These functions give the rates of its squares: each is
// the mean over the two triangles that it holds, and those of age 0 fill only one triangle.
namespace lotka {

// The probabilities of one sex's ways out of all strata, each a share of those there at the year's
// start or, at age 0, of the year's newborn.
class YearEndExits {
 public:
  YearEndExits(size_t strata, std::vector<Way> ways, const std::vector<Rate>& probabilities);

  [[nodiscard]] Rate hazard(size_t way) const;
  // The people a year of whom these `arrivals` are those left at the year's end.
  [[nodiscard]] Rate flow(size_t stratum, const Rate& arrivals) const;

 private:
  std::vector<Way> ways_;
  std::vector<Rate> hazards_;  // of each way, by the age reached
};

// From births per woman, by the age that she reaches.
Rate year_end_fertility(const Rate& fertility);

}  // namespace lotka
