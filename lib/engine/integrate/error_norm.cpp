#include "engine/integrate/error_norm.hpp"

#include "engine/integrate/pass.hpp"

namespace lotka {
namespace {

constexpr double kCancelling = 1e-3;  // as kVanishing, for a quantity whose parts may cancel
// Passes that differ by more share no digit, and the truth may be far smaller than either.
constexpr double kLostGap = 0.9;
// Of the population, in a life or a run: a lesser rate comes from the far tails that no pass
// follows.
constexpr double kFaintestRate = kNegligibleBirths / kFinestPass;

double relative(double rough, double fine, double least) {
  if (rough == fine) return 0;
  const double ratio = std::abs(rough - fine) / std::max({std::abs(fine), least, kTiny});
  return std::isnan(ratio) ? kInfinity : ratio;
}

double relative(ListGap lists, double least) {
  return lists.gap / std::max({lists.size, least, kTiny});
}

double relative(const double* rough, const double* fine, size_t count, double least) {
  return count == 0 ? 0 : relative(compare_lists(rough, fine, count), least);
}

double between_events(const Events& rough, const Events& fine, double population) {
  const double flow =
      std::max({fine.births, fine.deaths, std::abs(fine.migration), fine.exits, fine.shortfall});
  const double least = kVanishing * std::max(flow, population);
  const double least_net = std::max(least, kCancelling * flow);
  return std::max({relative(rough.births, fine.births, least),
                   relative(rough.boys, fine.boys, std::max(least, fine.births)),
                   relative(rough.deaths, fine.deaths, least),
                   relative(rough.exits, fine.exits, least),
                   relative(rough.immigration, fine.immigration, least),
                   relative(rough.emigration, fine.emigration, least),
                   relative(rough.adjustment, fine.adjustment, least_net),
                   relative(rough.migration, fine.migration, least_net),
                   relative(rough.shortfall, fine.shortfall, least_net)});
}

// Each kind of event is measured against its largest class, and has the floors of the totals.
double between_class_events(const Projection& rough, const Projection& fine, size_t interval) {
  const Events& all = fine.events[interval];
  const double flow = std::max({all.births, all.deaths, std::abs(all.migration), all.shortfall});
  const double least = kVanishing * std::max(flow, fine.totals[interval].population);
  double worst = 0;
  for (size_t i = 0; i < fine.groups * ClassEvents::kKinds; ++i) {
    const size_t kind = i % ClassEvents::kKinds;
    const size_t first = (interval * fine.groups + i / ClassEvents::kKinds) * fine.classes;
    const double* values = &fine.class_events[kind][first];
    const double floor = kind == ClassEvents::kExposure    ? 0
                         : kind >= ClassEvents::kMigration ? std::max(least, kCancelling * flow)
                                                           : least;
    worst =
        std::max(worst, relative(&rough.class_events[kind][first], values, fine.classes, floor));
  }
  return worst;
}

double least_rate(const Totals& totals) {
  return kVanishing * std::max(totals.births, totals.deaths < kInfinity ? totals.deaths : 0);
}

double least_density(const Totals& totals, const Spread& spread) {
  return (spread.by_age ? least_rate(totals) : kVanishing * totals.population) / spread.extent;
}

// The largest share of the population that each group has at any output. One that dies out is thus
// not held to the digits of its last few members.
Values group_shares(const Projection& result) {
  Values shares(result.groups, result.groups == 1 ? 1 : 0);
  for (size_t i = 0; i < result.group_populations.size(); ++i) {
    double& share = shares[i % result.groups];
    share = std::max(share, result.group_populations[i] /
                                std::max(result.totals[i / result.groups].population, kTiny));
  }
  return shares;
}

// Each group's totals and events at one time, and the transfers of the interval that it begins. A
// group that all but vanishes is measured as a count is, and a transfer as its lesser end.
double between_strata(const Projection& rough, const Projection& fine, size_t time,
                      const Values& shares, const Spread& spread) {
  double worst = 0;
  Values least(fine.groups);
  for (size_t group = 0; group < fine.groups; ++group) {
    const size_t row = time * fine.groups + group;
    const Totals& a = rough.group_totals[row];
    const Totals& b = fine.group_totals[row];
    const double size = shares[group] * fine.totals[time].population;
    const double rate = std::max({least_rate(b), shares[group] * least_rate(fine.totals[time]),
                                  kFaintestRate * size / spread.life});
    least[group] = kVanishing * size;
    worst = std::max({worst, relative(a.population, b.population, least[group]),
                      relative(a.births, b.births, rate), relative(a.deaths, b.deaths, rate)});
    if (row < fine.group_events.size())
      worst =
          std::max(worst, between_events(rough.group_events[row], fine.group_events[row], size));
  }
  if (time >= fine.events.size() || fine.transfers.empty()) return worst;
  const Strata& strata = *spread.strata;
  const size_t sexes = fine.groups / strata.size();
  size_t i = time * sexes * strata.links.size();
  for (size_t sex = 0; sex < sexes; ++sex) {
    for (const Link& link : strata.links) {
      const size_t owner = strata.owner(link);
      const size_t other = link.to < strata.size() ? link.to : owner;
      const double floor = std::min(least[sex + sexes * owner], least[sex + sexes * other]);
      worst = std::max(worst, relative(rough.transfers[i], fine.transfers[i], floor));
      ++i;
    }
  }
  return worst;
}

}  // namespace

Spread::Spread(const Model& model, const Request& request)
    : by_age(!request.points[kAge].empty()), strata(&model.strata) {
  const double horizon = request.times.empty() ? 0 : request.times.back() - request.times.front();
  life = horizon > 0 ? std::min(model.max_age, horizon) : model.max_age;
  for (size_t i = 1; !model.environment.empty() && i < request.times.size(); ++i)
    lapses.push_back(request.times[i] - request.times[i - 1]);
  for (const size_t axis : {kTrait, kX, kY}) {
    if (!request.points[axis].empty()) extent *= model.range(axis).width();
  }
}

double estimated_error(const Projection& answer, double difference) {
  // The finer answer is as a rule far better than the difference shows. This factor covers the case
  // where it is only half as good again.
  constexpr double kSafety = 2;
  if (difference > kLostGap) return kInfinity;
  return std::max({kSafety * difference, answer.unseen, answer.error});
}

double density_scale(const Projection& result, size_t time) {
  const size_t points = result.groups * result.points;
  return std::max({largest_magnitude(result.density.data() + time * points, points),
                   least_rate(result.totals[time]), kTiny});
}

Gap largest_gap(const Projection& rough, const Projection& fine, const Spread& spread) {
  const Values shares = group_shares(fine);
  Gap worst;
  const auto take = [&](size_t time, double size) {
    if (size > worst.size) worst = {size, time};
  };
  for (size_t i = 0; i < fine.environment.size(); ++i) {
    const Values& course = fine.environment[i];
    double least = kVanishing * largest_magnitude(course.data(), course.size());
    // One that changes sign may pass zero at every output.
    const Interval met = 2 + i < fine.history.ranges.size() ? fine.history.ranges[2 + i] : kNowhere;
    if (met.lo < 0 && met.hi > 0) least = std::max(least, kCancelling * std::min(-met.lo, met.hi));
    for (size_t time = 0; time < course.size(); ++time)
      take(time, relative(rough.environment[i][time], course[time], least));
    // As in a step, an interval's mean has no digits of its own far below the sum's peak.
    const Values& sums = fine.integrals[i];
    least =
        kCancelling * std::max({-met.lo, met.hi, largest_magnitude(course.data(), course.size())});
    for (size_t time = 0; time < std::min(sums.size(), spread.lapses.size()); ++time) {
      if (!std::isnan(sums[time]))
        take(time + 1, relative(rough.integrals[i][time], sums[time], least * spread.lapses[time]));
    }
  }
  for (size_t i = 0; i < fine.kernels.size() * fine.totals.size(); ++i) {
    const size_t time = i % fine.totals.size();
    const Values& values = fine.kernels[i / fine.totals.size()];
    const size_t count = values.size() / fine.totals.size();
    const double* own = values.data() + time * count;
    take(time, relative(rough.kernels[i / fine.totals.size()].data() + time * count, own, count,
                        std::max(largest_magnitude(own, count),
                                 kVanishing * largest_magnitude(values.data(), values.size()))));
  }
  for (size_t time = 0; time < fine.totals.size(); ++time) {
    const Totals& a = rough.totals[time];
    const Totals& b = fine.totals[time];
    const double least = std::max(least_rate(b), kFaintestRate * b.population / spread.life);
    take(time,
         std::max({relative(a.population, b.population, 0), relative(a.births, b.births, least),
                   relative(a.deaths, b.deaths, least)}));
    for (size_t group = 0; group < fine.groups && fine.classes + fine.points > 0; ++group) {
      const size_t row = time * fine.groups + group;
      const double least_count = shares[group] * kVanishing * b.population;
      take(time, rough.count_gaps.empty()
                     ? relative(rough.counts.data() + row * fine.classes,
                                fine.counts.data() + row * fine.classes, fine.classes, least_count)
                     : relative(rough.count_gaps[row], least_count));
      take(time, relative(rough.density.data() + row * fine.points,
                          fine.density.data() + row * fine.points, fine.points,
                          shares[group] * least_density(b, spread)));
    }
    if (!fine.group_totals.empty()) take(time, between_strata(rough, fine, time, shares, spread));
    if (time >= fine.events.size()) continue;
    take(std::min(time + 1, fine.totals.size() - 1),
         between_events(rough.events[time], fine.events[time], b.population));
    if (!fine.class_events[0].empty()) take(time + 1, between_class_events(rough, fine, time));
  }
  return worst;
}

std::optional<Parting> find_parting(const Model& model, Interval times,
                                    const EnvironmentHistory& rough,
                                    const EnvironmentHistory& fine) {
  constexpr double kLinearGap = 0.1;  // up to which errors of either sign grow alike
  constexpr double kFelt = 1e-3;      // of its peak: a lesser amount counts only once it returns
  std::optional<Parting> found;
  for (size_t i = 0; i < std::min(rough.samples.size(), fine.samples.size()); ++i) {
    // A sum may jump, and follows the others in any case.
    if (i > 0 && !model.environment[i - 1].is_resource) continue;
    const Values& course = fine.samples[i];
    const double least = kFelt * largest_magnitude(course.data(), course.size());
    const bool changes_sign = fine.ranges[1 + i].lo < -least && fine.ranges[1 + i].hi > least;
    for (size_t k = 0; k < std::min(course.size(), rough.samples[i].size()); ++k) {
      const double gap =
          relative(rough.samples[i][k], course[k], changes_sign ? least / kFelt : least);
      if (gap <= kLinearGap) continue;
      const double time = times.at(real(k + 1) / real(course.size()));
      if (!found) found = {gap, time};
      found = {gap > kLostGap ? kInfinity : std::max(found->gap, gap), std::min(found->time, time)};
    }
  }
  return found;
}

}  // namespace lotka
