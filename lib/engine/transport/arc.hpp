#pragma once

#include <array>
#include <functional>

#include "engine/transport/context.hpp"

namespace lotka::transport {

// The two ends of a zone. An arc's cohorts leave it through one of them, or stay until the arc
// ends.
enum Face : size_t { kLower, kUpper, kNeither };

// What all the parts of an arc share.
struct ArcPlace {
  size_t source = 0;  // the patch that it comes from
  // Its mass is then yet to be multiplied by the births, unless it has states.
  bool newborn = false;
  size_t stage = 0;         // it lies between age edges `stage` and `stage` + 1
  bool ends_early = false;  // at the stage's end, before the step's
  Face entry = kNeither;
  bool held = false;            // at its entry, since growth points back at it
  std::array<bool, 2> open{};   // whether growth points out through each face
  bool leaves_at_once = false;  // newborn on the lower face, where growth points out throughout
  double error = 0;             // relative, from the rates' polynomials in time
  double blur =
      0;  // relative, from rounding, in a band of those who have just met a steep mortality
};

// The way of some cohorts through one zone and one stage of life, within one step. Each has its own
// start and end. Those who leave the zone go on as ghosts, on its rates continued smoothly, so that
// every field stays a polynomial and the moment of leaving is simply a root.
struct Arc : ArcPlace {
  explicit Arc(Patch first) : cohorts(std::move(first)) {}

  Patch cohorts;   // their ages when the step starts; their traits and mass when the arc does
  Values start{};  // since the step's start, for each node
  Values end{};
  Values trait{};  // for each node, at each time of its course
  Values hazard{};
  // With states, in place of that: for each node and loss, the mass that has gone by each time.
  Values flows{};
  Values slopes{};  // of growth by trait, roughly, for each node

  [[nodiscard]] size_t nodes() const { return start.size(); }
  [[nodiscard]] double face(Face which) const {
    return which == kLower ? cohorts.zone.lo : cohorts.zone.hi;
  }
  // The traits at which its cohorts are not ghosts.
  [[nodiscard]] Interval inside() const {
    return {open[kLower] ? cohorts.zone.lo : -kInfinity,
            open[kUpper] ? cohorts.zone.hi : kInfinity};
  }
};

// A value along a course, from the gains since its start, which keep their digits.
inline double on_course(const Basis& course, const Nodal& weights, const double* values) {
  double gain = 0;
  for (size_t j = 1; j < course.size(); ++j) gain += weights[j] * (values[j] - values[0]);
  return values[0] + gain;
}

// Cohorts at a time, and the sum that they count toward.
struct Snapshot {
  Patch patch;
  double time = 0;
  size_t target = 0;
};
using Snapshots = std::vector<Snapshot>;

inline bool is_carrier(const Snapshot& seen) { return seen.patch.bundle != nullptr; }

// Appends those of an arc's cohorts who are on it, `lapse` after the step's start. This and the
// functions that divide an arc show any boundary layer in bands.
void take_snapshot(const Context& context, const Arc& arc, double lapse, double time, size_t target,
                   std::vector<Snapshot>& snapshots);

Arc part_of(const Basis& basis, const Arc& arc, const Subdomain& subdomain);
// The same cohorts, on courses that end at the lapse.
Arc shortened(const Basis& course, const Arc& whole, double lapse);

// The cohorts when each has gone its fraction of the course, with their ages left as they were.
Patch along_course(const Context& context, const Arc& arc, const Values& fractions);

// Shows each part of an arc that ends in one way, with the fraction of its course that each goes.
using PartVisitor = std::function<void(const Arc& part, Face face, const Values& fractions)>;
void divide(const Context& context, const Arc& arc, const PartVisitor& visit);
// The same for what has been gone through `lapse` after the step's start. `is_cut` says that the
// part's own end lies later.
using CutVisitor =
    std::function<void(const Arc& part, Face face, const Values& fractions, bool is_cut)>;
void divide_until(const Context& context, const Arc& arc, double lapse, const CutVisitor& visit);

}  // namespace lotka::transport
