#pragma once

#include <map>

#include "numerics/basis.hpp"
#include "numerics/interval.hpp"
#include "numerics/outline.hpp"

namespace lotka {

// The edges of a mesh over one step, through which fronts move. An edge close to a front keeps its
// distance from it, since the density may be singular there. Others in a front's way are left out,
// unless they are fixed. Paths are series over the step.
class MovingMesh {
 public:
  MovingMesh() = default;
  // The `fixed` edges are among the others, and include the two ends.
  MovingMesh(Values edges, Values fixed) : standing_(std::move(edges)), fixed_(std::move(fixed)) {}

  // Later calls keep what the first has decided, so that an iteration can settle.
  void follow(std::vector<Series> fronts);

  [[nodiscard]] const Values& standing() const { return standing_; }
  [[nodiscard]] const std::vector<Series>& fronts() const { return fronts_; }
  [[nodiscard]] const std::vector<Series>& paths() const { return paths_; }
  // At a fraction of the step: those that move, and all in order.
  [[nodiscard]] Values moving_at(double fraction) const;
  [[nodiscard]] Values edges_at(double fraction) const;
  // Where one of the first edges is at the step's end.
  [[nodiscard]] double end_of(double edge) const;
  // Whether a new edge there would be left out.
  [[nodiscard]] bool is_in_the_way(double edge) const;
  // The fractions of the step at which fronts meet each other, or a fixed edge.
  [[nodiscard]] Values crossings(const Basis& basis) const;

 private:
  [[nodiscard]] std::optional<size_t> leader_of(double edge) const;
  [[nodiscard]] bool is_swept(double edge) const;

  Values standing_;
  Values fixed_;
  std::vector<Series> fronts_;
  std::map<double, size_t> leaders_;  // of the edges that move with a front
  std::vector<Series> paths_;         // of the fronts, and then of those
};

}  // namespace lotka
