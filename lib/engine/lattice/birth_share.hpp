#pragma once

#include "engine/lattice/lattice_rate.hpp"

namespace lotka {

// A sex's share of the births on a lattice: a table, or a function of time that is smooth within
// each step.
class BirthShare {
 public:
  // The arguments must outlive it.
  BirthShare(const Rate& share, const Lattice& lattice, const Basis& basis, Interval times);

  // As LatticeRate::enter().
  void enter(size_t step) {
    if (table_) {
      table_->enter(step);
    } else {
      enter_function(step);
    }
  }
  [[nodiscard]] double at_node(size_t k) const {
    return table_ ? table_->row()[0] : values_[(step_ - first_) * basis_.size() + k];
  }
  // Of a time in that step.
  [[nodiscard]] double at(double time) const {
    return table_ ? table_->row()[0] : share_.at(0, time);
  }

 private:
  void enter_function(size_t step);

  const Rate& share_;
  const Lattice& lattice_;
  const Basis& basis_;
  Interval times_;
  std::optional<LatticeRate> table_;
  size_t step_ = 0;
  size_t first_ = 0;
  Values values_;  // at the nodes of some steps from that one
};

}  // namespace lotka
