#pragma once

#include "engine/lattice/cell_arrays.hpp"
#include "engine/lattice/lattice_rate.hpp"
#include "model/factors.hpp"

namespace lotka {

// One group's immigration and emigration on a lattice. The kernels know of one hazard only, so this
// writes that of death and emigration together, each times its own factor.
class GrossFlows {
 public:
  // The group is as it was before its flows were joined.
  GrossFlows(const Group& group, const Lattice& lattice, double start);

  // Returns whether the arrays' hazard is new.
  bool enter(size_t step, const RateFactors& factors, CellArrays& arrays);

  // By cell, with their factors.
  [[nodiscard]] const Values& immigration() const { return arriving_; }
  [[nodiscard]] const Values& emigration() const { return leaving_; }
  // The highest hazard in each block of cells.
  [[nodiscard]] const double* block_hazards() const { return block_hazards_.data(); }

 private:
  LatticeRate mortality_;
  LatticeRate immigration_;
  LatticeRate emigration_;
  RateFactors factors_;
  Values arriving_;
  Values leaving_;
  Values block_hazards_;
};

}  // namespace lotka
