#include "engine/lattice/birth_share.hpp"

#include "engine/integrate/pass.hpp"

namespace lotka {

BirthShare::BirthShare(const Rate& share, const Lattice& lattice, const Basis& basis,
                       Interval times)
    : share_(share), lattice_(lattice), basis_(basis), times_(times) {
  if (share.table() != nullptr) table_.emplace(*share.table(), lattice, times.lo);
}

void BirthShare::enter_function(size_t step) {
  constexpr size_t kStepsPerCall = 256;  // spreads the cost of a callback
  step_ = step;
  if (step >= first_ && (step - first_) * basis_.size() < values_.size()) return;
  first_ = step;
  Values times;
  for (size_t i = step; i < step + kStepsPerCall; ++i) {
    const Interval own{times_.lo + real(i) * lattice_.step,
                       times_.lo + real(i + 1) * lattice_.step};
    if (i > step && own.middle() > times_.hi) break;
    for (size_t k = 0; k < basis_.size(); ++k)
      times.push_back(times_.nearest(askable(own).nearest(own.at(basis_.node(k)))));
  }
  values_.resize(times.size());
  share_.evaluate(nullptr, times.data(), times.size(), values_.data());
}

}  // namespace lotka
