#pragma once

#include "engine/lattice/lattice.hpp"

namespace lotka {

// In steps: far more than that of any time, and far less than a step.
constexpr double kPeriodRounding = 1e-7;

// A table laid on a lattice, one period at a time.
class LatticeRate {
 public:
  LatticeRate(const Table& table, const Lattice& lattice, double start)
      : LatticeRate(table, CellRuns(table.edges(), lattice), lattice, start) {}
  // With the runs of its edges.
  LatticeRate(const Table& table, CellRuns runs, const Lattice& lattice, double start);

  // Moves to the period of that step, which is 0 or later than the last. Returns whether it is new.
  bool enter(size_t step) { return (step == 0 || is_due(step)) && move_to(step); }
  // The margin is for rounding only: a period that starts after the last time is off the grid.
  [[nodiscard]] bool is_due(size_t step) const {
    return next_change_ <= real(step) + kPeriodRounding;
  }
  [[nodiscard]] const double* row() const { return row_; }
  [[nodiscard]] const CellRuns& runs() const { return runs_; }
  void spread(double* cells) const { runs_.spread(row_, cells); }

 private:
  bool move_to(size_t step) {
    do {
      period_ = step == 0 ? first_period_ : period_ + 1;
      next_change_ =
          period_ + 1 < periods_ ? (starts_[period_ + 1] - start_) * per_step_ : kInfinity;
    } while (step > 0 && is_due(step));
    row_ = values_ + period_ * groups_;
    return true;
  }

  const double* values_;
  CellRuns runs_;
  const double* starts_;
  size_t periods_;
  size_t groups_;
  double per_step_;
  double start_;
  size_t first_period_;
  size_t period_ = 0;
  const double* row_ = nullptr;
  double next_change_ = 0;
};

}  // namespace lotka
