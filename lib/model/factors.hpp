#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace lotka {

// What multiplies a model's rates for a while, at every age.
struct RateFactors {
  double mortality = 1;
  double fertility = 1;
  double migration = 1;
  std::array<double, 2> mortality_by_sex{1, 1};  // further factors, female first

  [[nodiscard]] RateFactors of_sex(std::size_t sex) const {
    return {mortality * mortality_by_sex[sex], fertility, migration};
  }
};

// The factors for each interval between a request's times. The last go on from there.
using FactorPath = std::vector<RateFactors>;

}  // namespace lotka
