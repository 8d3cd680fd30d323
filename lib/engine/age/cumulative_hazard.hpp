#pragma once

#include "numerics/piecewise.hpp"

namespace lotka::age {

// The integral of a mortality by age alone, from which that between any two ages follows.
class CumulativeHazard {
 public:
  CumulativeHazard() = default;
  // Per unit of the pieces' coordinate.
  explicit CumulativeHazard(Piecewise mortality);

  [[nodiscard]] bool empty() const { return pieces_.empty(); }
  [[nodiscard]] Values between(const Points& from, const Points& to) const;

 private:
  // A piece that nobody survives passes on only enough to say so. The whole of it would round away
  // the hazards of those who are older already.
  Piecewise pieces_;
  Values left_out_;                  // for each piece
  double first_deadly_ = kInfinity;  // the start of the first that has any
};

}  // namespace lotka::age
