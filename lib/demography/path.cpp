#include "demography/path.hpp"

#include "demography/scaling.hpp"
#include "model/limits.hpp"
#include "numerics/failure.hpp"

namespace lotka {

namespace {

std::optional<double> between_knots(const Table& table, double time, const Path::Own& own) {
  constexpr double kOwn = Path::kOwn;
  const Values& years = table.period_starts();
  const double middle = std::floor(time) + 0.5;
  const size_t next = years.empty() ? 1 : count_up_to(years, middle);
  if (next == 0) return std::nullopt;
  const size_t end = std::min(next, table.periods() - 1);
  if (*table.row(next - 1) == kOwn && *table.row(end) == kOwn) return std::nullopt;
  if (end < next) return *table.row(end);
  const auto value = [&](size_t i) {
    return *table.row(i) == kOwn ? own(years[i]) : *table.row(i);
  };
  const double share = Interval{years[next - 1], years[end]}.fraction(middle);
  return (1 - share) * value(next - 1) + share * value(end);
}

}  // namespace

std::optional<double> Path::at(double time, const Own& own) const {
  std::optional<double> value;
  Own so_far = own;
  for (const Rate& layer : layers_) {
    if (const auto found = between_knots(*layer.table(), time, so_far)) value = found;
    so_far = [&layer, before = so_far](double other) {
      const auto found = between_knots(*layer.table(), other, before);
      return found ? *found : before(other);
    };
  }
  return value;
}

void Path::add_years(Values& starts) const {
  constexpr double kMostYears = 2000;
  for (const Rate& layer : layers_) {
    const Values& years = layer.table()->period_starts();
    if (years.empty()) continue;
    const double first = std::floor(years.front());
    const double count = std::ceil(years.back()) - first;
    require_at_most(count, kMostYears, "years in " + layer.name());
    for (size_t i = 0; real(i) <= count; ++i) starts.push_back(first + real(i));
  }
}

Values level_periods(const std::vector<const Rate*>& rates, const std::vector<const Path*>& paths) {
  double first = kBeforeAllTime;
  Values starts{first};
  for (const Rate* rate : rates) {
    if (rate->table() == nullptr || rate->table()->period_starts().empty()) continue;
    first = std::max(first, rate->table()->period_starts().front());
    append(starts, rate->table()->period_starts());
  }
  for (const Path* path : paths) {
    if (path != nullptr) path->add_years(starts);
  }
  sort_unique(starts);
  starts.erase(starts.begin(), std::lower_bound(starts.begin(), starts.end(), first));
  return starts;
}

std::string in_year(double period_start) {
  return period_start == kBeforeAllTime ? "" : " in " + show(std::floor(period_start));
}

}  // namespace lotka
