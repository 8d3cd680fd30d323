#include "demography/initial_density.hpp"

#include <numeric>

#include "demography/graduation.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/failure.hpp"
#include "numerics/roots.hpp"

namespace lotka {
namespace {

constexpr double kOldestPresent = 120;
constexpr double kLeastOpenYears = 10;
// An open group from this age on is matched to the closed groups of at least so many years below.
constexpr double kYoungestMatched = 60;
constexpr double kMatchedYears = 5;
// Of past mortality over today's: that of a fall by 3% a year, with a rise by 10% a year of age.
constexpr double kMostExcess = 0.3;

// The years lived between the edges by one who reaches the first, with the hazards times a factor.
Values years_lived(const Values& edges, const Values& hazards, double factor) {
  Values lived(hazards.size());
  for (size_t i = 0; i < lived.size(); ++i)
    lived[i] = factor * hazards[i] * (edges[i + 1] - edges[i]);
  to_mean_survival(lived.data(), lived.size());
  double alive = 1;
  for (size_t i = 0; i < lived.size(); ++i) {
    const double time = lived[i] * (edges[i + 1] - edges[i]);
    lived[i] = alive * time;
    alive *= std::max(1 - factor * hazards[i] * time, 0.0);
  }
  return lived;
}

// Shares an open group among single years in proportion to survival, as in a stationary population.
// But the very old have lived through higher mortality than today's. If it falls at a rate r and
// rises with age at b, their cumulative hazard is 1 + r / b times the period's. So where it may
// `match`, that factor is the one that gives the open group its size beside the groups before it.
void close_open_group(Values& edges, Values& counts, const Rate& mortality, bool match,
                      const Values& start) {
  const double count = counts.back();
  edges.pop_back();
  counts.pop_back();
  const double open = edges.back();
  size_t first = counts.size();
  while (match && open >= kYoungestMatched && first > 0 && open - edges[first] < kMatchedYears)
    --first;
  const double younger =
      std::accumulate(counts.begin() + static_cast<std::ptrdiff_t>(first), counts.end(), 0.0);
  Values years =
      single_year_edges({edges.begin() + static_cast<std::ptrdiff_t>(first), edges.end()});
  const auto closed = static_cast<std::ptrdiff_t>(years.size() - 1);
  const auto open_years = static_cast<size_t>(std::max(kOldestPresent - open, kLeastOpenYears));
  years.reserve(years.size() + open_years);
  for (size_t year = 1; year <= open_years; ++year) years.push_back(open + real(year));
  Values middles(years.size() - 1);
  for (size_t i = 0; i < middles.size(); ++i) middles[i] = (years[i] + years[i + 1]) / 2;
  Values hazards(middles.size());
  mortality.along(kAge, middles.data(), middles.size(), start, hazards.data());

  const auto surplus = [&](double factor) {
    const Values lived = years_lived(years, hazards, factor);
    return younger * std::accumulate(lived.begin() + closed, lived.end(), 0.0) -
           count * std::accumulate(lived.begin(), lived.begin() + closed, 0.0);
  };
  const double factor = surplus(1) > 0 ? bracketed_root(surplus, 1, 1 + kMostExcess) : 1;
  years.erase(years.begin(), years.begin() + closed);
  const Values lived = years_lived(years, {hazards.begin() + closed, hazards.end()}, factor);
  const double total = std::accumulate(lived.begin(), lived.end(), 0.0);
  for (size_t year = 0; year < lived.size(); ++year) {
    edges.push_back(years[year + 1]);
    counts.push_back(count * lived[year] / total);
  }
}

}  // namespace

Rate initial_density(const Rate& population, const Rate& mortality, bool graduate,
                     const Values& start) {
  const Table* table = population.table();
  if (table == nullptr || !table->has_groups()) {
    refuse(population.name() + " must be a table of counts by age group");
  }
  Values edges = table->edges();
  Values counts(table->row(0), table->row(0) + table->groups());
  if (table->is_open()) close_open_group(edges, counts, mortality, graduate, start);
  if (graduate) return graduate_counts(population.name(), edges, counts);
  for (size_t i = 0; i < counts.size(); ++i) counts[i] /= edges[i + 1] - edges[i];
  return {population.name(), Table(population.name(), edges, {}, counts, Sign::kNonNegative)};
}

}  // namespace lotka
