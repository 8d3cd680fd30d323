#pragma once

#include "numerics/piecewise.hpp"

namespace lotka {

// The integral of a mortality along one axis, from which that between any two places follows.
class CumulativeHazard {
 public:
  // Its value at one place. Only the hazard between two of these has a meaning.
  struct Reading {
    double value = 0;
    size_t piece = 0;
    double left_out = 0;  // of that piece's hazard, from the values beyond it

    [[nodiscard]] double until(const Reading& later) const {
      return later.value - (piece < later.piece ? value - left_out : value);
    }
  };

  CumulativeHazard() = default;
  // Per unit of the pieces' coordinate.
  explicit CumulativeHazard(const Piecewise& mortality);

  [[nodiscard]] bool empty() const { return pieces_.empty(); }
  [[nodiscard]] Reading at(double position, double coordinate) const;
  [[nodiscard]] Values between(const Points& from, const Points& to) const;
  [[nodiscard]] Values survival(const Points& from, const Points& to) const;

 private:
  // A piece that nobody survives passes on only enough to say so. The whole of it would round away
  // the hazards of those who are older already.
  Piecewise pieces_;
  Values left_out_;                  // for each piece
  double first_deadly_ = kInfinity;  // the start of the first that has any
};

}  // namespace lotka
