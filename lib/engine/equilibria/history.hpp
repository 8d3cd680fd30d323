#pragma once

#include "engine/equilibria/sampler.hpp"

namespace lotka::equilibria {

constexpr size_t kNodes = kCohortNodes;
inline const Basis& lobatto() { return Basis::with_nodes(kNodes); }

// Some ages on which a whole life history is polynomial, held at Lobatto's nodes.
struct Stretch {
  Interval ages;
  Interval cell = kEverywhere;  // the stops in size that it lies between
  Nodal sizes{};
  std::vector<Nodal> rates{};    // by term
  std::vector<Nodal> numbers{};  // by state, per unit of age
  // Those of a cohort of one in each state, which shows what disturbances and invaders will meet.
  std::vector<Nodal> probes{};
  double allowance = 0;  // its relative error, which may be larger where few are left
  bool is_held = false;  // at a size that growth points to from both sides
  double inset = 0;      // from an end of its cell that is zero, or near it, and so has no rounding

  // The sizes at which rates are read.
  [[nodiscard]] Interval inner() const;
  // Read from just inside, where a rate jumps at an end.
  [[nodiscard]] double age_at(double fraction) const;
  [[nodiscard]] double size_at(double fraction) const;
  void add_nodes(Places& places) const;
};

// Those of a species who are born at one size or trait.
struct Newborn {
  size_t species = 0;
  double size = 0;
  Values shares;  // of each state's births
};

// Their life in a constant environment.
struct History {
  enum class End { kLastAge, kExit, kSpent, kEndless };

  Newborn newborn;
  std::vector<Stretch> stretches{};
  End end = End::kLastAge;
  double unit = 1;       // of age: the time in which something first happens
  double remainder = 0;  // the share of any output that may lie past its end
  Values outputs{};      // by term
  Values magnitudes{};   // the same with the absolute value of each weight
  Values probed{};       // and those of the probes
  size_t rejected = 0;

  [[nodiscard]] double oldest() const { return stretches.empty() ? 0 : stretches.back().ages.hi; }
};

History follow_history(const Sampler& sampler, const Newborn& newborn, const Accuracy& accuracy);

}  // namespace lotka::equilibria
