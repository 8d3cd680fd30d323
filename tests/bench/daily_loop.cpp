// A host's daily loop: a stock by size is advanced by a day, and then gets a new knife-edge fishing
// mortality and a new temperature. The peer is a bare loop over daily cohorts.
// Usage: bench_daily_loop [tol] [years]

#include <cmath>
#include <cstdio>
#include <ctime>
#include <string>

#include "support/handles.hpp"
#include "support/random.hpp"

namespace {

using lotka::test::must;
using lotka::test::Numbers;

constexpr int kDays = 365;
constexpr double kDay = 1.0 / kDays;
constexpr double kRecruitSize = 5;
constexpr double kLargestFirst = 50;
constexpr double kFirstDensity = 10;
constexpr double kFinalSize = 100;
constexpr double kLegalSize = 40;
constexpr double kNaturalMortality = 0.2;
constexpr double kRecruits = 1000;

struct Day {
  double growth_rate = 0;
  double fishing = 0;
};

std::vector<Day> draw_days(int years) {
  lotka::test::Random random(1);
  std::vector<Day> days;
  for (int day = 0; day < years * kDays; ++day) {
    const double warmth = 0.6 * std::sin(2 * M_PI * day * kDay) + random.between(-0.15, 0.15);
    days.push_back({0.3 * std::exp2(warmth), random.between(0.2, 0.4)});
  }
  return days;
}

double seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

// The total length at the end. If `exact`, a cohort is fished from the moment that it is legal.
double loop_over_cohorts(const std::vector<Day>& days, int cohorts_per_day, bool exact) {
  Numbers sizes;
  Numbers numbers;
  const int first = 100 * cohorts_per_day;
  const double width = (kLargestFirst - kRecruitSize) / first;
  for (int i = 0; i < first; ++i) {
    sizes.push_back(kRecruitSize + (i + 0.5) * width);
    numbers.push_back(kFirstDensity * width);
  }
  double length = 0;
  for (const Day& day : days) {
    const double kept = std::exp(-day.growth_rate * kDay);
    length = 0;
    for (size_t i = 0; i < sizes.size(); ++i) {
      const double gap = kFinalSize - sizes[i];
      double fished = sizes[i] >= kLegalSize ? kDay : 0;
      sizes[i] = kFinalSize - gap * kept;
      if (exact && fished == 0 && sizes[i] > kLegalSize)
        fished = kDay - std::log(gap / (kFinalSize - kLegalSize)) / day.growth_rate;
      numbers[i] *= std::exp(-kNaturalMortality * kDay - day.fishing * fished);
      length += numbers[i] * sizes[i];
    }
    for (int i = 0; i < cohorts_per_day; ++i) {
      const double age = (i + 0.5) * kDay / cohorts_per_day;
      sizes.push_back(kFinalSize - (kFinalSize - kRecruitSize) * std::exp(-day.growth_rate * age));
      numbers.push_back(kRecruits * kDay / cohorts_per_day * std::exp(-kNaturalMortality * age));
      length += numbers.back() * sizes.back();
    }
  }
  return length;
}

template <double (*Formula)(double, const Day&)>
void set(const lotka::test::ModelHandle& model, const char* part, Day* today) {
  const auto call = [](int64_t n, const double* sizes, double* values, void* user) {
    for (int64_t i = 0; i < n; ++i) values[i] = Formula(sizes[i], *static_cast<Day*>(user));
    return 0;
  };
  must(lotka_model_set_function(model.get(), part, nullptr, "size", call, today));
}

double growth(double size, const Day& day) { return day.growth_rate * (kFinalSize - size); }
double mortality(double size, const Day& day) {
  return kNaturalMortality + (size >= kLegalSize ? day.fishing : 0);
}
double own_size(double size, const Day& /*day*/) { return size; }

lotka::test::ModelHandle stock(Day* today) {
  lotka::test::ModelHandle model = lotka::test::new_model("size");
  must(lotka_model_set_real(model.get(), "min_size", kRecruitSize));
  must(lotka_model_set_real(model.get(), "max_size", kFinalSize));
  must(lotka_model_add_sum(model.get(), "length"));
  must(lotka_model_set_constant(model.get(), "inflow", nullptr, kRecruits));
  must(lotka_model_set_constant(model.get(), "fertility", nullptr, 0));
  must(lotka::test::set_table(model, "initial", nullptr, {kRecruitSize, kLargestFirst}, {},
                              {kFirstDensity}));
  set<growth>(model, "growth", today);
  set<mortality>(model, "mortality", today);
  set<own_size>(model, "length", today);
  return model;
}

}  // namespace

int main(int count, char** arguments) try {
  const double tolerance = count > 1 ? std::stod(arguments[1]) : 1e-4;
  const std::vector<Day> days = draw_days(count > 2 ? std::stoi(arguments[2]) : 10);
  const double exact = loop_over_cohorts(days, 16, true);
  double start = seconds();
  const double bare = loop_over_cohorts(days, 1, false);
  const double bare_seconds = seconds() - start;

  Day today = days[0];
  const auto stepper = lotka::test::new_stepper(stock(&today), 0, tolerance);
  int warnings = 0;
  double total = 0;
  std::printf("Daily loop at tol %g. Seconds in each year:", tolerance);
  start = seconds();
  for (size_t day = 0; day < days.size(); ++day) {
    today = days[day];
    const lotka_status status =
        lotka_stepper_advance(stepper.get(), static_cast<double>(day + 1) * kDay);
    if (status == LOTKA_INACCURATE) ++warnings;
    if (status != LOTKA_INACCURATE) must(status);
    if ((day + 1) % kDays != 0) continue;
    std::printf(" %.3f", seconds() - start - total);
    total = seconds() - start;
  }
  std::printf("\n  bare loop %.3f s, error %.1e\n", bare_seconds, std::abs(bare / exact - 1));
  std::printf("  lotka     %.3f s (%.0f times), error %.1e, reported %.1e, %d warnings\n", total,
              total / bare_seconds, std::abs(lotka::test::output(stepper, "length")[0] / exact - 1),
              lotka::test::output(stepper, "error")[0], warnings);
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
