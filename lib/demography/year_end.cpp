#include "demography/year_end.hpp"

#include "model/strata.hpp"
#include "numerics/failure.hpp"
#include "numerics/interval.hpp"

namespace lotka {
namespace {

constexpr double kOldestTabulated = 150;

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

// Single years up to the oldest of the sources' ages, and all their periods.
std::pair<Values, Values> yearly_grid(const std::vector<Rate>& sources, bool is_open) {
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
  return {edges, starts};
}

// `value` gives what the cohort that reaches an age has in a period.
template <class Value>
Rate on_squares(const Rate& like, const std::vector<Rate>& sources, bool is_open, Sign sign,
                const Value& value) {
  const auto [edges, starts] = yearly_grid(sources, is_open);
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

YearEndExits::YearEndExits(size_t strata, std::vector<Way> ways,
                           const std::vector<Rate>& probabilities)
    : ways_(std::move(ways)) {
  const auto [edges, starts] = yearly_grid(probabilities, true);
  std::vector<Values> hazards(ways_.size());
  Values cell(ways_.size());
  for (const double time : starts.empty() ? Values{0} : starts) {
    for (size_t age = 0; age + 1 < edges.size(); ++age) {
      Values all(strata);
      for (size_t k = 0; k < cell.size(); ++k) {
        cell[k] = probabilities[k].table()->at(edges[age], time);
        if ((all[ways_[k].from] += cell[k]) <= 1 + kShareRounding) continue;
        refuse("with inputs at the year's end, " + probabilities[k].name() +
               " and the other ways out must add up to 1 at most, but reach " +
               show(all[ways_[k].from], 4) + " at age " + show(edges[age]));
      }
      const Values found = yearly_hazards(strata, ways_, cell);
      for (size_t k = 0; k < found.size(); ++k) hazards[k].push_back(found[k]);
    }
  }
  for (size_t k = 0; k < hazards.size(); ++k) {
    const std::string& name = probabilities[k].name();
    hazards_.emplace_back(name,
                          Table(name, edges, starts, std::move(hazards[k]), Sign::kNonNegative));
  }
}

Rate YearEndExits::hazard(size_t way) const {
  const Rate& own = hazards_[way];
  return on_squares(own, {own}, true, Sign::kNonNegative,
                    [&](double age, double time) { return own.table()->at(age, time); });
}

// Of an even flow under a hazard H for the year, the share (1 - exp(-H)) / H is left at its end.
Rate YearEndExits::flow(size_t stratum, const Rate& arrivals) const {
  if (arrivals.is_zero()) return arrivals;
  const Table& table = table_by_years(arrivals);
  if (!table.has_groups())
    refuse("with inputs at the year's end, " + arrivals.name() + " must be by age");
  std::vector<const Table*> losses;
  for (size_t k = 0; k < ways_.size(); ++k) {
    if (ways_[k].from == stratum && ways_[k].to == Way::kLost)
      losses.push_back(hazards_[k].table());
  }
  return on_squares(
      arrivals, {hazards_[0], arrivals}, false, Sign::kAny, [&](double age, double time) {
        // An open group's arrivals are taken to be of its first age.
        const Interval group = cell_at(table.edges(), age);
        const double share = group.hi < kInfinity ? 1 / group.width() : age == group.lo ? 1 : 0;
        double hazard = 0;
        for (const Table* loss : losses) hazard += loss->at(age, time);
        // The newborn's probability covers half a year on average, and their migrants stay a third.
        hazard *= age == 0 ? 4.0 / 3 : 1;
        return table.at(age, time) * share * (hazard > 0 ? hazard / -std::expm1(-hazard) : 1);
      });
}

Rate year_end_fertility(const Rate& fertility) {
  return on_squares(fertility, {fertility}, false, Sign::kNonNegative,
                    [&](double age, double time) { return fertility.table()->at(age, time); });
}

}  // namespace lotka
