// explicit_euler, sts and sts_fused.

#include "schemes/diffuser.hpp"
#include "schemes/problems.hpp"
#include "support/places.hpp"

namespace lotka::test {
namespace {

// e^(2(t - a)) (1 - a) H, for any solution H of the heat equation.
template <class Shape>
Model heat_modes(Shape shape, Boundary boundary) {
  const auto initial = [=](double age, double x) { return sine_mode_ages(age, 0) * shape(x); };
  return spatial_model(number(1), sine_mode_rates(by<kAge, kX>(initial)), {{0, 1}}, boundary);
}

Model sine_mode() {
  return heat_modes([](double x) { return std::sin(M_PI * x); }, Boundary::kAbsorbing);
}

Request at_places(const Values& times, const Values& ages, const Values& places) {
  Request request{times, {}, ages};
  request.points[kX] = places;
  return request;
}

// The paper's E: the largest error at any level. It is at age 0, in the middle.
double sine_mode_error(const char* method, double cells, double substeps, double damping) {
  double gain = 0;
  for (size_t k = 0; real(k) < substeps; ++k) {
    gain += 1 / ((damping - 1) * std::cos((real(k) + 0.5) * M_PI / substeps) + 1 + damping);
  }
  const Values times = multiples(1 / std::ceil(2 * cells * cells / gain), 3);
  const Projection result = with(method, {{{}, {}, cells, substeps, damping}}, sine_mode(),
                                 at_places(times, {0, 0.5}, {0.5}));
  TrueError error;
  for (size_t i = 0; i < times.size(); ++i) {
    const double exact = std::exp((2 - M_PI * M_PI) * times[i]);
    error.add(result.density[2 * i], exact, 1);
    error.add(result.density[2 * i + 1], exact * std::exp(-1) / 2, 1);
  }
  return error.worst();
}

TEST(Boyadzhiev, ErrorsAreUnderThePrintedOnesAndNearIndependentOnes) {
  const std::vector<std::array<double, 5>> rows{{20, 3, 0.004, 2.62e-2, 1.63e-2},
                                                {20, 10, 0.7, 1.12e-3, 7.54e-4},
                                                {40, 10, 0.06, 4.61e-3, 2.91e-3},
                                                {60, 30, 0.88, 8.98e-5, 6.10e-5},
                                                {100, 20, 0.06, 7.41e-4, 4.64e-4}};
  for (const auto& [cells, substeps, damping, printed, independent] : rows) {
    const double error = sine_mode_error("sts_fused", cells, substeps, damping);
    EXPECT_LE(error, printed);
    EXPECT_NEAR(error / independent, 1, 0.15);
  }
}

TEST(Boyadzhiev, FusedAndSubstepsAgreeEvenWhenTheStencilOutgrowsTheDomain) {
  for (const Boundary boundary :
       {Boundary::kAbsorbing, Boundary::kReflecting, Boundary::kPeriodic}) {
    Model model = heat_modes([](double x) { return x < 0.3 ? 1 : x; }, boundary);
    model.space.diffusion = by_age([](double age) { return 0.01 * (1 + age); });
    for (const auto& [cells, substeps, damping] :
         {std::tuple{7, 23, 0.9}, {20, 11, 0.06}, {400, 50, 0.004}}) {
      const Controls controls{{0.02, {}, cells, substeps, damping}};
      const Request request = at_places({0, 0.31, 2}, {0, 0.4}, {0, 0.05, 0.5, 1});
      const Values apart = with("sts", controls, model, request).density;
      EXPECT_THAT(with("sts_fused", controls, model, request).density,
                  testing::Pointwise(testing::DoubleNear(1e-10), apart));
    }
  }
}

TEST(Boyadzhiev, PortableKernelsMatchTheProcessorsBest) {
  const Values sigmas(13, 0.4);
  const Values taps = schemes::fuse(sigmas);
  const Values ones(schemes::kRowBlock, 1);
  std::vector<Values> results;
  for (const bool fused : {false, true}) {
    for (const bool portable : {false, true}) {
      schemes::Diffuser diffuser(45, Boundary::kReflecting, sigmas.size(), fused, false);
      if (portable) diffuser.use_portable_kernels();
      Values density(diffuser.row_length());
      Values born = density;
      Values dead = density;
      for (size_t i = 0; i < density.size(); ++i) density[i] = std::sin(real(i * i));
      const schemes::Row row{density.data(), (fused ? taps : sigmas).data(), ones.data(),
                             ones.data()};
      diffuser.advance(&row, 1, born.data(), dead.data());
      results.emplace_back(born.begin(), born.begin() + 46);
      EXPECT_THAT(results.back(), testing::Pointwise(testing::DoubleNear(1e-14), results[0]));
    }
  }
}

TEST(Diffusion, ConvergesUnderEachBoundary) {
  const auto mode = [](double x) { return std::sin(2 * M_PI * x); };
  const std::vector<std::pair<Boundary, double>> phases{
      {Boundary::kAbsorbing, 0}, {Boundary::kReflecting, 0.25}, {Boundary::kPeriodic, 0.1}};
  for (const auto& [boundary, shift] : phases) {
    const double phase = shift;
    Model model = heat_modes([=](double x) { return mode(x + phase); }, boundary);
    model.space.diffusion = number(0.1);
    const auto error_at = [&](double width) {
      // The modes sum to nothing, so the balance has no scale to be checked against.
      const Projection result = schemes::solve("explicit_euler", {{{}, {}, std::round(1 / width)}},
                                               model, at_places({0, 0.5}, {0}, {0.1}), 1e8);
      return result.density[1] / std::exp(1 - 0.2 * M_PI * M_PI) / mode(0.1 + phase) - 1;
    };
    EXPECT_LT(std::abs(error_at(0.025)), 0.01);
    EXPECT_NEAR(order(error_at, 0.05), 2, 0.1);
  }
}

TEST(Diffusion, FollowsMortalityThatDiffersByPlace) {
  Request request = at_places({0, 1}, {0.5}, {0.25});
  request.edges[kX] = {0, 0.33, 1};
  const Projection result = with("sts_fused", {0.005, {}, 60}, patchy_habitat(), request);
  const Totals& last = result.totals[1];
  EXPECT_NEAR(result.density[1] / result.density[0], M_E, 2e-3);
  constexpr double kBesselI0OfOne = 1.2660658777520084;  // libc++ has no std::cyl_bessel_i
  EXPECT_NEAR(last.births, M_E * kBesselI0OfOne, 2e-3);
  EXPECT_NEAR(last.deaths / (last.births - last.population), 1, 0.01);
  EXPECT_NEAR(result.counts[2] + result.counts[3], last.population, 1e-12);
}

TEST(Diffusion, RefusesAnUnstableStepAndASecondDimension) {
  Model model = sine_mode();
  EXPECT_THAT(refusal("explicit_euler", {0.01, {}, 20}, model), testing::EndsWith("is 0.00125"));
  const double step = offered(refusal("sts", {0.1, {}, 20, 10, 0.06}, model));
  EXPECT_EQ(refusal("sts", {step, {}, 20, 10, 0.06}, model), "no refusal");
  EXPECT_EQ(with("explicit_euler", {0.00125}, model, {{0, 1}}).totals[1].births,
            with("explicit_euler", {{{}, {}, 20}}, model, {{0, 1}}).totals[1].births);
  EXPECT_THAT(refusal("sts", {{{}, {}, 1e5}}, model), testing::HasSubstr("numbers on this grid"));
  model.space.domain.push_back({0, 1});
  EXPECT_THAT(refusal("sts", {{{}, {}, 20}}, model), testing::EndsWith(": auto"));
}

}  // namespace
}  // namespace lotka::test
