#pragma once

#include "numerics/basis.hpp"
#include "numerics/interval.hpp"

// Equilibria of age and size models with any species, states and kernels, their stability, and how
// they move with parameters.
namespace lotka::equilibria {

// A part of a kernel's axis, on which the kernel's value is the polynomial through Gauss's nodes.
struct Panel {
  Interval span;
  bool is_logarithmic = false;  // whether it is a polynomial in the position's logarithm
  size_t count = 1;             // of nodes
  size_t first = 0;             // the slot of the first

  [[nodiscard]] double at(double fraction) const;
  [[nodiscard]] double node(size_t j) const;
  // Each node's weight in the value at a position. Beyond its span the value is level.
  [[nodiscard]] Nodal weights(double position) const;
};

// The discretisation of one kernel's value k(x).
struct Mesh {
  size_t entry = 0;  // of the environment
  size_t axis = 0;
  std::vector<Panel> panels;
  bool is_signed = false;  // or else k is kept from falling below zero between the nodes

  [[nodiscard]] size_t first() const { return panels.front().first; }
  [[nodiscard]] size_t end() const { return panels.back().first + panels.back().count; }
  [[nodiscard]] Values nodes() const;
  [[nodiscard]] const Panel& panel_at(double position) const;
  [[nodiscard]] double value(const Values& amounts, double position) const;
  [[nodiscard]] double peak(const Values& amounts) const {
    return largest_magnitude(&amounts[first()], end() - first());
  }
};

// What fixes a steady population. Its slots are each group's births, then the environment's
// entries, and then the nodes of each kernel that a rate takes, whose own entry stays zero.
struct State {
  Values amounts;
  std::vector<Mesh> meshes{};

  [[nodiscard]] size_t plain_slots() const {
    return meshes.empty() ? amounts.size() : meshes.front().first();
  }
  // Null unless the entry is such a kernel.
  [[nodiscard]] const Mesh* mesh_of(size_t entry) const;
  // Null unless the slot is a node.
  [[nodiscard]] const Mesh* mesh_with(size_t slot) const;
  // The amount or, at a node, the whole kernel's peak. Zero means that it is absent.
  [[nodiscard]] double size_of(size_t slot) const;
  // The same kernels on other meshes.
  [[nodiscard]] State on(std::vector<Mesh> others) const;
};

struct Accuracy {
  double relative = 0;  // of each stretch of a life
  // Set to follow the last survivors far and closely, as eigenvalues left of the axis need.
  bool is_deep = false;

  // On each panel of a kernel. Each node more gains about a digit.
  [[nodiscard]] size_t nodes() const;
  // Relative, for slopes by differences. It differs between accuracies, so that their gap shows the
  // slopes' errors too.
  [[nodiscard]] double difference_step() const;
};

// That with which results meet a tolerance.
Accuracy accuracy_for(double tolerance);

}  // namespace lotka::equilibria
