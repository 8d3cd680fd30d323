#pragma once

#include <deque>

#include "engine/transport/arc.hpp"

// Which patches go into bundles, and when they must come out. Their weights must be known.
namespace lotka::transport {

// Bundles neighbours that one flow map can carry for several steps of this length.
void bundle_neighbours(const Context& context, Patches& patches, double time, double lapse);

// Unbundles until one flow map serves each carrier, from this time on for the lapse.
void unbundle_for_step(const Context& context, Patches& patches, double time, double lapse);

// Adds the carriers to the sums of tally(), unbundled until their weights are smooth. Returns the
// patches that are left, some of which it has put among the `members`.
std::vector<const Snapshot*> tally_carriers(const Context& context, const Snapshots& snapshots,
                                            size_t channels, Values& sums,
                                            std::deque<Snapshot>& members);

// Whether no weight breaks, nor could hide a hump, between these sizes.
bool is_plain_between(const Context& context, Interval sizes);

}  // namespace lotka::transport
