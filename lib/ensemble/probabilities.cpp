#include "ensemble/probabilities.hpp"

namespace lotka {
namespace {

double outcome(double value, Relation relation, double bound) {
  if (std::isnan(value) || std::isnan(bound)) return std::numeric_limits<double>::quiet_NaN();
  const bool holds = relation == Relation::kBelow    ? value < bound
                     : relation == Relation::kAtMost ? value <= bound
                     : relation == Relation::kAbove  ? value > bound
                                                     : value >= bound;
  return holds ? 1 : 0;
}

}  // namespace

Values probabilities(const Sample& sample, const Values& errors, size_t rows_per_time,
                     const Threshold& event) {
  Values shares(sample.rows);
  double count = 0;
  for (size_t trajectory = 0; trajectory < sample.trajectories; ++trajectory) {
    if (std::isnan(errors[trajectory])) continue;
    ++count;
    const double* values = sample.values + trajectory * sample.rows;
    for (size_t row = 0; row < sample.rows; ++row) {
      const double unit =
          event.base ? values[*event.base * rows_per_time + row % rows_per_time] : 1;
      shares[row] += outcome(values[row], event.relation, event.level * unit);
    }
  }
  for (double& share : shares) share /= count;
  return shares;
}

}  // namespace lotka
