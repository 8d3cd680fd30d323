#pragma once

#include "numerics/exponentials.hpp"
#include "numerics/floats.hpp"

namespace lotka {

// The coordinate in which an axis is cut and sampled. It is the position itself, unless functions
// are singular at an end E. Then it is -E log(1 - x/E) for x > 0, in which (E - x)^k is a smooth
// exponential for any k, and 1/(E - x) dx is constant.
class Scale {
 public:
  Scale() = default;
  explicit Scale(double singular_end) : end_(singular_end) {}

  [[nodiscard]] bool is_linear() const { return end_ == kInfinity; }
  [[nodiscard]] bool stretches(double x) const { return x > 0 && !is_linear(); }
  [[nodiscard]] double end() const { return end_; }

  [[nodiscard]] double coordinate(double x) const {
    return stretches(x) ? -end_ * std::log((end_ - x) / end_) : x;
  }
  // The same for many, to within a rounding or two.
  void find_coordinates(const Values& positions, Values& coordinates) const {
    coordinates = positions;
    if (is_linear()) return;
    for (double& x : coordinates) x = (end_ - x) / end_;
    take_logarithms(coordinates.data(), coordinates.size());
    for (size_t i = 0; i < positions.size(); ++i)
      coordinates[i] = positions[i] > 0 ? -end_ * coordinates[i] : positions[i];
  }
  [[nodiscard]] double position(double coordinate) const {
    return stretches(coordinate) ? end_ - end_ * std::exp(-coordinate / end_) : coordinate;
  }
  // Cuts past x that widen in the coordinate, as the weight of what lies beyond them falls.
  [[nodiscard]] Values grading(double x) const {
    if (is_linear()) return {};
    const double gap = end_ - x;
    return {end_ - gap * 0.25, end_ - gap * 2e-2, end_ - gap * 2e-4, end_ - gap * 1e-7};
  }
  // d position / d coordinate
  [[nodiscard]] double slope(double x) const { return stretches(x) ? (end_ - x) / end_ : 1; }

 private:
  double end_ = kInfinity;
};

// Positions, with their coordinates on some scale.
struct Points {
  Values positions;
  Values coordinates;

  [[nodiscard]] size_t size() const { return positions.size(); }

  static Points at(Values positions, const Scale& scale) {
    Values coordinates;
    scale.find_coordinates(positions, coordinates);
    return {std::move(positions), std::move(coordinates)};
  }
};

}  // namespace lotka
