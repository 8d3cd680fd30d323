#include "numerics/piecewise.hpp"

namespace lotka {

Piece Piece::between(double lo, double hi, const Scale& scale, const Series& series) {
  const double from = scale.coordinate(lo);
  const double to = scale.coordinate(hi);
  return {lo, hi, (from + to) / 2, 2 / std::max(to - from, kTiny), series};
}

// Pieces are large, so each is moved once.
void sort_pieces(Piecewise& pieces) {
  std::vector<std::pair<double, size_t>> order;
  order.reserve(pieces.size());
  for (size_t i = 0; i < pieces.size(); ++i) order.emplace_back(pieces[i].lo, i);
  if (std::is_sorted(order.begin(), order.end())) return;
  std::stable_sort(order.begin(), order.end());
  Piecewise sorted;
  sorted.reserve(pieces.size());
  for (const auto& [lo, i] : order) sorted.push_back(pieces[i]);
  pieces.swap(sorted);
}

size_t find_piece(const Piecewise& pieces, double x) {
  const auto found = std::partition_point(pieces.begin(), pieces.end() - 1,
                                          [x](const Piece& piece) { return piece.hi <= x; });
  return static_cast<size_t>(found - pieces.begin());
}

void evaluate(const Piecewise& pieces, const Points& points, double* values) {
  const Values& positions = points.positions;
  const size_t count = points.size();
  for (size_t first = 0; first < count;) {
    const Piece& piece = pieces[find_piece(pieces, positions[first])];
    size_t end = first + 1;
    while (end < count && positions[end] >= piece.lo && positions[end] < piece.hi) ++end;
    piece.at(&points.coordinates[first], end - first, values + first);
    first = end;
  }
}

Piecewise antiderivative(const Piecewise& pieces, double most) {
  Piecewise result = pieces;
  double so_far = 0;
  for (Piece& piece : result) {
    const bool is_capped = piece.integral() > most;
    piece.series = piece.series.antiderivative(so_far, 1 / piece.stretch);
    so_far = is_capped ? so_far + most : piece.series.at(1);
  }
  return result;
}

}  // namespace lotka
