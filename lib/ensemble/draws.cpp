#include "ensemble/draws.hpp"

#include <random>

#include "model/table.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// By Box and Muller's method. The standard's own distributions differ from library to library.
double standard_normal(std::mt19937_64& engine) {
  const auto uniform = [&] { return std::ldexp(static_cast<double>(engine() >> 11U), -53); };
  const double radius = std::sqrt(-2 * std::log(1 - uniform()));
  return radius * std::cos(2 * std::acos(-1.0) * uniform());
}

}  // namespace

void check_factors(const Draws& draws, std::string_view rate) {
  for (size_t i = 0; i < draws.factors.size(); ++i) {
    if (is_allowed(draws.factors[i], Sign::kNonNegative)) continue;
    refuse_value("each factor of " + std::string(rate), draws.factors[i], Sign::kNonNegative,
                 " in interval " + std::to_string(i % draws.intervals + 1) + " of trajectory " +
                     std::to_string(i / draws.intervals + 1));
  }
}

FactorPath factor_path(const RateDraws& draws, size_t intervals, size_t trajectory) {
  const auto factor = [&](size_t rate, size_t interval) {
    const Values& factors = draws[rate].factors;
    return factors.empty() ? 1 : factors[trajectory * intervals + interval];
  };
  FactorPath path(intervals);
  for (size_t i = 0; i < intervals; ++i) path[i] = {factor(0, i), factor(1, i), factor(2, i)};
  return path;
}

Draws random_walk(const Values& times, size_t trajectories, double sd, double drift,
                  uint64_t seed) {
  if (!is_allowed(drift, Sign::kAny)) refuse_value("drift", drift, Sign::kAny, "");
  if (!is_allowed(sd, Sign::kNonNegative)) refuse_value("sd", sd, Sign::kNonNegative, "");
  Draws draws{times.size() - 1, trajectories, {}};
  draws.factors.reserve(draws.intervals * trajectories);
  std::mt19937_64 engine(seed);
  for (size_t trajectory = 0; trajectory < trajectories; ++trajectory) {
    double level = 0;
    for (size_t i = 0; i < draws.intervals; ++i) {
      const double since = (times[i + 1] - times[i == 0 ? 0 : i - 1]) / 2;
      level += drift * since + sd * std::sqrt(since) * standard_normal(engine);
      draws.factors.push_back(std::exp(level));
    }
  }
  if (!std::all_of(draws.factors.begin(), draws.factors.end(),
                   [](double factor) { return std::isfinite(factor); })) {
    refuse("the random walk outgrows the largest number; drift and sd are per unit of time");
  }
  return draws;
}

}  // namespace lotka
