#include "engine/rates/cumulative_hazard.hpp"

namespace lotka {

CumulativeHazard::CumulativeHazard(const Piecewise& mortality)
    : pieces_(antiderivative(mortality, kFatalHazard)) {
  for (const Piece& piece : mortality) {
    left_out_.push_back(std::max(piece.integral() - kFatalHazard, 0.0));
    if (left_out_.back() > 0) first_deadly_ = std::min(first_deadly_, piece.lo);
  }
}

CumulativeHazard::Reading CumulativeHazard::at(double position, double coordinate) const {
  const size_t piece = find_piece(pieces_, position);
  return {pieces_[piece].at(coordinate), piece, left_out_[piece]};
}

Values CumulativeHazard::between(const Points& from, const Points& to) const {
  Values before(from.size());
  Values hazards(from.size());
  evaluate(pieces_, from, before.data());
  evaluate(pieces_, to, hazards.data());
  for (size_t i = 0; i < hazards.size(); ++i) {
    Reading first{before[i]};
    Reading last{hazards[i]};
    if (from.positions[i] >= first_deadly_) {
      first.piece = find_piece(pieces_, from.positions[i]);
      first.left_out = left_out_[first.piece];
      last.piece = find_piece(pieces_, to.positions[i]);
    }
    hazards[i] = std::max(first.until(last), 0.0);
  }
  return hazards;
}

Values CumulativeHazard::survival(const Points& from, const Points& to) const {
  Values shares = between(from, to);
  for (double& hazard : shares) hazard = -hazard;
  exponentiate(shares.data(), shares.size());
  return shares;
}

}  // namespace lotka
