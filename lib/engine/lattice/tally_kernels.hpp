// The kernels that only read a group's arrays.
#pragma once

#include "engine/lattice/cell_view.hpp"

namespace lotka {

// Of a cell's highest density: more than its polynomial can dip.
constexpr double kDipBetweenNodes = 0.2;
// Below this hazard, four terms of a series for the time lived by migrants keep more digits than
// its closed form does.
constexpr double kSlightHazard = 1e-3;

template <size_t Lanes>
struct MovesKernel {
  using P = Pack<Lanes>;
  using Vector = typename P::Vector;

  static LOTKA_INLINE void run(CellArrays& arrays, CellSums& sums) {
    Vector migrants{};
    Vector lowest{};
    for (size_t i = 0; i < arrays.padded_cells(); i += Lanes) {
      const Vector moving = P::at(arrays.migration() + i);
      migrants += moving;
      lowest = lowest < moving ? lowest : moving;
    }
    sums.emigration = P::sum(lowest) < 0;
    sums.migrants = arrays.step() * arrays.step() * P::sum(migrants);
  }
};

template <size_t Lanes, size_t N>
struct DeathsKernel {
  using View = CellView<Lanes, N>;
  using Vector = typename View::Vector;

  static LOTKA_INLINE void run(CellArrays& arrays, CellSums& sums) {
    const View view(arrays, sums);
    Vector deaths{};
    for (size_t i = 0; i < view.cells; i += Lanes) {
      typename View::Squares below;
      typename View::Squares own;
      view.template read<true, true>(i, below);
      view.template read<true, false>(i, own);
      const Vector hazard = view.to_hazard * View::at(view.mortality + i);
      const Vector per_hazard = 1 / (hazard < kSlightHazard ? Vector{} + 1 : hazard);
      Vector lived{};
      Vector by_migrants{};
      LOTKA_UNROLL
      for (size_t j = 1; j < N; ++j) {
        // Those who enter at this node stay as long as those who began at its mirror.
        Vector entering;
        View::load_below(view.density(j) + i, entering);
        View::template carry<true>(below, N - 1 - j, entering);
        const Vector staying = entering + View::at(view.density(N - 1 - j) + i);
        lived += view.weight(j) * own.exposure[j] * staying;
        const double time = arrays.basis().node(j);
        const Vector x = time * hazard;
        const Vector series = time * time * (0.5 - x * (1.0 / 6 - x * (1.0 / 24 - x / 120)));
        by_migrants += view.weight(j) *
                       (hazard < kSlightHazard ? series : (time - own.exposure[j]) * per_hazard);
      }
      lived += 2 * own.moving * by_migrants;
      View::at(view.findings + i) = arrays.step() * lived;
      deaths += hazard * lived;
    }
    sums.deaths = View::sum(deaths);
  }
};

// A cohort is safe if its lowest node stands well clear of zero, even without the cell's
// immigrants. The margin covers a dip between the nodes.
template <size_t Lanes, size_t N>
struct WatchKernel {
  using View = CellView<Lanes, N>;
  using Vector = typename View::Vector;

  static LOTKA_INLINE void run(CellArrays& arrays, CellSums& sums) {
    const View view(arrays, sums);
    const Vector zero{};
    Vector alarms{};
    for (size_t i = 0; i < view.cells; i += Lanes) {
      Vector lowest = View::at(view.next(0) + i);
      Vector highest = lowest;
      LOTKA_UNROLL
      for (size_t j = 1; j < N; ++j) {
        const Vector density = View::at(view.next(j) + i);
        lowest = lowest < density ? lowest : density;
        highest = highest > density ? highest : density;
      }
      const Vector moving = View::at(view.migration + i);
      Vector moving_below;
      View::load_below(view.migration + i, moving_below);
      const Vector arriving = moving > zero ? moving : zero;
      const Vector least_moving = moving < moving_below ? moving : moving_below;
      const Vector danger = kDipBetweenNodes * highest + view.to_moving * arriving - lowest;
      const Vector at_risk = least_moving < zero ? danger : zero;
      View::at(view.findings + i) = at_risk;
      alarms = alarms > at_risk ? alarms : at_risk;
    }
    sums.near_empty = View::sum(alarms) > 0;
  }
};

template <size_t Lanes>
struct AddUpKernel {
  using P = Pack<Lanes>;
  using Vector = typename P::Vector;

  static LOTKA_INLINE double weigh(double* people, double* rates, size_t first, size_t end) {
    Vector total{};
    for (size_t i = first / CellArrays::kBlock * CellArrays::kBlock; i < end;
         i += CellArrays::kBlock) {
      Vector block = P::at(people + i) * P::at(rates + i);
      LOTKA_UNROLL
      for (size_t k = Lanes; k < CellArrays::kBlock; k += Lanes)
        block += P::at(people + i + k) * P::at(rates + i + k);
      total += block;
    }
    return P::sum(total);
  }

  static LOTKA_INLINE void run(CellArrays& arrays, CellSums& sums) {
    sums.death_rate = weigh(arrays.people(), arrays.mortality(), 0, arrays.padded_cells());
    sums.birth_rate =
        weigh(arrays.people(), arrays.fertility(), sums.first_fertile, sums.end_fertile);
  }
};

}  // namespace lotka
