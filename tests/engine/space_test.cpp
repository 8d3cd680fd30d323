#include "numerics/roots.hpp"
#include "support/places.hpp"

namespace lotka::test {
namespace {

constexpr double kSineFertility = 3.52318831191153;
constexpr double kPatchyFertility = 2.7942799011407;
// The integral of exp(cos(pi x)) over the unit interval.
constexpr double kBessel = 1.2660658777520084;

Request by_place(const Values& times, const Values& ages, const Values& xs, const Values& ys = {}) {
  Request request{times, {}, ages};
  request.points[kX] = xs;
  request.points[kY] = ys;
  return request;
}

// Shows `error` every density of a result. Each is measured against the largest at its time.
template <class Exact>
void add_densities(const Projection& result, const Request& request, const Exact& exact,
                   TrueError& error) {
  const Values& ages = request.points[kAge];
  const Values& xs = request.points[kX];
  for (size_t i = 0; i < request.times.size(); ++i) {
    Values wanted;
    for (const double y : request.points[kY].empty() ? Values{0} : request.points[kY]) {
      for (const double x : xs) {
        for (const double age : ages) wanted.push_back(exact(age, x, y, request.times[i]));
      }
    }
    const double scale = largest_magnitude(wanted.data(), wanted.size());
    for (size_t k = 0; k < wanted.size(); ++k)
      error.add(result.density[i * wanted.size() + k], wanted[k], scale);
  }
}

// Solves sine-mode's rates from a solution of the heat equation, whose integral is `mass`.
template <class Heat, class Mass>
void expect_heat(Model model, const Request& request, double tolerance, const Heat& heat,
                 const Mass& mass) {
  const auto start = [=](double age, double x, double y) {
    return sine_mode_ages(age, 0) * heat(x, y, 0);
  };
  model.groups[0] =
      sine_mode_rates(model.space.domain.size() == 2
                          ? by<kAge, kX, kY>(start)
                          : by<kAge, kX>([=](double age, double x) { return start(age, x, 0); }));
  const Projection result = project(model, request, tolerance);
  TrueError error;
  add_densities(
      result, request,
      [&](double age, double x, double y, double t) {
        return sine_mode_ages(age, t) * heat(x, y, t);
      },
      error);
  for (size_t i = 0; i < request.times.size(); ++i) {
    const double births = std::exp(2 * request.times[i]) * mass(request.times[i]);
    error.add(result.totals[i].births, births);
    error.add(result.totals[i].population, births / kSineFertility);
  }
  expect_promise(result, error, tolerance);
}

Model bare(double diffusion, std::vector<Interval> domain, Boundary boundary) {
  return spatial_model(number(diffusion), {}, std::move(domain), boundary);
}

class InSpace : public testing::TestWithParam<double> {};

TEST_P(InSpace, SineMode) {
  expect_heat(
      bare(1, {{0, 1}}, Boundary::kAbsorbing), by_place({0, 1, 3}, {0, 0.5}, {0.1, 0.5}),
      GetParam(),
      [](double x, double, double t) { return std::exp(-M_PI * M_PI * t) * std::sin(M_PI * x); },
      [](double t) { return std::exp(-M_PI * M_PI * t) * 2 / M_PI; });
}

TEST_P(InSpace, PatchyHabitat) {
  Request request = by_place({0, 0.4, 3}, {0, 0.3, 0.9}, {0, 0.35, 1});
  request.edges[kAge] = {0, 0.5, 1};
  const Projection result = project(patchy_habitat(), request, GetParam());
  TrueError error;
  add_densities(
      result, request,
      [](double age, double x, double, double t) { return patchy_density(age, x, t); }, error);
  error.add(result.totals[2].births, std::exp(3) * kBessel);
  error.add(result.counts[4] + result.counts[5], std::exp(3) * kBessel / kPatchyFertility);
  expect_promise(result, error, GetParam());
}

TEST_P(InSpace, ManyModes) {
  // The sine series of x (1 - x).
  const auto sum = [](double t, const auto& term) {
    double total = 0;
    for (int k = 1; k < 400; k += 2)
      total += 8 / std::pow(k * M_PI, 3) * std::exp(-std::pow(k * M_PI, 2) * t) * term(k * M_PI);
    return total;
  };
  expect_heat(
      bare(1, {{0, 1}}, Boundary::kAbsorbing), by_place({0, 0.02, 1.5}, {0, 0.5}, {0.03, 0.5}),
      GetParam(),
      [=](double x, double, double t) {
        return t == 0 ? x * (1 - x) : sum(t, [=](double k) { return std::sin(k * x); });
      },
      [=](double t) { return t == 0 ? 1.0 / 6 : sum(t, [](double k) { return 2 / k; }); });
}

TEST_P(InSpace, PeriodicEnds) {
  expect_heat(
      bare(0.05, {{-1, 2 * M_PI - 1}}, Boundary::kPeriodic), by_place({0, 2}, {0.2}, {-1, 0.5, 5}),
      GetParam(),
      [](double x, double, double t) {
        return 2 + std::exp(-0.05 * t) * std::sin(x) + std::exp(-1.25 * t) * std::cos(5 * x);
      },
      [](double) { return 4 * M_PI; });
}

TEST_P(InSpace, ReflectingRectangle) {
  const auto heat = [](double x, double y, double t) {
    return 1.5 + std::exp(-0.1 * M_PI * M_PI * (0.25 + 4) * t) * std::cos(M_PI * x / 2) *
                     std::cos(2 * M_PI * (y - 1));
  };
  expect_heat(bare(0.1, {{0, 2}, {1, 1.5}}, Boundary::kReflecting),
              by_place({0, 0.3, 1.2}, {0.2}, {0, 0.7}, {1.1, 1.5}), GetParam(), heat,
              [](double) { return 1.5; });
}

TEST_P(InSpace, MortalityThatRisesWithTheTotal) {
  Model model = patchy_habitat();
  model.groups[0].mortality = by<kAge, kX, kTotal>(
      [](double age, double x, double total) { return patchy_mortality(age, x) + 0.7 * total; });
  const Request request = by_place({0, 1, 3}, {0, 0.3}, {0, 0.6});
  const Projection result = project(model, request, GetParam());
  TrueError error;
  add_densities(
      result, request,
      [](double age, double x, double, double t) {
        return patchy_density(age, x, t) / (1 + 0.7 * kBessel / kPatchyFertility * std::expm1(t));
      },
      error);
  expect_promise(result, error, GetParam());
}

// The crowding is made to cancel when the local total is patchy-habitat's, and only then.
TEST_P(InSpace, LocalCrowding) {
  const auto crowd = [](double x, double t) { return patchy_density(0, x, t) / kPatchyFertility; };
  Model model = patchy_habitat();
  model.groups[0].mortality =
      by<kAge, kX, kTime, kLocalTotal>([=](double age, double x, double t, double local) {
        return patchy_mortality(age, x) + 2 * (local / crowd(x, t) - 1);
      });
  model.groups[0].fertility = by<kX, kTime, kLocalTotal>([=](double x, double t, double local) {
    return 2 * kPatchyFertility / (1 + local / crowd(x, t));
  });
  const Request request = by_place({0, 2}, {0, 0.3}, {0, 0.6});
  const Projection result = project(model, request, GetParam());
  TrueError error;
  add_densities(
      result, request,
      [](double age, double x, double, double t) { return patchy_density(age, x, t); }, error);
  expect_promise(result, error, GetParam());
}

TEST_P(InSpace, DiffusionThatVariesWithAge) {
  // A cohort's wave has decayed by the integral of diffusion over its ages since the start.
  const auto spread = [](double age) {
    return age < 0.4 ? 0.1 * age * age : 0.016 + 0.01 * (age - 0.4);
  };
  const Model model =
      spatial_model(by_age([](double age) { return age < 0.4 ? 0.2 * age : 0.01; }),
                    {by<kX>([](double x) { return 1 + std::cos(2 * M_PI * x); }), number(0.3)},
                    {{0, 1}}, Boundary::kReflecting);
  const Request request = by_place({0, 0.35}, {0.36, 0.6, 1}, {0, 0.4});
  const Projection result = project(model, request, GetParam());
  TrueError error;
  add_densities(
      result, request,
      [=](double age, double x, double, double t) {
        return std::exp(-0.3 * t) *
               (1 + std::exp(-4 * M_PI * M_PI * (spread(age) - spread(age - t))) *
                        std::cos(2 * M_PI * x));
      },
      error);
  error.add(result.events[0].exits, -std::expm1(-0.105) / 0.3);
  expect_promise(result, error, GetParam());
}

TEST_P(InSpace, TotalsAreTheAgeModelsWherePlaceIsIgnored) {
  for (const Boundary boundary : {Boundary::kReflecting, Boundary::kPeriodic}) {
    Model model =
        spatial_model(number(0.002),
                      {by<kX>([](double x) { return 1000 * x; }),
                       by_age([](double age) { return 0.01 + 0.0003 * age; }),
                       by_age([](double age) { return age >= 20 && age <= 40 ? 0.1 : 0; })},
                      {{0, 1}}, boundary);
    model.max_age = 100;
    const Projection result = project(model, {{0, 20, 100}}, GetParam());
    TrueError error;
    error.add(result.totals[1].births, 726.584804926754);
    error.add(result.totals[2].population, 61816.23004931);
    expect_promise(result, error, GetParam(), 1e-12);
  }
}

TEST_P(InSpace, RootSurvival) {
  const auto exact = [](double age, double x, double, double t) {
    return std::exp(t - age) * std::sqrt(1 - age) *
           (1 + std::exp(-0.1 * M_PI * M_PI * t) * std::cos(M_PI * x));
  };
  const Model model =
      spatial_model(number(0.1),
                    {by<kAge, kX>([=](double age, double x) { return exact(age, x, 0, 0); }),
                     by_age([](double age) { return 0.5 / (1 - age); }), number(2.16487472403861)},
                    {{0, 1}}, Boundary::kReflecting);
  const Request request = by_place({0, 2}, {0, 0.99}, {0, 0.6});
  const Projection result = project(model, request, GetParam());
  TrueError error;
  add_densities(result, request, exact, error);
  error.add(result.totals[1].deaths, std::exp(2) * (1 - 1 / 2.16487472403861));
  expect_promise(result, error, GetParam());
}

INSTANTIATE_TEST_SUITE_P(Tolerances, InSpace, testing::Values(1e-4, 1e-8));

// At a diffusion of 0.01, by images in the reflecting ends.
auto released_block(double from, double to) {
  return [=](double x, double, double t) {
    double sum = 0;
    for (const double image : {x - 2, -x, x, 2 - x, x + 2}) {
      const double width = std::sqrt(4 * 0.01 * t) + 1e-300;
      sum += (std::erf((image - from) / width) - std::erf((image - to) / width)) / 2;
    }
    return sum;
  };
}

TEST(SharpInSpace, ReleaseInAFiftiethOfTheDomain) {
  const auto heat = released_block(0.31, 0.33);
  expect_heat(bare(0.01, {{0, 1}}, Boundary::kReflecting),
              by_place({0, 0.05, 2}, {0, 0.5}, {0.1, 0.3, 0.32, 0.9}), 1e-4, heat,
              [](double) { return 0.02; });
}

// A break forces a first step so short that its roughness in space would not count.
TEST(SharpInSpace, ReleaseWithAShortFirstStep) {
  const auto heat = released_block(0.4, 0.5);
  Model model = bare(0.01, {{0, 1}}, Boundary::kReflecting);
  model.breaks[kTime] = {1e-9};
  expect_heat(model, by_place({0, 0.5}, {0, 0.5}, {0.1, 0.3, 0.45, 0.9}), 1e-7, heat,
              [](double) { return 0.1; });
}

TEST(SharpInSpace, ASmallTrapOnARectangle) {
  const auto mortality = [](double x, double y) {
    return x > 0.37 && x < 0.4 && y > 0.52 && y < 0.56 ? 5 : 0.1;
  };
  const Model model = spatial_model(number(0), {table({0, 0.5}, {2}), by<kX, kY>(mortality)},
                                    {{0, 1}, {0, 1}}, Boundary::kReflecting);
  const Projection result = project(model, {{0, 0.4}}, 1e-5);
  TrueError error;
  error.add(result.totals[1].population, 0.9988 * std::exp(-0.04) + 0.0012 * std::exp(-2));
  expect_promise(result, error, 1e-5);
}

// Mortality is 3 higher beyond x = 0.4. The profile is the least eigenfunction of that well.
TEST(SharpInSpace, HabitatWithAnEdge) {
  constexpr double kDiffusion = 0.02;
  const auto outer = [](double loss) { return std::sqrt((3 - loss) / kDiffusion); };
  const double loss = bracketed_root(
      [=](double l) {
        const double k = std::sqrt(l / kDiffusion);
        return k * std::tan(0.4 * k) - outer(l) * std::tanh(0.6 * outer(l));
      },
      0.01, 0.3);
  const auto exact = [=](double age, double x, double, double t) {
    const double k = std::sqrt(loss / kDiffusion);
    const double profile = x < 0.4 ? std::cos(k * x)
                                   : std::cos(0.4 * k) * std::cosh(outer(loss) * (1 - x)) /
                                         std::cosh(0.6 * outer(loss));
    return sine_mode_ages(age, t) * std::exp(-loss * t) * profile;
  };
  Group group =
      sine_mode_rates(by<kAge, kX>([=](double age, double x) { return exact(age, x, 0, 0); }));
  group.mortality =
      by<kAge, kX>([](double age, double x) { return 1 / (1 - age) + (x < 0.4 ? 0 : 3); });
  const Request request = by_place({0, 3}, {0, 0.5}, {0, 0.39, 0.4, 0.8});
  const Projection result = project(
      spatial_model(number(kDiffusion), group, {{0, 1}}, Boundary::kReflecting), request, 1e-6);
  TrueError error;
  add_densities(result, request, exact, error);
  expect_promise(result, error, 1e-6);
}

}  // namespace
}  // namespace lotka::test
