#pragma once

#include <functional>

#include "engine/transport/patch.hpp"

// Rates that change every day leave a patch for each day, and no polynomial can join those. But
// where no rate takes age, all who have one size share one future, so the flow map is smooth
// however rough the density is. A carrier is a patch that holds that map: its label is the size at
// which its members were bundled, its trait the size now, and its mass the survival since then. A
// sum over the members is then a product integral,
//
//   integral of f(size) survival d(number) = sum over the nodes of weight density survival f(trait)
//
// where the density is the members' projection on the carrier's polynomials. Members may be
// carriers too, so that any one of N patches is reached in log N steps.
namespace lotka::transport {

struct Bundle {
  Patches members;  // as they were when bundled
  Interval sizes;   // their ranges then
  Interval ages;
  Nodal density{};     // their number per unit of the carrier's label, at its nodes
  size_t patches = 0;  // that are not carriers, at any depth
};

inline size_t patches_in(const Patch& patch) { return patch.bundle ? patch.bundle->patches : 1; }

// The number per unit of mass and of the square, at a node. Not for the advective form.
inline double measure_at(const Patch& patch, size_t node) {
  return patch.bundle ? patch.bundle->density[node] : patch.measure();
}

// Of a patch of a size model, out to its ends.
Interval size_range(const Basis& basis, const Patch& patch);

// What a carrier spans, if its members span these sizes of a zone.
Interval carried_sizes(Interval sizes, Interval zone);

// The members must lie in one zone. The carrier has the age of the oldest.
Patch carrier_of(const Basis& basis, Patches members);

// Appends a carrier's members, as they are now.
void unbundle(const Basis& basis, const Patch& carrier, Patches& members);

// Replaces each carrier that passes the test by its members, and so on down.
void unbundle_if(const Basis& basis, Patches& patches,
                 const std::function<bool(const Patch& carrier)>& test);
void unbundle_all(const Basis& basis, Patches& patches);
// Until no carrier is near one of the sorted positions along age or trait.
void unbundle_at(const Basis& basis, size_t axis, const Values& positions, Patches& patches);

}  // namespace lotka::transport
