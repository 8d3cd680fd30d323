#include "engine/age/cumulative_hazard.hpp"

#include <utility>

namespace lotka::age {

CumulativeHazard::CumulativeHazard(Piecewise mortality) : pieces_(std::move(mortality)) {
  double so_far = 0;
  for (Piece& piece : pieces_) {
    const double own = 2 * piece.series.mean() / piece.stretch;
    piece.series = piece.series.antiderivative(so_far, 1 / piece.stretch);
    left_out_.push_back(std::max(own - kFatalHazard, 0.0));
    if (own > kFatalHazard) first_deadly_ = std::min(first_deadly_, piece.lo);
    so_far = own > kFatalHazard ? so_far + kFatalHazard : piece.series.at(1);
  }
}

Values CumulativeHazard::between(const Points& from, const Points& to) const {
  Values before(from.size());
  Values hazards(from.size());
  evaluate(pieces_, from, before.data());
  evaluate(pieces_, to, hazards.data());
  for (size_t i = 0; i < hazards.size(); ++i) {
    if (from.positions[i] >= first_deadly_) {
      const size_t piece = find_piece(pieces_, from.positions[i]);
      if (piece < find_piece(pieces_, to.positions[i])) before[i] -= left_out_[piece];
    }
    hazards[i] = std::max(hazards[i] - before[i], 0.0);
  }
  return hazards;
}

}  // namespace lotka::age
