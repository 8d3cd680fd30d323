#pragma once

#include "engine/diffusion/grid.hpp"
#include "engine/spatial_equilibria/problem.hpp"

namespace lotka::spatial {

// A list along x, y and age. That of y is empty on an interval.
using AxisValues = std::array<Values, 3>;
constexpr size_t kAgeSide = 2;

// Spectral elements in place, and Gauss's nodes on elements of age. A state is a vector of each
// group's density by place within age, then the local total, and then the environment's entries.
class Mesh {
 public:
  // A finer one has more nodes in each element.
  Mesh(const Problem& problem, AxisValues edges, bool is_finer = false);

  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const AxisValues& edges() const { return edges_; }
  [[nodiscard]] const diffusion::Grid& grid() const { return grid_; }
  [[nodiscard]] const diffusion::SideMesh& ages() const { return ages_; }
  [[nodiscard]] const Basis& age_basis() const { return age_basis_; }
  [[nodiscard]] size_t places() const { return grid_.size(); }
  [[nodiscard]] const Values& areas() const { return areas_; }

  // Where each part of a state starts.
  [[nodiscard]] size_t first(size_t group) const { return firsts_[group]; }
  [[nodiscard]] size_t local_total() const { return firsts_.back(); }
  [[nodiscard]] size_t entry(size_t index) const { return local_total() + places() + index; }
  [[nodiscard]] size_t size() const { return entry(problem_.entries()); }
  // A group's nodes, and their ages, which end with its own life.
  [[nodiscard]] size_t nodes(size_t group) const { return firsts_[group + 1] - firsts_[group]; }
  [[nodiscard]] size_t age_nodes(size_t group) const { return nodes(group) / places(); }

  // Of values at a group's nodes. The first is added to a field.
  void add_over_ages(size_t group, const double* values, double* field) const;
  [[nodiscard]] double integral(size_t group, const double* values) const;
  [[nodiscard]] double total(size_t group, const Values& state) const {
    return integral(group, &state[first(group)]);
  }
  // The field that a row of weights on the ages gives.
  [[nodiscard]] Values at_ages(size_t group, const double* values, const double* row) const;

  // A state of a mesh whose edges are all among this one's.
  [[nodiscard]] Values from(const Mesh& other, const Values& state) const;
  // Raises each element's error to its share in that of the values' integral, over `size`.
  void add_roughness(size_t group, const double* values, double size, AxisValues& errors) const;
  // The edges with the roughest elements cut. None if a finer mesh on them would be too large.
  [[nodiscard]] std::optional<AxisValues> refined(const AxisValues& errors) const;
  // Whether a finer mesh on these edges is within the limits.
  [[nodiscard]] bool has_room_for(const AxisValues& edges) const;

 private:
  const Problem& problem_;
  AxisValues edges_;
  const Basis& age_basis_;
  const Basis& place_basis_;
  diffusion::SideMesh ages_;
  diffusion::Grid grid_;
  Values areas_;  // the weight of each place
  std::vector<size_t> firsts_{0};
};

struct State {
  std::shared_ptr<const Mesh> mesh;
  Values values;

  [[nodiscard]] double entry(size_t index) const { return values[mesh->entry(index)]; }
  [[nodiscard]] State on(const AxisValues& edges, bool is_finer = false) const;
};

}  // namespace lotka::spatial
