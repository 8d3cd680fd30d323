#pragma once

#include "engine/integrate/solve_options.hpp"
#include "model/model.hpp"

// Equilibria of spatial models, and their stability. Each group's density p(age, place) obeys
//   p_t + p_a = diffusion Laplacian(p) - mortality p + transfers,   p(0) = births.
namespace lotka::spatial {

// A rate times a group's density, and where that flux goes.
struct Flow {
  enum class To { kDeath, kGroup, kBirths, kEntry };

  Rate rate;
  size_t from = 0;
  To to = To::kDeath;
  size_t target = 0;  // a group, or an entry of the environment, which begins with the total
  double factor = 1;

  [[nodiscard]] bool is_loss() const { return to == To::kDeath || to == To::kGroup; }
};

// A model with its rates held as at one time. The model and the options must outlive it.
struct Problem {
  Problem(const Model& whole, double held_at, const SolveOptions& settings);

  [[nodiscard]] size_t groups() const { return model.groups.size(); }
  [[nodiscard]] size_t species() const { return std::max<size_t>(model.species.size(), 1); }
  [[nodiscard]] size_t entries() const { return 1 + model.environment.size(); }
  [[nodiscard]] bool is_resource(size_t entry) const {
    return entry > 0 && model.environment[entry - 1].is_resource;
  }
  [[nodiscard]] const Rate& change(size_t entry) const { return model.environment[entry - 1].rate; }
  [[nodiscard]] const Rate& diffusion(size_t group) const;
  [[nodiscard]] double max_age(size_t group) const;
  [[nodiscard]] bool is_born(size_t group) const;
  // Whether a rate takes the local total.
  [[nodiscard]] bool is_crowded() const;
  [[nodiscard]] Work work() const { return Work(options.work_limit, options.progress); }

  const Model& model;
  double time;
  const SolveOptions& options;
  std::vector<Flow> flows;  // those to the entries come last, in their order
};

}  // namespace lotka::spatial
