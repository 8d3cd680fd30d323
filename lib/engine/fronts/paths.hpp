#pragma once

#include "engine/fronts/mesh.hpp"

namespace lotka::fronts {

// The way of an edge through one step.
struct Path {
  enum class Kind { kFixed, kFront, kFree };

  Kind kind = Kind::kFree;
  size_t edge = 0;   // of the mesh, from which it starts
  size_t state = 0;  // whose growth a front follows
  Orders fronts{};   // all that go with it
  Nodal sizes{};     // at the step's start, its nodes and its end
  Nodal speeds{};    // at the nodes

  // Whether it is a front that goes with this state's growth.
  [[nodiscard]] bool carries(const Context& context, size_t own) const {
    return kind == Kind::kFront && fronts[context.grows_like[own]] < kUntracked;
  }
};

// Fronts go with their growth, x' = growth(x, t), by Picard's iteration on Gauss's collocation
// equations. A free edge keeps its share of the way between the fronts or fixed edges around it.
class Paths {
 public:
  Paths(const Context& context, const Mesh& mesh, Interval step);

  // In the environment as it is now. Returns false if they do not settle.
  [[nodiscard]] bool follow();

  [[nodiscard]] bool has_fronts() const { return !fronts_.empty(); }
  // In order. Fronts that part from one edge have a new cell between them.
  [[nodiscard]] const std::vector<Path>& all() const { return all_; }
  // The fraction of the step at which two first cross, or 1.
  [[nodiscard]] double first_crossing() const { return crossing_; }
  [[nodiscard]] double error() const;

  // The mesh at the step's end, from the cells between the paths. Those that have closed are
  // removed, and a front that has come to a fixed edge starts milder ones there and in the births.
  [[nodiscard]] Mesh ending(Cells cells) const;

 private:
  struct Front {
    Path path;
    Interval zone;
  };

  void choose_zones();
  [[nodiscard]] double sweep(size_t state);
  void clear_exits(Cells& cells) const;
  void line_up();
  [[nodiscard]] bool creeps_up(const Path& front, double edge) const;
  [[nodiscard]] double meeting_distance(const Path& low, const Path& high) const;
  void place_free_edges();

  const Context& context_;
  const Mesh& mesh_;
  Interval step_;
  size_t n_;
  std::vector<Front> fronts_;
  std::vector<Path> all_;
  double crossing_ = 1;
};

}  // namespace lotka::fronts
