#pragma once

#include "engine/lattice/kernels.hpp"
#include "engine/lattice/pack.hpp"

namespace lotka {

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vector attribute

// A group's arrays as the kernels read them, with their addresses held where the compiler knows
// that no store changes them.
template <size_t Lanes, size_t N>
struct CellView : Pack<Lanes> {
  using Vector = typename Pack<Lanes>::Vector;
  using Pack<Lanes>::at;

  // One vector of cells, over the time to each node but the first.
  struct Squares {
    Vector survival[N];
    Vector exposure[N];
    Vector moving;  // migrants in a step, per unit of age
  };

  LOTKA_INLINE CellView(CellArrays& arrays, const CellSums& sums)
      : cells(arrays.padded_cells()),
        stride(arrays.stride()),
        to_hazard(arrays.step() * sums.mortality_factor),
        to_moving(arrays.step() * sums.migration_factor),
        mortality(arrays.mortality()),
        fertility(arrays.fertility()),
        migration(arrays.migration()),
        people(arrays.people()),
        survivals(arrays.survival(1)),
        exposures(arrays.exposure(1)),
        densities(arrays.density(0)),
        next_densities(arrays.next_density(0)),
        findings(arrays.findings()),
        constants(arrays.constants()) {}

  LOTKA_INLINE double* survival(size_t j) const { return survivals + (j - 1) * stride; }
  LOTKA_INLINE double* exposure(size_t j) const { return exposures + (j - 1) * stride; }
  LOTKA_INLINE double* density(size_t j) const { return densities + j * stride; }
  LOTKA_INLINE double* next(size_t j) const { return next_densities + j * stride; }
  LOTKA_INLINE Vector& time(size_t j) const { return at(constants + CellArrays::time(j)); }
  LOTKA_INLINE Vector& weight(size_t j) const { return at(constants + CellArrays::weight(N, j)); }

  // Reads the cells from i on or, if Below, from i - 1 on.
  template <bool Exposure, bool Below>
  LOTKA_INLINE void read(size_t i, Squares& squares) const {
    LOTKA_UNROLL
    for (size_t j = 1; j + 1 < N; ++j) {
      load<Below>(survival(j) + i, squares.survival[j]);
      if (Exposure) load<Below>(exposure(j) + i, squares.exposure[j]);
    }
    // The first and last inner nodes' times add up to the step. This is cheaper than a load.
    squares.survival[N - 1] = squares.survival[1] * squares.survival[N - 2];
    if (!Exposure) return;
    squares.exposure[N - 1] = squares.exposure[1] + squares.survival[1] * squares.exposure[N - 2];
    load<Below>(migration + i, squares.moving);
    squares.moving *= to_moving;
  }

  // What becomes of a density over the time to node j.
  template <bool Migration>
  static LOTKA_INLINE void carry(const Squares& squares, size_t j, Vector& density) {
    if (j == 0) return;
    density *= squares.survival[j];
    if (Migration) density += squares.moving * squares.exposure[j];
  }

  // The integral over a cell. Mirrored nodes have one weight.
  LOTKA_INLINE void integrate(const Vector* values, Vector& total) const {
    total = weight(0) * (values[0] + values[N - 1]);
    LOTKA_UNROLL
    for (size_t j = 1; 2 * j < N; ++j)
      total += weight(j) * (2 * j + 1 == N ? values[j] : values[j] + values[N - 1 - j]);
  }

  template <bool Below>
  static LOTKA_INLINE void load(double* first, Vector& values) {
    if (Below) return Pack<Lanes>::load_below(first, values);
    values = at(first);
  }

  size_t cells;
  size_t stride;
  double to_hazard;
  double to_moving;
  double* mortality;
  double* fertility;
  double* migration;
  double* people;
  double* survivals;
  double* exposures;
  double* densities;
  double* next_densities;
  double* findings;
  double* constants;
};

// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace lotka
