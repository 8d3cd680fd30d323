#pragma once

#include "engine/transport/tally.hpp"

namespace lotka::transport {

// Multiplies a patch of a step's newborn by the births at its nodes. `lapse` is the time of its
// ages.
void multiply_by_births(const Basis& basis, const Values& births, double length, double lapse,
                        Patch& patch);

// As tally(), by the patches' own Gauss nodes wherever those will do. That is several times faster,
// but blind to a jump beyond the outermost nodes.
class QuickTally {
 public:
  QuickTally(const Context& context, Interval step, size_t channels)
      : context_(context), step_(step), channels_(channels) {}

  // Whether an arc can be read as it stands, without a snapshot.
  [[nodiscard]] static bool takes(const Context& context, const Arc& arc, double length);
  // Starts anew, with these births at the step's nodes. Each fraction of the step is a target.
  void begin(const Values& fractions, const Values& births);
  // What is added must outlive finish(). An arc of the newborn is read only at the step's nodes.
  void add(const Arc& arc);
  void add(const Snapshot& seen);
  [[nodiscard]] Values finish();

 private:
  // One patch at one time.
  struct Block {
    const Snapshot* seen = nullptr;
    const Arc* arc = nullptr;
    size_t target = 0;
  };

  void add_elders(const Arc& arc, size_t first);
  void add_newborn(const Arc& arc, size_t first);
  void add_up();
  [[nodiscard]] bool integrate(const double* values, double allowed, double& sum) const;

  const Context& context_;
  Interval step_;
  size_t channels_;
  Values fractions_;
  std::vector<Nodal> along_course_;  // for each of those, unless they are the nodes
  Values births_;
  std::vector<Block> blocks_;
  Batch points_;
  Values values_;
  Values sums_;
  Snapshots rough_;
};

}  // namespace lotka::transport
