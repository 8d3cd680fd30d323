#include "engine/lattice/lattice_rate.hpp"

#include <utility>

namespace lotka {

LatticeRate::LatticeRate(const Table& table, CellRuns runs, const Lattice& lattice, double start)
    : values_(table.row(0)),
      runs_(std::move(runs)),
      starts_(table.period_starts().data()),
      periods_(table.periods()),
      groups_(table.groups()),
      per_step_(1 / lattice.step),
      start_(start),
      first_period_(table.period_at(start)) {}

}  // namespace lotka
