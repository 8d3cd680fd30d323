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

void require_walk(double drift, double sd) {
  if (!is_allowed(drift, Sign::kAny)) refuse_value("drift", drift, Sign::kAny, "");
  if (!is_allowed(sd, Sign::kNonNegative)) refuse_value("sd", sd, Sign::kNonNegative, "");
}

void require_bounded(const Values& values) {
  if (!std::all_of(values.begin(), values.end(), [](double one) { return std::isfinite(one); }))
    refuse("the random walk outgrows the largest number; drift and sd are per unit of time");
}

}  // namespace

void check_draws(const Draws& draws, const std::string& name, Sign sign) {
  for (size_t i = 0; i < draws.values.size(); ++i) {
    if (is_allowed(draws.values[i], sign)) continue;
    refuse_value("each " + name, draws.values[i], sign,
                 " in interval " + std::to_string(i % draws.intervals + 1) + " of trajectory " +
                     std::to_string(i / draws.intervals + 1));
  }
}

FactorPath factor_path(const RateDraws& draws, size_t intervals, size_t trajectory) {
  const auto factor = [&](size_t rate, size_t interval) {
    return draws[rate].values.empty() ? 1 : draws[rate].at(interval, trajectory);
  };
  FactorPath path(intervals);
  for (size_t i = 0; i < intervals; ++i) path[i] = {factor(0, i), factor(1, i), factor(2, i)};
  return path;
}

Draws random_walk(const Values& times, size_t trajectories, double sd, double drift,
                  uint64_t seed) {
  require_walk(drift, sd);
  Draws draws{times.size() - 1, trajectories, {}};
  draws.values.reserve(draws.intervals * trajectories);
  std::mt19937_64 engine(seed);
  for (size_t trajectory = 0; trajectory < trajectories; ++trajectory) {
    double level = 0;
    for (size_t i = 0; i < draws.intervals; ++i) {
      const double since = (times[i + 1] - times[i == 0 ? 0 : i - 1]) / 2;
      level += drift * since + sd * std::sqrt(since) * standard_normal(engine);
      draws.values.push_back(std::exp(level));
    }
  }
  require_bounded(draws.values);
  return draws;
}

Draws simulate_index(const Values& times, size_t trajectories, const IndexWalk& walk,
                     uint64_t seed) {
  require_walk(walk.drift, walk.sd);
  if (!is_allowed(walk.drift_sd, Sign::kNonNegative))
    refuse_value("drift_sd", walk.drift_sd, Sign::kNonNegative, "");
  Draws changes{times.size() - 1, trajectories, {}};
  std::mt19937_64 engine(seed);
  for (size_t trajectory = 0; trajectory < trajectories; ++trajectory) {
    const double drift = walk.drift + walk.drift_sd * standard_normal(engine);
    double change = 0;
    for (size_t i = 0; i < changes.intervals; ++i) {
      const double length = times[i + 1] - times[i];
      change += drift * length + walk.sd * std::sqrt(length) * standard_normal(engine);
      changes.values.push_back(change);
    }
  }
  return changes;
}

Values rates_at_index(const Values& start, const Values& bx, const Values& changes) {
  for (size_t age = 0; age < start.size(); ++age) {
    const std::string where = " in row " + std::to_string(age + 1);
    if (!is_allowed(start[age], Sign::kNonNegative))
      refuse_value("each starting rate", start[age], Sign::kNonNegative, where);
    if (!is_allowed(bx[age], Sign::kAny)) refuse_value("bx", bx[age], Sign::kAny, where);
  }
  Values rates;
  rates.reserve(start.size() * changes.size());
  for (const double change : changes) {
    for (size_t age = 0; age < start.size(); ++age)
      rates.push_back(start[age] * std::exp(bx[age] * change));
  }
  require_bounded(rates);
  return rates;
}

}  // namespace lotka
