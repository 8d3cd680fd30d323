#pragma once

#include "ensemble/drawn_rates.hpp"
#include "ensemble/ensemble.hpp"
#include "solver.hpp"

struct lotka_ensemble : lotka::capi::Handle {
  // What is drawn, and for which group: "" for everyone.
  using Key = std::pair<std::string, std::string>;

  std::vector<lotka::capi::Description> models;
  lotka::RateDraws draws;
  std::map<Key, lotka::Draws> levels;
  std::map<Key, lotka::RateArray> rates;
  lotka::EnsembleOptions settings;
  bool with_indicators = false;
  bool copies_rates = true;
};

namespace lotka::capi {

constexpr int64_t kMostTrajectories = 10'000'000;
constexpr int64_t kMostDraws = 100'000'000;
constexpr int64_t kMostDrawnRates = 1'000'000'000;

inline std::string name_of(const lotka_ensemble::Key& key) {
  return key.second.empty() ? key.first : key.second + " " + key.first;
}

size_t within(const std::string& what, int64_t value, int64_t least, int64_t most);
Draws copy_draws(const std::string& what, int64_t n_intervals, int64_t n_trajectories,
                 const double* values);

// Puts the ensemble's levels and rates into its `models`, which count their calls in `points`.
// Returns factors to take in place of the ensemble's own, if it needs any.
std::optional<RateDraws> draw_rates(const lotka_ensemble& ensemble, const Values& times,
                                    double& points, EnsembleModels& models);

}  // namespace lotka::capi
