// The promise for models with strata, on random rates that are constant between some ages and
// times. A life line's exact course is then a product of matrix exponentials. No run is as long as
// the youngest parent is old, so births are integrals over the initial cohorts alone.

#include <gtest/gtest.h>

#include <numeric>

#include "engine/driver/solve.hpp"
#include "support/advancing.hpp"
#include "support/random.hpp"

namespace lotka::test {
namespace {

constexpr double kStrataMaturity = 3;
constexpr double kStrataLife = 8;

using Square = std::vector<Values>;

Square product(const Square& a, const Square& b) {
  Square found(a.size(), Values(a.size()));
  for (size_t i = 0; i < a.size(); ++i) {
    for (size_t k = 0; k < a.size(); ++k) {
      for (size_t j = 0; j < a.size(); ++j) found[i][j] += a[i][k] * b[k][j];
    }
  }
  return found;
}

// With its diagonal shifted no term is negative, so that the least entries keep their digits.
Square exponential(Square matrix, double length) {
  double shift = 0;
  for (size_t i = 0; i < matrix.size(); ++i) shift = std::max(shift, -matrix[i][i]);
  int squarings = 0;
  for (; shift * length > 0.25; ++squarings) length /= 2;
  Square sum(matrix.size(), Values(matrix.size()));
  for (size_t i = 0; i < matrix.size(); ++i) matrix[i][i] += shift;
  for (int term = 12; term >= 0; --term) {
    sum = product(matrix, sum);
    for (size_t i = 0; i < sum.size(); ++i) {
      for (double& entry : sum[i]) entry *= length / (term + 1);
      sum[i][i] += 1;
    }
  }
  for (Values& row : sum) {
    for (double& entry : row) entry *= std::exp(-shift * length);
  }
  for (; squarings > 0; --squarings) sum = product(sum, sum);
  return sum;
}

class RandomStrata {
 public:
  explicit RandomStrata(int seed) : random_(seed), size_(2 + static_cast<size_t>(seed % 3)) {
    const bool on_grid = random_.chance(0.5);
    const auto off = [&] { return on_grid ? 0 : random_.between(0, 0.4); };
    ages_ = {0, 1 + off(), kStrataMaturity, 5 + off(), kStrataLife};
    starts_ = {0, 1 + off()};
    trend_ = on_grid ? 0 : random_.between(0, 0.1);
    tables_.max_age = random_.chance(0.5) ? kStrataLife : kInfinity;
    const bool has_pool = random_.chance(0.3);
    tables_.strata.pools = has_pool ? 1 : 0;
    for (size_t i = 0; i < size_; ++i) {
      tables_.strata.regions.push_back(std::to_string(i));
      scales_.push_back(i > 0 && !has_pool && random_.chance(0.3) ? 1e-6 : 1);
    }
    for (size_t i = 0; i < size_; ++i) add_group(i, has_pool);
  }

  // The smooth part of mortality is the same in every stratum, so it is a factor of the solution.
  [[nodiscard]] Model model() const {
    Model model = tables_;
    for (size_t i = 0; trend_ > 0 && i < size_; ++i) {
      Function sum{{}, {{kAge, "age"}, {kTime, "time"}}};
      sum.call = [table = tables_.groups[i].mortality, trend = trend_](
                     const double* const* columns, size_t count, double* values) {
        table.evaluate(columns, count, values);
        for (size_t k = 0; k < count; ++k)
          values[k] += trend * columns[kAge][k] * columns[kTime][k];
        return 0;
      };
      model.groups[i].mortality = Rate("mortality", std::move(sum), Sign::kNonNegative);
      // The smooth part would not leave the migrants' exponentials as they are.
      model.groups[i].migration = Rate::constant("migration", 0);
    }
    return model;
  }

  // NOLINTNEXTLINE(misc-no-recursion): the parents of the newborn were there at the start
  [[nodiscard]] Values density(double age, double time) const {
    const double birth = time - age;
    const double from = std::max(birth, 0.0);
    Values now = birth > 0 ? births(birth) : Values{};
    for (size_t i = 0; birth <= 0 && i < size_; ++i)
      now.push_back(tables_.groups[i].initial.at(-birth, 0));
    now.push_back(trend_ > 0 ? 0 : 1);
    Values cuts = starts_;
    for (const double edge : ages_) cuts.push_back(birth + edge);
    sort_unique(cuts);
    for (const Interval part : cut_up({from, time}, cuts)) {
      const Square map = exponential(generator(part.middle() - birth, part.middle()), part.width());
      const Values before = now;
      for (size_t i = 0; i < size_; ++i)
        now[i] = std::inner_product(before.begin(), before.end(), map[i].begin(), 0.0);
    }
    const auto hazard = [&](double t) { return trend_ * t * t * (t / 3 - birth / 2); };
    now.pop_back();
    for (double& value : now) value *= std::exp(hazard(from) - hazard(time));
    return now;
  }

  // Of the density, or of the offspring.
  // NOLINTNEXTLINE(misc-no-recursion): as above
  [[nodiscard]] Values integral(Interval range, double time, bool of_offspring) const {
    Values cuts = ages_;
    for (const double start : starts_) {
      for (const double edge : ages_) cuts.push_back(edge + time - start);
    }
    sort_unique(cuts);
    const Basis& rule = Basis::gauss(kMostNodes);
    Values sums(size_);
    for (const Interval part : cut_up(range, cuts)) {
      for (size_t j = 0; j < rule.size(); ++j) {
        const double age = part.at(rule.node(j));
        const Values own = density(age, time);
        for (size_t i = 0; i < size_; ++i)
          sums[i] += part.width() * rule.weight(j) * own[i] *
                     (of_offspring ? tables_.groups[i].fertility.at(age, time) : 1);
      }
    }
    return sums;
  }

  // NOLINTNEXTLINE(misc-no-recursion): as above
  [[nodiscard]] Values births(double time) const {
    const Values offspring = integral({kStrataMaturity, kStrataLife}, time, true);
    Values born;
    for (const Group& group : tables_.groups) {
      born.push_back(group.inflow.at(0, time));
      for (const Parentage& parent : group.parents)
        born.back() += parent.share.at(0, time) * offspring[parent.stratum];
    }
    return born;
  }

 private:
  Rate table(const char* name, Values edges, double scale, bool by_time = true) {
    Values values((edges.size() - 1) * (by_time ? starts_.size() : 1));
    for (double& value : values) value = scale * random_.between(0.1, 1);
    return {name, Table(name, std::move(edges), by_time ? starts_ : Values{}, values, Sign::kAny)};
  }

  void add_group(size_t stratum, bool has_pool) {
    const double scale = scales_[stratum];
    Values open = ages_;
    open.back() = kInfinity;
    Group& group = tables_.groups.emplace_back();
    group.initial = table("initial", ages_, stratum > 0 && random_.chance(0.2) ? 0 : scale, false);
    group.mortality = table("mortality", open, random_.magnitude(0.01, 1));
    group.fertility = table("fertility", {ages_.begin() + 2, ages_.end()}, 1);
    if (random_.chance(0.4)) group.migration = table("migration", ages_, scale);
    if (random_.chance(0.3)) group.inflow = Rate::constant("inflow", scale);
    group.parents = {{stratum, Rate::constant("newborn", stratum == 0 ? 1 : 0.7)}};
    for (size_t other = 1; stratum == 0 && other < size_; ++other)
      group.parents.push_back({other, Rate::constant("newborn", 0.3)});
    const auto link = [&](size_t from, size_t to, const Rate& rate) {
      tables_.strata.links.push_back({from, to, group.transfers.size()});
      group.transfers.push_back(rate);
    };
    if (has_pool) {
      link(stratum, size_, table("leave", open, random_.magnitude(0.01, 3)));
      link(size_, stratum, Rate::constant("arrive", real(2 * stratum + 1) / real(size_ * size_)));
    }
    for (size_t to = 0; !has_pool && to < size_; ++to) {
      if (to != stratum && random_.chance(0.7))
        link(stratum, to,
             table("move", open, random_.magnitude(0.01, 8) * std::min(scales_[to] / scale, 1.0)));
    }
  }

  // The last row and column are of a constant 1, which brings in the migrants.
  [[nodiscard]] Square generator(double age, double time) const {
    Square matrix(size_ + 1, Values(size_ + 1));
    for (size_t i = 0; i < size_; ++i) {
      matrix[i][i] = -tables_.groups[i].mortality.at(age, time);
      matrix[i][size_] = tables_.groups[i].migration.at(age, time);
    }
    for (const Link& link : tables_.strata.links) {
      if (link.from == size_) continue;
      const double rate = tables_.transfer(link, 0).at(age, time);
      matrix[link.from][link.from] -= rate;
      for (size_t to = 0; to < size_; ++to)
        matrix[to][link.from] += link.to == size_ ? rate * tables_.groups[to].transfers[1].at(0, 0)
                                 : to == link.to  ? rate
                                                  : 0;
    }
    return matrix;
  }

  Random random_;
  size_t size_;
  Values ages_;
  Values starts_;
  Values scales_;
  double trend_ = 0;
  Model tables_;
};

// Each group is measured against its own size, at the last time.
double strata_error(const RandomStrata& problem, const Request& request, Projection& found) {
  const size_t last = found.totals.size() - 1;
  const double time = request.times.back();
  const Values& edges = request.edges[kAge];
  std::vector<Values> densities;
  for (const double age : request.points[kAge]) densities.push_back(problem.density(age, time));
  std::vector<Values> counts;
  for (size_t i = 0; i + 1 < edges.size(); ++i)
    counts.push_back(problem.integral({edges[i], edges[i + 1]}, time, false));
  const std::vector<Values> births{problem.births(time)};
  double worst = 0;
  for (size_t group = 0; group < found.groups; ++group) {
    const auto compare = [&](const std::vector<Values>& exact, const double* values) {
      double gap = 0;
      double size = kTiny;
      for (size_t i = 0; i < exact.size(); ++i) {
        gap = std::max(gap, std::abs(values[i] - exact[i][group]));
        size = std::max(size, exact[i][group]);
      }
      worst = std::max(worst, gap / size);
    };
    compare(densities, found.density_at(last, group));
    compare(counts, found.counts_at(last, group));
    compare(births, &found.group_totals[last * found.groups + group].births);
  }
  return worst;
}

double strata_imbalance(const Model& model, const Projection& found) {
  const Transfers moved = transfers_by_group(found, model.strata);
  double worst = 0;
  for (size_t i = 0; i < found.group_events.size(); ++i) {
    const Events& own = found.group_events[i];
    const double gains =
        found.group_totals[i].population + own.births + own.migration + moved.in[i];
    const double rest =
        found.group_totals[i + found.groups].population + own.deaths + own.exits + moved.out[i];
    worst = std::max(worst, std::abs(gains - rest) / (gains + kTiny));
  }
  return worst;
}

TEST(StrataPromise, EachGroupMeetsTheToleranceAndItsBalance) {
  std::map<std::string_view, int> routes;
  double worst = 0;
  for (int seed = first_seed(); seed < first_seed() + seeds(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const RandomStrata problem(seed);
    const Model model = problem.model();
    Random random(seed + 1);
    const double tolerance = random.magnitude(1e-9, 1e-4);
    const double time = random.chance(0.5) ? 2 : random.between(1.5, kStrataMaturity);
    const Request request{{0, random.between(0.1, 1.4), time},
                          Values{3, 4, 6, 8},
                          Values{0.313, 1.717, 3.511, 7.373}};
    Projection found = solve(model, request, {tolerance});
    ++routes[found.statistics.route];
    EXPECT_LE(found.error, tolerance);
    EXPECT_LE(strata_imbalance(model, found), tolerance);
    double error = strata_error(problem, request, found);
    if (seed % 4 == 0 && tolerance > 1e-7) {
      Stepper stepper(model, 0, {tolerance});
      advance_stepper(stepper, model, request.times[1], request);
      found = advance_stepper(stepper, model, time, request);
      error = std::max(error, strata_error(problem, request, found));
    }
    EXPECT_LE(error, tolerance);
    worst = std::max(worst, error / tolerance);
  }
  std::cout << "Strata: " << routes["lattice"] << " on a lattice and " << routes["age"]
            << " not, worst error/tol " << worst << "\n";
}

}  // namespace
}  // namespace lotka::test
