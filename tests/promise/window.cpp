#include "promise/window.hpp"

namespace lotka::test {
namespace {

// The distribution function of a sum of `count` uniform numbers, or its integral. The upper half
// comes by symmetry, as the series cancels badly there.
long double uniform_sum(int count, long double x, int integrals) {
  const bool mirrored = 2 * x > count;
  const long double near = mirrored ? count - x : x;
  long double sum = 0;
  long double choices = 1;
  for (int j = 0; j < near; ++j) {
    long double term = choices;
    for (int k = 1; k <= count + integrals; ++k) term *= (near - j) / k;
    sum += term;
    choices *= -static_cast<long double>(count - j) / (j + 1);
  }
  if (!mirrored) return sum;
  return integrals == 0 ? 1 - sum : x - count / 2.0L + sum;
}

}  // namespace

// The surplus of births at time 0 is a step, which each generation delays by a uniform age.
double window_births(Interval fertile, double offspring, double time, int integrals) {
  long double sum = integrals == 0 ? 1 : time;
  long double surplus = (offspring - 1) * (integrals == 0 ? 1 : fertile.width());
  for (int generation = 0; generation * fertile.lo < time; ++generation) {
    const double late = (time - generation * fertile.lo) / fertile.width();
    sum += surplus * uniform_sum(generation, late, integrals);
    surplus *= offspring;
  }
  return static_cast<double>(sum);
}

Values window_creases(Interval fertile, double horizon) {
  constexpr int kRoughGenerations = 6;
  Values times;
  for (int generation = 0; generation <= kRoughGenerations; ++generation) {
    for (int late = 0; late <= generation; ++late) {
      const double time = generation * fertile.lo + late * fertile.width();
      if (time < horizon) times.push_back(time);
    }
  }
  return times;
}

}  // namespace lotka::test
