#include "engine/lattice/lattice_rate.hpp"

namespace lotka {

LatticeRate::LatticeRate(const Table& table, const Lattice& lattice, double start)
    : table_(table),
      runs_(table.edges(), lattice),
      per_step_(1 / lattice.step),
      start_(start),
      first_period_(table.period_at(start)) {}

bool LatticeRate::move_to(size_t step) {
  const Values& starts = table_.period_starts();
  do {
    period_ = step == 0 ? first_period_ : period_ + 1;
    next_change_ =
        period_ + 1 < starts.size() ? (starts[period_ + 1] - start_) * per_step_ : kInfinity;
  } while (step > 0 && is_due(step));
  row_ = table_.row(period_);
  return true;
}

}  // namespace lotka
