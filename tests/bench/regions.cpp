// Regions by two sexes by 101 ages over 50 years: lotka through its C API at tol 1e-6, against a
// loop over Rogers's matrices. Both give every count, and the flow between each two regions, every
// year.

#include <sys/resource.h>

#include <array>
#include <cmath>
#include <cstdio>
#include <numeric>

#include "bench/race.hpp"
#include "bench/single_ages.hpp"
#include "support/handles.hpp"

namespace lotka::test {
namespace {

constexpr size_t kYears = 50;
constexpr size_t kRounds = 15;

double number(size_t index) { return static_cast<double>(index); }

template <class Value>
Numbers tabulate(size_t count, const Value& value) {
  Numbers values(count);
  for (size_t i = 0; i < count; ++i) values[i] = value(i);
  return values;
}

// Made-up rates of a human shape. Mortality may fall from year to year.
struct Country {
  Country(size_t count, size_t periods_of_mortality, bool has_pool)
      : regions(count), periods(periods_of_mortality), is_pooled(has_pool) {
    const auto schedule = [](double age) {
      return 0.01 + 0.015 * std::exp(-age / 8) + 0.05 * std::exp(-std::pow((age - 24) / 7, 2));
    };
    for (size_t group = 0; group < 2 * regions; ++group) {
      const double k = number(group);
      population.push_back(tabulate(kAges, [=](size_t age) {
        return (1 + number(group / 2 % 7)) * (1000 + 60 * std::sin(number(age) + k)) *
               std::exp(-std::pow(number(age) / 72, 5));
      }));
      mortality.push_back(tabulate(kAges * periods, [=](size_t i) {
        const double age = number(i % kAges);
        return (1 + 0.3 * number(group % 2) + 0.1 * std::sin(k)) *
               std::exp(-0.008 * number(i / kAges)) *
               (0.005 * std::exp(-2 * age) + 3e-4 + 2.5e-5 * std::exp(0.098 * age));
      }));
      if (group % 2 == 0) {
        fertility.push_back(tabulate(kFertileAges, [=](size_t i) {
          return (0.12 + 0.01 * std::cos(k)) * std::exp(-std::pow((number(i) - 14) / 8, 2));
        }));
      }
      for (size_t to = 0; to < (is_pooled ? 1 : regions); ++to) {
        const double level = is_pooled ? 1
                             : to == group / 2
                                 ? 0
                                 : (1 + 0.5 * std::sin(k + 3 * number(to))) / number(regions - 1);
        moves.push_back(tabulate(kAges, [&](size_t age) { return level * schedule(number(age)); }));
      }
    }
  }

  size_t regions;
  size_t periods;
  bool is_pooled;
  std::vector<Numbers> population;  // by sex within region
  std::vector<Numbers> mortality;
  std::vector<Numbers> fertility;
  std::vector<Numbers> moves;  // by destination within group
};

// The survivors of one age are  (I + M(x + 1) / 2)^-1 (I - M(x) / 2)  times those of the one
// before.
class RogersLoop {
 public:
  explicit RogersLoop(const Country& country)
      : country_(country),
        n_(country.regions),
        moves_(2 * kAges * n_ * n_),
        survival_(2 * (kAges + 2) * n_ * n_) {
    for (size_t i = 0; i < moves_.size(); ++i) {
      const size_t cell = i / (n_ * n_);
      moves_[i] = country.moves[(cell / kAges + 2 * (i / n_ % n_)) * n_ + i % n_][cell % kAges];
    }
  }

  // By region within age within sex within year.
  Numbers run() {
    Numbers counts((kYears + 1) * 2 * kAges * n_);
    flows_.assign(kYears * 2 * n_ * n_, 0);
    for (size_t i = 0; i < 2 * kAges * n_; ++i)
      counts[i] = country_.population[i / (kAges * n_) + 2 * (i % n_)][i / n_ % kAges];
    for (size_t year = 0; year < kYears; ++year) {
      if (year < country_.periods) find_survival(year);
      const double* now = &counts[year * 2 * kAges * n_];
      double* next = &counts[(year + 1) * 2 * kAges * n_];
      for (size_t cell = 0; cell < 2 * kAges; ++cell) {
        const size_t older = cell + (cell % kAges + 1 < kAges ? 1 : 0);
        add_product(matrix(cell / kAges, cell % kAges + 1), now + cell * n_, next + older * n_);
      }
      add_births(now, next);
      for (size_t i = 0; i < 2 * kAges * n_; ++i) {
        double* flow = &flows_[((year * 2 + i / (kAges * n_)) * n_ + i % n_) * n_];
        const double lived = (now[i] + next[i]) / 2;
        for (size_t to = 0; to < n_; ++to) flow[to] += moves_[i * n_ + to] * lived;
      }
    }
    return counts;
  }

 private:
  double* matrix(size_t sex, size_t age) { return &survival_[(sex * (kAges + 2) + age) * n_ * n_]; }

  void add_product(const double* columns, const double* vector, double* sum) const {
    for (size_t from = 0; from < n_; ++from) {
      const double count = vector[from];
      for (size_t to = 0; to < n_; ++to) sum[to] += columns[from * n_ + to] * count;
    }
  }

  // I + share M, by columns.
  void fill(size_t sex, size_t age, size_t year, double share, double* columns) const {
    for (size_t from = 0; from < n_; ++from) {
      const double* rates = &moves_[((sex * kAges + age) * n_ + from) * n_];
      for (size_t to = 0; to < n_; ++to) columns[from * n_ + to] = -share * rates[to];
      columns[from * n_ + from] =
          1 + share * std::accumulate(rates, rates + n_,
                                      country_.mortality[sex + 2 * from][year * kAges + age]);
    }
  }

  // Gauss's elimination needs no pivots, since the diagonal dominates.
  void find_survival(size_t year) {
    Numbers left(n_ * n_);
    for (size_t cell = 0; cell < 2 * (kAges + 1); ++cell) {
      const size_t sex = cell / (kAges + 1);
      const size_t age = cell % (kAges + 1);
      double* right = matrix(sex, age);
      fill(sex, std::min(age, kAges - 1), year, 0.5, left.data());
      fill(sex, age > 0 ? age - 1 : 0, year, age > 0 ? -0.5 : 0, right);
      for (size_t k = 0; k < n_; ++k) {
        double* pivot = &left[k * n_];
        const double inverse = 1 / pivot[k];
        pivot[k] -= 1;
        const auto eliminate = [&](double* column) {
          const double factor = column[k] * inverse;
          for (size_t i = 0; i < n_; ++i) column[i] -= factor * pivot[i];
        };
        for (size_t j = k + 1; j < n_; ++j) eliminate(&left[j * n_]);
        for (size_t j = 0; j < n_; ++j) eliminate(right + j * n_);
      }
    }
  }

  void add_births(const double* now, double* next) {
    Numbers births(n_);
    for (size_t i = kFirstFertile * n_; i < (kFirstFertile + kFertileAges) * n_; ++i)
      births[i % n_] += country_.fertility[i % n_][i / n_ - kFirstFertile] * (now[i] + next[i]) /
                        2 / (1 + kSexRatio);
    add_product(matrix(0, 0), births.data(), next);
    for (double& born : births) born *= kSexRatio;
    add_product(matrix(1, 0), births.data(), next + kAges * n_);
  }

  const Country& country_;
  size_t n_;
  Numbers moves_;
  Numbers survival_;
  Numbers flows_;
};

ModelHandle describe(const Country& country) {
  ModelHandle model = new_model("demographic");
  const auto name = [](size_t region) { return "r" + std::to_string(region); };
  std::string names = name(0);
  for (size_t region = 1; region < country.regions; ++region) names += "," + name(region);
  must(lotka_model_set_text(model.get(), "regions", names.c_str()));
  const Numbers edges = age_edges();
  for (size_t group = 0; group < 2 * country.regions; ++group) {
    const std::string where = kSexes[group % 2] + ("," + name(group / 2));
    must(set_table(model, "population", where.c_str(), edges, {}, country.population[group]));
    must(set_table(model, "mortality", where.c_str(), edges, sequence(2020, country.periods),
                   country.mortality[group]));
    if (group % 2 == 0)
      must(set_table(model, "fertility", name(group / 2).c_str(),
                     sequence(kFirstFertile, kFertileAges + 1), {}, country.fertility[group / 2]));
    if (country.is_pooled)
      must(set_table(model, "leave", where.c_str(), edges, {}, country.moves[group]));
    for (size_t to = 0; !country.is_pooled && to < country.regions; ++to) {
      if (to != group / 2)
        must(set_table(model, ("to:" + name(to)).c_str(), where.c_str(), edges, {},
                       country.moves[group * country.regions + to]));
    }
  }
  if (country.is_pooled)
    must(lotka_model_set_constant(model.get(), "arrive", nullptr, 1 / number(country.regions)));
  return model;
}

SolverHandle annual_solver(double tolerance) {
  SolverHandle solver = new_solver(sequence(2020, kYears + 1));
  const Numbers edges = age_edges();
  must(lotka_solver_set_classes(solver.get(), "age", length(edges), edges.data()));
  must(lotka_solver_set_real(solver.get(), "tol", tolerance));
  return solver;
}

Numbers project(const SolverHandle& solver, const ModelHandle& model) {
  const ResultHandle result = solve(solver, model);
  if (!(output(result, "links:interval_count").back() > 0))
    throw std::runtime_error("nobody moves");
  return output(result, "counts");
}

// The loop's counts run by region within age, and lotka's by age within sex within region.
double distance(const Numbers& found, const Numbers& exact, size_t regions, bool is_of_loop) {
  double gap = 0;
  for (size_t i = 0; i < exact.size(); ++i) {
    const size_t group = i / kAges % (2 * regions);
    const size_t of_loop =
        ((i / (kAges * 2 * regions) * 2 + group % 2) * kAges + i % kAges) * regions + group / 2;
    gap = std::max(gap, std::abs(found[is_of_loop ? of_loop : i] - exact[i]));
  }
  return gap / *std::max_element(exact.begin(), exact.end());
}

void compare(size_t periods) {
  const Country country(20, periods, false);
  const ModelHandle model = describe(country);
  const SolverHandle solver = annual_solver(1e-6);
  Numbers by_loop;
  Numbers by_lotka;
  const Numbers times = race(
      {[&] { by_loop = RogersLoop(country).run(); }, [&] { by_lotka = project(solver, model); },
       [&] { by_lotka = project(annual_solver(1e-6), describe(country)); }},
      kRounds);
  const Numbers fine = project(annual_solver(1e-11), model);
  std::printf("20 regions with full moves, mortality %s\n", periods > 1 ? "by year" : "fixed");
  std::printf("  Rogers loop            %6.1f ms, error %.1e\n", times[0] / 1000,
              distance(by_loop, fine, country.regions, true));
  std::printf(
      "  lotka_solve            %6.1f ms, error %.1e: %.2f times the loop (target: 3 at most)\n",
      times[1] / 1000, distance(by_lotka, fine, country.regions, false), times[1] / times[0]);
  std::printf("  with set-up and checks %6.1f ms: %.2f times the loop\n", times[2] / 1000,
              times[2] / times[0]);
}

void grow_pool() {
  for (const size_t regions : {size_t{25}, size_t{100}, size_t{400}}) {
    const Country country(regions, 1, true);
    const double time =
        race({[&] { project(annual_solver(1e-6), describe(country)); }}, 1)[0] / 1000;
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    std::printf(
        "A pool of %3zu regions: %6.1f ms, %.2f for each; peak memory so far %.0f MB (target: "
        "under 1000)\n",
        regions, time, time / number(regions), static_cast<double>(usage.ru_maxrss) / 1024);
  }
}

}  // namespace
}  // namespace lotka::test

int main() try {
  lotka::test::compare(1);
  lotka::test::compare(lotka::test::kYears);
  lotka::test::grow_pool();
  return 0;
} catch (const std::exception& failure) {
  std::printf("failed: %s\n", failure.what());
  return 1;
}
