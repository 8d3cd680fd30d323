#pragma once

#include "engine/integrate/discretisation.hpp"
#include "engine/integrate/linked_states.hpp"
#include "model/growth.hpp"

// The solver for size models whose states grow at different rates, so that cohorts split, or that
// have kernels.
namespace lotka::fronts {

// Sizes and times at which a rate is wanted.
struct Points {
  Values sizes;
  Values times;

  void add(double size, double time) {
    sizes.push_back(size);
    times.push_back(time);
  }
};

// What one pass knows of all the states.
struct Context {
  explicit Context(const Discretisation::Origin& origin);

  // Finds the rates' breaks, in the environment as it is now.
  void survey();
  // Whether some rate breaks at this time, or the environment lies on a break.
  [[nodiscard]] bool breaks_at(double time) const;

  // A state's channels are the environment's entries, births, deaths, its links, and growth.
  [[nodiscard]] size_t births_channel() const { return environment.size(); }
  [[nodiscard]] size_t deaths_channel() const { return environment.size() + 1; }
  [[nodiscard]] size_t link_channel(size_t slot) const { return environment.size() + 2 + slot; }
  [[nodiscard]] size_t growth_channel(size_t state) const {
    return link_channel(model.groups[state].transfers.size());
  }
  // Null for the total and for a resource.
  [[nodiscard]] const Rate* rate(size_t state, size_t channel) const;
  [[nodiscard]] Values evaluate(size_t state, size_t channel, const Points& points) const;

  // The sizes between the fixed edges around this one, at which rates may be asked for.
  [[nodiscard]] Interval zone_at(double size) const;
  // What an error in a size is measured against, and the distance at which two edges are one.
  [[nodiscard]] double scale(double size) const;
  [[nodiscard]] double snap(double size) const;
  // The distance at which a front has come to a fixed edge.
  [[nodiscard]] double reach(double size) const;
  // How much an error in the shape of the density counts in a cell of this width.
  [[nodiscard]] double shape_weight(double width, double size) const;

  const Pass& pass;
  const Model& model;
  const Environment& environment;
  const Basis& basis;  // in time, and in each cell
  double relative;
  Interval range;
  // A front too faint to be tracked is a kink under terms that fall fast.
  TruncationError truncation = TruncationError::for_values().at_worst();
  std::vector<GroupContext> states;
  std::vector<size_t> grows_like;  // for each state, the first that has its growth
  Values fixed;                    // the range's ends, and where any rate breaks or is steep
  Values sources;                  // among those, where growth, mortality or a transition breaks
  Values growth_jumps;
  Values jumps;                    // of any rate
  double widest_cell = kInfinity;  // that no moving pulse can slip through
  double narrowest_zone = kInfinity;
  bool surveyed = false;
  StateSizes sizes;
};

}  // namespace lotka::fronts
