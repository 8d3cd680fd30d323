#pragma once

#include "engine/fronts/context.hpp"

namespace lotka::fronts {

// A front's order is that of the first derivative of the density that jumps there. From this one
// on, refinement costs less than tracking.
constexpr size_t kUntracked = 4;

// The order of the front that goes on from an edge with each state's growth.
using Orders = std::vector<size_t>;

struct Cell {
  Interval sizes;
  Values density;  // at Gauss's nodes, state after state
};
using Cells = std::vector<Cell>;

// Cells that cover the range. Each of the context's fixed sizes is an edge.
struct Mesh {
  Cells cells;
  std::vector<Orders> fronts;  // at each edge

  [[nodiscard]] double edge(size_t i) const {
    return i < cells.size() ? cells[i].sizes.lo : cells.back().sizes.hi;
  }
  // Makes a size an edge, unless one is `close` to it, and returns that edge.
  size_t cut(const Context& context, double size, double close = 0);
  // Lets a front of this order go from an edge with each growth.
  void add_fronts(const Context& context, size_t edge, size_t order);
  // A sudden change to one state leaves the others' breaks along its fronts behind, each with its
  // own growth. Those are so many orders `milder`.
  void split_fronts(const Context& context, size_t milder);
  // Those that start wherever the rates break in time.
  void add_fronts_of_time(const Context& context);
};

inline bool is_tracked(const Orders& orders) {
  return *std::min_element(orders.begin(), orders.end()) < kUntracked;
}

// Where a cell is halved. Empty if it is too narrow for that.
std::optional<double> middle_of(const Context& context, Interval sizes);

// The cell that has the moments of these, and so their number.
Cell project(const Basis& basis, Interval sizes, const Cell* first, size_t count);

void intervene(const Context& context, const Intervention& intervention, Mesh& mesh);

struct State final : GroupState {
  void write(ArchiveWriter& archive) const override;

  size_t nodes = 0;
  Mesh mesh;
  Values flows;  // as its rates gave them, to tell whether those have changed since
};
Mesh resumed_mesh(const Context& context, const State& state);

}  // namespace lotka::fronts
