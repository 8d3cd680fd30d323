#include "demography/graduation.hpp"

#include <numeric>

#include "model/limits.hpp"
#include "numerics/failure.hpp"
#include "numerics/interval.hpp"
#include "numerics/monotone_cubic.hpp"

namespace lotka {
namespace {

// Nothing wider is a human age group, and splitting it would take endless memory.
constexpr double kWidestGroup = 1000;

Values running_sum(const Values& amounts) {
  Values sums(amounts.size() + 1);
  std::partial_sum(amounts.begin(), amounts.end(), sums.begin() + 1);
  return sums;
}

// The density at fraction u of a group, less the group's mean, given its excess at the two ends.
// It averages to zero, so each group keeps its count exactly, however small beside the running sum.
double bend(double u, double at_start, double at_end) {
  return (1 - u) * (1 - 3 * u) * at_start + u * (3 * u - 2) * at_end;
}

// The parabola of each closed group. Rounding in the running sum must not take one below zero.
class Parabolas {
 public:
  Parabolas(const Values& edges, const Values& amounts) : edges_(edges) {
    const MonotoneCubic spline(edges, running_sum(amounts));
    shapes_.reserve(amounts.size());
    for (size_t group = 0; group < amounts.size(); ++group) {
      const double mean = amounts[group] / (edges[group + 1] - edges[group]);
      const auto excess = [&](size_t edge) {
        return std::clamp(spline.slopes()[edge], std::min(3 * mean, 0.0), std::max(3 * mean, 0.0)) -
               mean;
      };
      shapes_.push_back(
          {1 / (edges[group + 1] - edges[group]), mean, excess(group), excess(group + 1)});
    }
  }

  void at(const double* ages, size_t count, double* values) const {
    size_t group = 0;
    for (size_t i = 0; i < count;) {
      // Ages mostly come in order.
      if (ages[i] >= edges_[group + 1] && group + 1 < shapes_.size()) ++group;
      if (!Interval{edges_[group], edges_[group + 1]}.holds(ages[i]))
        group = std::clamp<size_t>(count_up_to(edges_, ages[i]), 1, shapes_.size()) - 1;
      const Interval own{edges_[group], edges_[group + 1]};
      const Shape shape = shapes_[group];
      if (!own.holds(ages[i])) values[i++] = 0;
      for (; i < count && own.holds(ages[i]); ++i) values[i] = shape.at(ages[i] - own.lo);
    }
  }

  // Simpson's rule is exact for a parabola.
  [[nodiscard]] double mean(double from, double to) const {
    const size_t group = count_up_to(edges_, from) - 1;
    return (within(group, from) + 4 * within(group, (from + to) / 2) + within(group, to)) / 6;
  }

 private:
  struct Shape {
    double per_age;
    double mean;
    double at_start;
    double at_end;

    [[nodiscard]] double at(double past) const {
      const double value = mean + bend(past * per_age, at_start, at_end);
      return mean < 0 ? std::min(value, 0.0) : std::max(value, 0.0);
    }
  };

  [[nodiscard]] double within(size_t group, double age) const {
    return shapes_[group].at(age - edges_[group]);
  }

  Values edges_;
  std::vector<Shape> shapes_;
};

}  // namespace

Values single_year_edges(const Values& edges) {
  Values fine{edges.front()};
  fine.reserve(edges.size());
  for (size_t group = 1; group < edges.size(); ++group) {
    const double width = edges[group] - edges[group - 1];
    if (width > kWidestGroup && width < kInfinity) {
      refuse("cannot graduate the age group from " + show(edges[group - 1]) + " to " +
             show(edges[group]) + "; ages must be in years, and an open group must end at Inf");
    }
    const size_t parts = width < kInfinity ? static_cast<size_t>(std::ceil(width - 1e-9)) : 1;
    for (size_t part = 1; part < parts; ++part) {
      fine.push_back(edges[group - 1] + width * real(part) / real(parts));
    }
    fine.push_back(edges[group]);
    require_at_most(real(fine.size() - 1), kMostAlongAxis, "years of age to graduate");
  }
  return fine;
}

bool has_wide_groups(const Table& table) {
  return single_year_edges(table.edges()).size() > table.edges().size();
}

Table graduate_means(const std::string& name, const Table& table) {
  const Values fine = single_year_edges(table.edges());
  require_at_most(real((fine.size() - 1) * table.periods()), kMostTableValues,
                  "values in " + name + " by single years of age");
  Values closed = table.edges();
  if (table.is_open()) closed.pop_back();
  Values values;
  for (size_t period = 0; period < table.periods(); ++period) {
    const double* row = table.row(period);
    Values amounts;
    for (size_t i = 1; i < closed.size(); ++i)
      amounts.push_back(row[i - 1] * (closed[i] - closed[i - 1]));
    const Parabolas parabolas(closed, amounts);
    for (size_t i = 1; i < fine.size(); ++i) {
      values.push_back(fine[i] < kInfinity ? parabolas.mean(fine[i - 1], fine[i])
                                           : row[table.groups() - 1]);
    }
  }
  return {name, fine, table.period_starts(), std::move(values), Sign::kAny};
}

Rate graduate_counts(const std::string& name, const Values& edges, const Values& counts) {
  Function density =
      Function::of_age([parabolas = Parabolas(edges, counts)](const double* const* columns,
                                                              size_t count, double* values) {
        parabolas.at(columns[kAge], count, values);
        return 0;
      });
  density.polynomial_edges = edges;
  return {name, std::move(density), Sign::kNonNegative};
}

}  // namespace lotka
