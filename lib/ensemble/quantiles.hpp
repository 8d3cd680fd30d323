#pragma once

#include "numerics/work.hpp"

namespace lotka {

constexpr double kMostQuantiles = 1e8;

// A matrix with a column for each trajectory. A column that begins with NaN is one that failed.
struct Sample {
  const double* values = nullptr;
  size_t rows = 0;
  size_t trajectories = 0;
};

// The two ranks about a quantile of so many values.
struct QuantilePlace {
  QuantilePlace(double probability, size_t count)
      : below(static_cast<size_t>(probability * real(count - 1))),
        above(std::min(below + 1, count - 1)),
        share(probability * real(count - 1) - real(below)) {}

  [[nodiscard]] double between(double lower, double upper) const {
    return lower + share * (upper - lower);
  }

  size_t below;
  size_t above;
  double share;
};

// Refuses a value that is not finite, but in a failed trajectory, and too many quantiles.
void check_sample(const Sample& sample, const Values& probabilities);

// The quantiles of each row, by probability within row, as Hyndman and Fan's (1996) seventh
// definition and R's default. They leave out the failed trajectories, and are NaN if all failed.
Values quantiles(const Sample& sample, const Values& probabilities, size_t threads = 1,
                 const Progress& progress = {});

// The same, for values that may be undefined in trajectories that did not fail, which are those
// whose `errors` are numbers. A row with such a value has NaN for its quantiles.
Values quantiles_where_defined(const Sample& sample, const Values& errors,
                               const Values& probabilities);

}  // namespace lotka
