// Quantiles that are found in two rounds are those of all the values, to the last bit.

#include <gtest/gtest.h>

#include "ensemble/ensemble.hpp"
#include "ensemble/quantiles.hpp"
#include "ensemble/two_round_quantiles.hpp"

namespace lotka::test {
namespace {

TEST(TwoRounds, TiesAndExtremesHaveTheQuantilesOfAllValues) {
  constexpr size_t kRows = 7;
  constexpr size_t kColumns = 301;
  const Values probabilities{0, 0.025, 0.5, 0.5, 0.77, 1};
  Values values;
  for (size_t i = 0; i < kColumns; ++i) {
    const double wave = std::sin(real(i * i));
    append(values, {wave, 3, std::max(wave, 0.0), 1e-200 * wave, std::exp(300 * wave), -real(i),
                    1 + 1e-15 * wave});
  }
  TwoRoundQuantiles rounds(kRows, kColumns, probabilities);
  for (size_t i = 0; i < kColumns; ++i) rounds.take_first(i, &values[i * kRows]);
  rounds.end_first(2, {});
  for (size_t i = kColumns; i-- > 0;) rounds.take_second(&values[i * kRows]);
  EXPECT_EQ(rounds.quantiles(), quantiles({values.data(), kRows, kColumns}, probabilities));
}

TEST(TwoRounds, AnEnsembleWithAFailureHasTheQuantilesOfOneRound) {
  Model model{{Group{}}, 4};
  Group& group = model.groups[0];
  group.initial = {"initial", Table("initial", {0, 4}, {}, {10}, Sign::kAny)};
  group.mortality = Rate::constant("mortality", 0.2);
  group.fertility = {"fertility", Table("fertility", {1, 3}, {}, {0.7}, Sign::kAny)};
  Request request{{0, 1, 2, 5}};
  request.edges[kAge] = {0, 1, 2, 4};
  request.events_by_group = true;
  RateDraws draws{random_walk(request.times, 120, 0.2, 0, 1),
                  random_walk(request.times, 120, 0.2, 0, 2)};
  draws[1].values[0] = 1e300;
  const EnsembleModels models{1, [&](size_t /*index*/) { return model; }};
  EnsembleOptions settings;
  settings.threads = 2;
  const EnsembleResult once = solve_ensemble(models, draws, request, {}, settings);
  settings.most_in_one_round = 0;
  const EnsembleResult twice = solve_ensemble(models, draws, request, {}, settings);
  EXPECT_EQ(twice.failures.size(), 1);
  EXPECT_EQ(twice.counts.quantiles, once.counts.quantiles);
  ASSERT_EQ(twice.class_events.size(), 4);
  for (const auto& [kind, fan] : twice.class_events)
    EXPECT_EQ(fan.quantiles, once.class_events.at(kind).quantiles);
}

}  // namespace
}  // namespace lotka::test
