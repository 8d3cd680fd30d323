#include "engine/lattice/lattice_rate.hpp"

namespace lotka {

LatticeRate::LatticeRate(const Table& table, const Lattice& lattice, double start)
    : values_(table.row(0)),
      runs_(table.edges(), lattice),
      starts_(table.period_starts().data()),
      periods_(table.periods()),
      groups_(table.groups()),
      per_step_(1 / lattice.step),
      start_(start),
      first_period_(table.period_at(start)) {}

}  // namespace lotka
