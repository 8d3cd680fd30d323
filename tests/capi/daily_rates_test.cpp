// A stock whose growth and fishing change every day. Its density is rough on the scale of a day,
// and each individual's life is known in closed form.

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "support/handles.hpp"
#include "support/random.hpp"

namespace lotka::test {
namespace {

constexpr double kOneDay = 1.0 / 365;
constexpr double kRecruitSize = 5;
constexpr double kFinalSize = 100;
constexpr double kRecruits = 1000;
constexpr double kNaturalDeaths = 0.2;
constexpr double kStockTolerance = 1e-7;

struct DayRates {
  double growth = 0;
  double fishing = 0;
  double legal = 0;   // the size from which they are fished
  double spread = 0;  // of the selection around it, which is knife-edge if this is 0
  double ageing = 0;  // the rise of mortality with age

  [[nodiscard]] double fished(double size) const {
    return fishing * (spread > 0 ? 1 / (1 + std::exp((legal - size) / spread)) : size >= legal);
  }
};

double by_gauss(const std::function<double(double)>& f, double from, double to) {
  const double offset = std::sqrt(0.15) * (to - from);
  const double middle = (from + to) / 2;
  return (to - from) * (5 * f(middle - offset) + 8 * f(middle) + 5 * f(middle + offset)) / 18;
}

class DailyStock : public testing::Test {
 protected:
  struct Fish {
    double size = kRecruitSize;
    double survival = 1;
  };

  DailyStock() {
    must(lotka_model_set_real(model.get(), "min_size", kRecruitSize));
    must(lotka_model_set_real(model.get(), "max_size", kFinalSize));
    must(lotka_model_add_sum(model.get(), "length"));
    must(lotka_model_set_constant(model.get(), "inflow", nullptr, kRecruits));
    must(lotka_model_set_constant(model.get(), "fertility", nullptr, 0));
    must(lotka_model_set_constant(model.get(), "initial", nullptr, 0));
    must(lotka_model_set_function(model.get(), "growth", nullptr, "size", growth, &today));
    must(lotka_model_set_function(model.get(), "mortality", nullptr, "size", mortality, &today));
    must(lotka_model_set_function(model.get(), "length", nullptr, "size", own_size, nullptr));
  }

  static int32_t growth(int64_t n, const double* sizes, double* values, void* user) {
    const auto& day = *static_cast<DayRates*>(user);
    for (int64_t i = 0; i < n; ++i) values[i] = day.growth * (kFinalSize - sizes[i]);
    return 0;
  }
  static int32_t mortality(int64_t n, const double* sizes, double* values, void* user) {
    const auto& day = *static_cast<DayRates*>(user);
    for (int64_t i = 0; i < n; ++i) values[i] = kNaturalDeaths + day.fished(sizes[i]);
    return 0;
  }
  static int32_t with_ageing(int64_t n, const double* points, double* values, void* user) {
    mortality(n, points + n, values, user);
    for (int64_t i = 0; i < n; ++i) values[i] += static_cast<DayRates*>(user)->ageing * points[i];
    return 0;
  }
  static int32_t own_size(int64_t n, const double* sizes, double* values, void* /*user*/) {
    std::copy_n(sizes, n, values);
    return 0;
  }

  void pass_days(const StepperHandle& stepper, int count) {
    for (; count > 0; --count) {
      today.growth = pace * random_.between(1.5, 3.5);
      today.fishing = random_.between(0.2, 2);
      days.push_back(today);
      move_to(stepper, now());
    }
  }

  [[nodiscard]] double now() const { return static_cast<double>(days.size()) * kOneDay; }

  [[nodiscard]] Fish born_at(double birth) const {
    Fish fish;
    double hazard = kNaturalDeaths * (now() - birth);
    for (auto i = static_cast<size_t>(birth / kOneDay); i < days.size(); ++i) {
      const DayRates& day = days[i];
      const double start = std::max(birth, static_cast<double>(i) * kOneDay);
      const double lapse = static_cast<double>(i + 1) * kOneDay - start;
      const double gap = kFinalSize - fish.size;
      const auto size_after = [&](double t) {
        return kFinalSize - gap * std::exp(-day.growth * t);
      };
      const double until_legal = std::log(gap / (kFinalSize - day.legal)) / day.growth;
      hazard += day.spread > 0
                    ? by_gauss([&](double t) { return day.fished(size_after(t)); }, 0, lapse)
                    : day.fishing * (lapse - std::clamp(until_legal, 0.0, lapse));
      hazard += day.ageing * lapse * (start - birth + lapse / 2);
      fish.size = size_after(lapse);
    }
    fish.survival = std::exp(-hazard);
    return fish;
  }

  // Of those who now have this size.
  [[nodiscard]] double birth_of(double size) const {
    double left = std::log((kFinalSize - kRecruitSize) / (kFinalSize - size));
    for (size_t i = days.size(); i-- > 0; left -= days[i].growth * kOneDay) {
      if (left < days[i].growth * kOneDay)
        return static_cast<double>(i + 1) * kOneDay - left / days[i].growth;
    }
    return 0;
  }

  [[nodiscard]] double sum_between(double smallest, double largest,
                                   const std::function<double(double)>& weight) const {
    constexpr double kPart = kOneDay / 32;  // since survival has kinks within each day
    const auto integrand = [&](double birth) {
      const Fish fish = born_at(birth);
      return kRecruits * fish.survival * weight(fish.size);
    };
    const double first = birth_of(largest);
    const double last = birth_of(smallest);
    double sum = 0;
    for (double i = std::floor(first / kPart); i * kPart < last; ++i)
      sum += by_gauss(integrand, std::max(i * kPart, first), std::min((i + 1) * kPart, last));
    return sum;
  }

  [[nodiscard]] double density_at(double size) const {
    const double birth = birth_of(size);
    const double spread = days[static_cast<size_t>(birth / kOneDay)].growth * (kFinalSize - size);
    return kRecruits * born_at(birth).survival / spread;
  }

  void expect_exact(const StepperHandle& stepper) {
    const Numbers edges{kRecruitSize, 17.3, 38, 51.9, 99};
    const Numbers points{12.1, 33.3, 47.7};
    must(lotka_stepper_set_classes(stepper.get(), "size", length(edges), edges.data()));
    must(lotka_stepper_set_points(stepper.get(), "size", length(points), points.data()));
    const auto expect = [&](const char* name, size_t i, double exact, double tolerance) {
      EXPECT_NEAR(output(stepper, name).at(i) / exact, 1, tolerance) << name << ' ' << i;
    };
    expect("length", 0, sum_between(kRecruitSize, 99, [](double size) { return size; }),
           kStockTolerance);
    for (size_t i = 0; i + 1 < edges.size(); ++i) {
      expect("counts", i, sum_between(edges[i], edges[i + 1], [](double /*size*/) { return 1; }),
             kStockTolerance);
    }
    for (size_t i = 0; i < points.size(); ++i)
      expect("density", i, density_at(points[i]), kStockTolerance);
  }

  ModelHandle model = new_model("size");
  DayRates today{2, 0, 40};
  double pace = 1;  // a factor on growth
  std::vector<DayRates> days;

 private:
  Random random_{1};
};

TEST_F(DailyStock, KeepsEachDaysCohortsThroughAKnifeEdge) {
  const StepperHandle stepper = new_stepper(model, 0, kStockTolerance);
  pass_days(stepper, 150);
  expect_exact(stepper);
  const auto dying = [&](double size) { return kNaturalDeaths + today.fished(size); };
  EXPECT_NEAR(output(stepper, "deaths")[0] /
                  (sum_between(kRecruitSize, 40, dying) + sum_between(40, 99, dying)),
              1, kStockTolerance);
}

// A loose tolerance joins the days' cohorts, which must not show in what is asked for. Any advance
// that warned would fail.
TEST_F(DailyStock, KeepsNarrowClassesAtALooseTolerance) {
  pace = 0.12;
  today.legal = 8;
  Numbers edges;
  for (int size = 5; size <= 40; ++size) edges.push_back(size);
  const StepperHandle stepper = new_stepper(model, 0, 1e-4);
  must(lotka_stepper_set_classes(stepper.get(), "size", length(edges), edges.data()));
  pass_days(stepper, 400);
  const Numbers counts = output(stepper, "counts");
  for (const size_t i : {5U, 12U, 20U}) {
    const double exact = sum_between(edges[i], edges[i + 1], [](double /*size*/) { return 1; });
    EXPECT_NEAR(counts[i], exact, 1e-4 * counts[0]) << i;
  }
}

TEST_F(DailyStock, KeepsEachDaysDensityAtALooseTolerance) {
  pace = 0.12;
  today.legal = 8;
  const Numbers points{9.3, 14.1, 22.7};
  const StepperHandle stepper = new_stepper(model, 0, 1e-4);
  must(lotka_stepper_set_points(stepper.get(), "size", length(points), points.data()));
  pass_days(stepper, 400);
  for (size_t i = 0; i < points.size(); ++i)
    EXPECT_NEAR(output(stepper, "density")[i] / density_at(points[i]), 1, 1e-4) << i;
}

TEST_F(DailyStock, KeepsThemThroughASteepSelection) {
  today.spread = 0.5;
  const StepperHandle stepper = new_stepper(model, 0, kStockTolerance);
  pass_days(stepper, 130);
  expect_exact(stepper);
}

TEST_F(DailyStock, FollowsALegalSizeThatIsChanged) {
  const StepperHandle stepper = new_stepper(model, 0, kStockTolerance);
  for (const double legal : {40.0, 22.0, 45.0, 30.5}) {
    today.legal = legal;
    pass_days(stepper, 35);
  }
  expect_exact(stepper);
}

TEST_F(DailyStock, StillKnowsTheirAgesWhenMortalityComesToTakeAge) {
  const StepperHandle stepper = new_stepper(model, 0, kStockTolerance);
  pass_days(stepper, 125);
  today.ageing = 30;
  must(lotka_stepper_set_function(stepper.get(), "mortality", nullptr, "age, size", with_ageing,
                                  &today));
  const auto dying = [&](double size) {
    return kNaturalDeaths + today.fished(size) + today.ageing * (now() - birth_of(size));
  };
  EXPECT_NEAR(output(stepper, "deaths")[0] /
                  (sum_between(kRecruitSize, 40, dying) + sum_between(40, 99, dying)),
              1, kStockTolerance);
  pass_days(stepper, 3);
  expect_exact(stepper);
}

TEST_F(DailyStock, HarvestsExactlyTheClassNamed) {
  const StepperHandle stepper = new_stepper(model, 0, kStockTolerance);
  pass_days(stepper, 100);
  const Numbers edges{13.7, 29.1};
  const double kept = 0.25;
  must(lotka_stepper_scale(stepper.get(), nullptr, "size", 2, edges.data(), 1, &kept));
  const auto size = [](double own) { return own; };
  const double exact =
      sum_between(kRecruitSize, 99, size) - (1 - kept) * sum_between(edges[0], edges[1], size);
  EXPECT_NEAR(output(stepper, "length")[0] / exact, 1, kStockTolerance);
}

TEST_F(DailyStock, GoesOnBitForBitOnceSaved) {
  const StepperHandle stepper = new_stepper(model, 0, kStockTolerance);
  pass_days(stepper, 110);
  const std::string bytes = saved(stepper);
  lotka_stepper* loaded = nullptr;
  must(lotka_stepper_load(model.get(), static_cast<int64_t>(bytes.size()), bytes.data(), &loaded));
  const StepperHandle copy(loaded, lotka_stepper_free);
  for (int day = 0; day < 20; ++day) {
    pass_days(stepper, 1);
    move_to(copy, now());
  }
  EXPECT_TRUE(saved(copy) == saved(stepper));
  expect_exact(copy);
}

TEST_F(DailyStock, StartsAProjectionAtAnotherTolerance) {
  const StepperHandle stepper = new_stepper(model, 0, kStockTolerance);
  pass_days(stepper, 100);
  must(lotka_model_start_from_stepper(model.get(), stepper.get()));
  const double start = now();
  days.resize(days.size() + 10, today);
  const SolverHandle solver = new_solver({start, now()});
  must(lotka_solver_set_real(solver.get(), "tol", 1e-5));
  EXPECT_NEAR(output(solve(solver, model), "length")[1] /
                  sum_between(kRecruitSize, 99, [](double size) { return size; }),
              1, 1e-5);
}

TEST_F(DailyStock, AsksForNoMoreRatesADayAsTheDaysAddUp) {
  const StepperHandle stepper = new_stepper(model, 0, kStockTolerance);
  std::array<double, 4> points{};
  for (double& in_period : points) {
    for (int day = 0; day < 100; ++day) {
      pass_days(stepper, 1);
      in_period += output(stepper, "statistics:rate_points")[0];
    }
  }
  EXPECT_LT(points[3], 1.3 * points[1]);
}

}  // namespace
}  // namespace lotka::test
