// Two sexes by 101 ages by 80 years of changing rates: lotka through its C API at tol 1e-6, against
// a plain cohort-component loop. Both give every count for every year.

#include <sys/resource.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <numeric>

#include "bench/race.hpp"
#include "bench/single_ages.hpp"
#include "support/handles.hpp"

namespace lotka::test {
namespace {

constexpr size_t kYears = 80;

// Made-up rates of a human shape, different at every age and in every year.
struct Country {
  explicit Country(bool with_migration) {
    for (const double year : sequence(0, kYears)) {
      for (const double age : sequence(kFirstFertile, kFertileAges)) {
        fertility.push_back((0.13 - 4e-4 * year) *
                            std::exp(-std::pow((age - 28 - year / 20) / 8, 2)));
      }
      for (size_t sex = 0; sex < 2; ++sex) {
        const double level = (sex == 0 ? 1 : 1.3) * std::exp(-0.008 * year);
        for (const double age : sequence(0, kAges)) {
          mortality[sex].push_back(
              level * (0.02 * std::exp(-2 * age) + 3e-4 + 2.5e-5 * std::exp(0.098 * age)));
          if (year == 0)
            population[sex].push_back((1000 + 60 * std::sin(age)) *
                                      std::exp(-std::pow(age / 72, 5)));
          if (with_migration)
            migration[sex].push_back(
                age < 70 ? 8 * std::cos(year / 9) * std::exp(-std::pow((age - 25) / 12, 2)) : 0);
        }
      }
    }
  }

  std::array<Numbers, 2> population;
  std::array<Numbers, 2> mortality;
  std::array<Numbers, 2> migration;
  Numbers fertility;
};

// The share of a year's births who are alive at its end, and of those who live to the next end.
std::array<double, 2> infant_survival(const double* rates) {
  constexpr double kAgeAtDeath = 0.12;
  const double dying = rates[0] / (1 + (1 - kAgeAtDeath) * rates[0]);
  const double lived = 1 - (1 - kAgeAtDeath) * dying;
  return {lived, (1 - dying) * std::exp(-rates[1] / 2) / lived};
}

// One exponential for each cell; a cohort meets the mean of the two rates that it passes through.
Numbers cohort_component(const Country& country) {
  Numbers counts((kYears + 1) * 2 * kAges);
  const auto row = [&](size_t year, size_t sex) { return &counts[(2 * year + sex) * kAges]; };
  for (size_t sex = 0; sex < 2; ++sex)
    std::copy_n(country.population[sex].data(), kAges, row(0, sex));
  for (size_t year = 0; year < kYears; ++year) {
    for (size_t sex = 0; sex < 2; ++sex) {
      const double* rates = &country.mortality[sex][year * kAges];
      const double* now = row(year, sex);
      double* next = row(year + 1, sex);
      next[1] = now[0] * infant_survival(rates)[1];
      for (size_t age = 2; age < kAges; ++age)
        next[age] = now[age - 1] * std::exp(-(rates[age - 1] + rates[age]) / 2);
      next[kAges - 1] += now[kAges - 1] * std::exp(-rates[kAges - 1]);
      if (country.migration[sex].empty()) continue;
      const double* moving = &country.migration[sex][year * kAges];
      for (size_t age = 0; age < kAges; ++age)
        next[age] += (moving[age] + (age > 0 ? moving[age - 1] : 0)) / 2;
    }
    double births = 0;
    for (size_t i = 0; i < kFertileAges; ++i) {
      births += country.fertility[year * kFertileAges + i] *
                (row(year, 0)[kFirstFertile + i] + row(year + 1, 0)[kFirstFertile + i]) / 2;
    }
    for (size_t sex = 0; sex < 2; ++sex) {
      row(year + 1, sex)[0] += births * (sex == 0 ? 1 : kSexRatio) / (1 + kSexRatio) *
                               infant_survival(&country.mortality[sex][year * kAges])[0];
    }
  }
  return counts;
}

ModelHandle describe(const Country& country) {
  ModelHandle model = new_model("demographic");
  const Numbers edges = age_edges();
  const Numbers years = sequence(2020, kYears);
  for (size_t sex = 0; sex < 2; ++sex) {
    must(set_table(model, "population", kSexes[sex], edges, {}, country.population[sex]));
    must(set_table(model, "mortality", kSexes[sex], edges, years, country.mortality[sex]));
    if (country.migration[sex].empty()) continue;
    must(set_table(model, "migration", kSexes[sex], edges, years, country.migration[sex]));
  }
  must(set_table(model, "fertility", nullptr, sequence(kFirstFertile, kFertileAges + 1), years,
                 country.fertility));
  return model;
}

SolverHandle annual_solver(double tolerance) {
  SolverHandle solver = new_solver(sequence(2020, kYears + 1));
  const Numbers edges = age_edges();
  must(lotka_solver_set_classes(solver.get(), "age", length(edges), edges.data()));
  must(lotka_solver_set_real(solver.get(), "tol", tolerance));
  return solver;
}

void use(const Numbers& counts) {
  if (!(counts.back() > 0)) throw std::runtime_error("nobody is left");
}

double distance(const Numbers& found, const Numbers& exact) {
  double gap = 0;
  for (size_t i = 0; i < exact.size(); ++i) gap = std::max(gap, std::abs(found[i] - exact[i]));
  return gap / *std::max_element(exact.begin(), exact.end());
}

void compare(bool with_migration) {
  const Country country(with_migration);
  const ModelHandle model = describe(country);
  const SolverHandle solver = annual_solver(1e-6);
  const Numbers times =
      race({[&] { use(cohort_component(country)); },
            [&] { use(output(solve(solver, model), "counts")); },
            [&] { use(output(solve(annual_solver(1e-6), describe(country)), "counts")); }});
  const Numbers fine = output(solve(annual_solver(1e-12), model), "counts");
  const ResultHandle result = solve(solver, model);
  std::printf("Single years, %s migration\n", with_migration ? "with" : "without");
  std::printf("  cohort-component loop  %6.1f us, error %.1e\n", times[0],
              distance(cohort_component(country), fine));
  std::printf(
      "  lotka_solve            %6.1f us, error %.1e (reported %.1e): %.2f times the loop (target: "
      "3 at most)\n",
      times[1], distance(output(result, "counts"), fine), output(result, "error")[0],
      times[1] / times[0]);
  std::printf("  with set-up and checks %6.1f us: %.2f times the loop\n", times[2],
              times[2] / times[0]);
}

}  // namespace
}  // namespace lotka::test

int main() try {
  lotka::test::compare(false);
  lotka::test::compare(true);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  std::printf("Peak memory of this whole process: %.1f MB (target: under 10)\n",
              static_cast<double>(usage.ru_maxrss) / 1024);
  return 0;
} catch (const std::exception& failure) {
  std::printf("failed: %s\n", failure.what());
  return 1;
}
