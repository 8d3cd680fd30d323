#pragma once

#include "engine/diffusion/slab.hpp"

// Integrals over age, at every place at once.
namespace lotka::diffusion {

// Some ages at one time, as Gauss's rule on them and the way to the density at its nodes.
struct Reading {
  const Values* source = nullptr;  // a field for each node in age, or for each in age and time
  size_t target = 0;
  double time = 0;
  Nodal ages{};
  Nodal living{};  // the rule's weights, with survival's factor
  Nodal dying{};   // those times the mortality that LifeSpan takes out
  Nodal rows{};    // where each node lies in the source, as fractions
  Nodal courses{};
};
using Readings = std::vector<Reading>;

// Appends readings of `ages`, cut at `cuts`, with everything but their rows and courses.
void add_readings(const Context& context, const Reading& like, Interval ages, const Values& cuts,
                  Readings& readings);

// The slabs' readings between two ages.
Readings read_slabs(const Context& context, const Slabs& slabs, double time, Interval ages);

// A field for each target, of each kind.
struct Weighing {
  Values local_totals;
  Values births;
  Values deaths;
  Values sums;  // the environment's entries, for each target
  // With deaths: each reading's largest relative error in births or a sum, from its rule in age.
  Values errors{};
  // With deaths: for each of the group's links, those who take it at each target.
  std::vector<Values> transfers{};

  void add(const Weighing& more);
  [[nodiscard]] Sums to_sums() const { return {sums, births, local_totals}; }
};

// The local totals alone, which need no rate.
Values count_by_place(const Context& context, const Readings& readings);

// Rates that take the local total are given those in `crowds`, a field for each target.
Weighing weigh(const Context& context, const Readings& readings, size_t targets, Wanted wanted,
               const Values& crowds = {});

// Cuts the ages of each reading whose error is too large in two, for all later readings. Returns
// whether it cut any. A jump that moves would need cuts without end, so it is only reported.
bool cut_rough_readings(Context& context, const Readings& readings, const Values& errors);

}  // namespace lotka::diffusion
