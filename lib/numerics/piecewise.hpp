#pragma once

#include "numerics/scale.hpp"
#include "numerics/series.hpp"

namespace lotka {

// A polynomial in a scale's coordinate, between the positions lo and hi.
struct Piece {
  double lo = 0;
  double hi = 0;
  double centre = 0;   // in the coordinate
  double stretch = 0;  // maps the coordinate onto [-1, 1]
  Series series;

  static Piece between(double lo, double hi, const Scale& scale, const Series& series);

  [[nodiscard]] double at(double coordinate) const {
    return series.at((coordinate - centre) * stretch);
  }
  void at(const double* coordinates, size_t count, double* values) const {
    series.at(coordinates, count, centre, stretch, values);
  }
  [[nodiscard]] double integral() const { return 2 * series.mean() / stretch; }
  // The coordinate at a fraction of the way from lo to hi.
  [[nodiscard]] double coordinate(double fraction) const {
    return centre + (2 * fraction - 1) / stretch;
  }
};

// Pieces that adjoin, in increasing order. The function is continuous from the right.
using Piecewise = std::vector<Piece>;

void sort_pieces(Piecewise& pieces);

// The piece that holds x, or the nearer end piece.
size_t find_piece(const Piecewise& pieces, double x);

// Fastest when neighbouring points lie in the same piece.
void evaluate(const Piecewise& pieces, const Points& points, double* values);

// The integral over the coordinate, from the first piece's start. No piece passes on more than
// `most` to those after it.
Piecewise antiderivative(const Piecewise& pieces, double most = kInfinity);

}  // namespace lotka
