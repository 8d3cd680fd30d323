#pragma once

#include <vector>

namespace lotka {

// What multiplies a model's rates for a while, in every group and at every age.
struct RateFactors {
  double mortality = 1;
  double fertility = 1;
  double migration = 1;
};

// The factors for each interval between a request's times. The last go on from there.
using FactorPath = std::vector<RateFactors>;

}  // namespace lotka
