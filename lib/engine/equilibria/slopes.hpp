#pragma once

#include "engine/equilibria/history.hpp"

namespace lotka::equilibria {

// A term's partial derivatives at some places.
struct Slopes {
  Values by_size;                // empty unless it depends on size
  std::vector<Values> by_entry;  // for each of its entries
  // The share of the places' weight at which one does not exist.
  double undefined = 0;
};

// The places come in runs of `run`, each on one smooth piece of the term. `weights` say how much
// each run matters, and `sizes` is the range that the term may be asked in.
Slopes slopes_of(const Sampler& sampler, const Term& term, const Places& places, size_t run,
                 const Values& weights, Interval sizes, double step);

// How the age at which a term jumps moves with a cohort's size, and with each of its entries.
struct JumpMotion {
  double by_size = 0;
  Values by_entry;
  bool is_known = true;

  [[nodiscard]] bool follows_environment() const {
    return largest_magnitude(by_entry.data(), by_entry.size()) > 0;
  }
};

// `sides` are the places just before and after the jump, which is reached with this growth. `unit`
// is a typical age.
JumpMotion motion_of(const Sampler& sampler, const Term& term, const Places& sides, double growth,
                     double unit, Interval sizes);

}  // namespace lotka::equilibria
