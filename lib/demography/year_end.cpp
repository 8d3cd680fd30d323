#include "demography/year_end.hpp"

#include "model/strata.hpp"
#include "numerics/failure.hpp"
#include "numerics/interval.hpp"

namespace lotka {
namespace {

constexpr double kOldestTabulated = 150;
// Offices give a probability of 1 where the last few of a cohort die. No rate is so certain.
constexpr double kLikeliestExit = 0.95;

const Table& table_by_years(const Rate& rate) {
  if (rate.table() == nullptr)
    refuse("with inputs at the year's end, " + rate.name() + " must be a table");
  for (const double edge : rate.edges()) {
    if (edge == kInfinity || (edge == std::floor(edge) && edge <= kOldestTabulated)) continue;
    refuse("with inputs at the year's end, the ages of " + rate.name() +
           " must be whole years up to " + show(kOldestTabulated) + ", but one is " + show(edge));
  }
  return *rate.table();
}

double last_age(const Table& table) {
  return table.edges()[table.groups() - (table.is_open() ? 1 : 0)];
}

// A table by single years with the periods of all the `sources`, up to the oldest of their ages.
// `value` gives what the cohort that reaches an age has in a period.
template <class Value>
Rate on_squares(const Rate& like, const std::vector<Rate>& sources, bool is_open, Sign sign,
                const Value& value) {
  double oldest = 1;
  double first = -kInfinity;
  Values starts;
  for (const Rate& source : sources) {
    const Table& table = table_by_years(source);
    oldest = std::max(oldest, last_age(table));
    append(starts, table.period_starts());
    if (!table.period_starts().empty()) first = std::max(first, table.period_starts().front());
  }
  sort_unique(starts);
  starts.erase(starts.begin(), std::lower_bound(starts.begin(), starts.end(), first));
  Values edges;
  for (size_t age = 0; real(age) <= oldest + 1; ++age) edges.push_back(real(age));
  if (is_open) edges.back() = kInfinity;
  Values values;
  for (const double time : starts.empty() ? Values{0} : starts) {
    double younger = 2 * value(0, time);
    for (size_t i = 1; i < edges.size(); ++i) {
      const double older = value(real(i), time);
      values.push_back((younger + older) / 2);
      younger = older;
    }
  }
  return {like.name(), Table(like.name(), edges, starts, values, sign)};
}

}  // namespace

YearEndExits::YearEndExits(std::vector<Rate> probabilities, size_t losses)
    : probabilities_(std::move(probabilities)), losses_(losses) {}

double YearEndExits::hazard_per_probability(double age, double time) const {
  double all = 0;
  for (const Rate& rate : probabilities_) all += rate.table()->at(age, time);
  if (!(all <= 1 + kShareRounding)) {
    refuse("with inputs at the year's end, " + probabilities_[0].name() +
           " and the other ways out must add up to 1 at most, but reach " + show(all, 4) +
           " at age " + show(age));
  }
  return all > 0 ? -std::log1p(-std::min(all, kLikeliestExit)) / all : 1;
}

Rate YearEndExits::hazard(size_t i) const {
  const Rate& own = probabilities_[i];
  return on_squares(own, probabilities_, true, Sign::kNonNegative, [&](double age, double time) {
    return own.table()->at(age, time) * hazard_per_probability(age, time);
  });
}

// Of an even flow under a hazard H for the year, the share (1 - exp(-H)) / H is left at its end.
Rate YearEndExits::flow(const Rate& arrivals) const {
  if (arrivals.is_zero()) return arrivals;
  const Table& table = table_by_years(arrivals);
  if (!table.has_groups())
    refuse("with inputs at the year's end, " + arrivals.name() + " must be by age");
  std::vector<Rate> sources = probabilities_;
  sources.push_back(arrivals);
  return on_squares(arrivals, sources, false, Sign::kAny, [&](double age, double time) {
    // An open group's arrivals are taken to be of its first age.
    const Interval group = cell_at(table.edges(), age);
    const double share = group.hi < kInfinity ? 1 / group.width() : age == group.lo ? 1 : 0;
    double hazard = 0;
    for (size_t i = 0; i < losses_; ++i) hazard += probabilities_[i].table()->at(age, time);
    // The newborn's probability covers half a year on average, and their migrants stay a third.
    hazard *= hazard_per_probability(age, time) * (age == 0 ? 4.0 / 3 : 1);
    return table.at(age, time) * share * (hazard > 0 ? hazard / -std::expm1(-hazard) : 1);
  });
}

Rate year_end_fertility(const Rate& fertility) {
  return on_squares(fertility, {fertility}, false, Sign::kNonNegative,
                    [&](double age, double time) { return fertility.table()->at(age, time); });
}

}  // namespace lotka
