#pragma once

#include "engine/transport/arc.hpp"

namespace lotka::transport {

// The second is growth at a trait that is greater by nudge(). The third is one of the
// context's losses.
enum class ArcRate { kGrowth, kNudgedGrowth, kLoss };

inline double nudge(const Context& context, const Arc& arc) {
  return kSlopeNudge * context.trait_scale(arc.cohorts.trait);
}

// Evaluates a rate for many arcs in few calls, at the same fractions of every course. `use` is
// given each arc with its values, by fraction within node. With a `face`, the rate is taken there
// and not where the cohorts are.
using ArcValues = std::function<void(Arc& arc, const double* values)>;
void evaluate_on_arcs(const Context& context, ArcRate which, const std::vector<Arc*>& arcs,
                      Interval step, const Values& fractions, const ArcValues& use,
                      Face face = kNeither, size_t loss = 0);

}  // namespace lotka::transport
