// On a square with constant rates, a cohort that stays for a time t goes from p to
//   p survival(t) + migration exposure(t),   exposure(t) = (1 - survival(t)) / mortality.
// The cohort at node x spends (1 - x) step in its own cell and x step in the next. Lobatto nodes
// are symmetric, so one table of survival at the nodes serves both parts.
//
// The loops are short and apart on purpose: fused, they wait on one long chain of results.
#pragma once

#include "engine/lattice/cell_view.hpp"

namespace lotka {

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vector attribute
template <size_t Lanes, size_t N, bool Exposure>
struct SurviveKernel {
  using View = CellView<Lanes, N>;
  using Vector = typename View::Vector;
  // The gaps between nodes are symmetric too, so only the first half need a series.
  static constexpr size_t kGaps = N / 2;
  // So many vectors of cells go side by side, to keep the multipliers busy.
  static constexpr size_t kWays = N > 5 || Lanes == CellArrays::kBlock ? 1 : 2;

  // Sums the Taylor series of exposure over each gap, halved so often, and then doubles it back.
  template <size_t Terms, bool Halved>
  static LOTKA_INLINE void fill(const View& view, size_t i, double to_hazard, int halvings) {
    Vector hazard[kWays];
    Vector exposure[kWays][kGaps];
    LOTKA_UNROLL
    for (size_t way = 0; way < kWays; ++way)
      hazard[way] = to_hazard * View::at(view.mortality + i + way * Lanes);
    LOTKA_UNROLL
    for (size_t done = 0; done < Terms; ++done) {
      LOTKA_UNROLL
      for (size_t k = 0; k < kWays * kGaps; ++k) {
        const size_t gap = k / kWays;
        const Vector term = View::at(view.constants + CellArrays::term(N, gap, Terms - 1 - done));
        Vector& sum = exposure[k % kWays][gap];
        sum = done == 0 ? term : sum * hazard[k % kWays] + term;
      }
    }
    LOTKA_UNROLL
    for (size_t way = 0; way < kWays; ++way) {
      Vector survival[kGaps];
      LOTKA_UNROLL
      for (size_t gap = 0; gap < kGaps; ++gap) {
        survival[gap] = 1 - hazard[way] * exposure[way][gap];
        for (int doubling = 0; Halved && doubling < halvings; ++doubling) {
          if (Exposure) exposure[way][gap] *= 0.5 + 0.5 * survival[gap];
          survival[gap] *= survival[gap];
        }
      }
      join_gaps(view, i + way * Lanes, survival, exposure[way]);
    }
  }

  static LOTKA_INLINE void join_gaps(const View& view, size_t i, const Vector* survival,
                                     const Vector* exposure) {
    Vector alive = survival[0];
    Vector lived = exposure[0];
    LOTKA_UNROLL
    for (size_t j = 1; j + 1 < N; ++j) {
      View::at(view.survival(j) + i) = alive;
      if (Exposure) View::at(view.exposure(j) + i) = lived;
      const size_t gap = std::min(j, N - 2 - j);
      lived += alive * exposure[gap];
      alive *= survival[gap];
    }
  }

  // The terms grow with N, so that what is left out is below the quadrature's error and shows
  // between passes. They follow a whole block's hazard, so every instruction set sums the same.
  static LOTKA_INLINE void run(CellArrays& arrays, CellSums& sums) {
    constexpr double kSlight = 0.015;
    constexpr double kModerate = 0.3;
    constexpr size_t kManyTerms = std::min(2 * N - 1, CellArrays::kMostTerms);
    const View view(arrays, sums);
    const double* block_mortality = sums.block_mortality;
    const double to_widest_gap =
        view.to_hazard * (arrays.basis().node(kGaps) - arrays.basis().node(kGaps - 1));
    for (size_t i = 0; i < view.cells; i += kWays * Lanes) {
      const double hazard = to_widest_gap * block_mortality[i / CellArrays::kBlock];
      if (hazard <= kSlight) {
        fill<std::min<size_t>(N, 7), false>(view, i, view.to_hazard, 0);
      } else if (hazard <= kModerate) {
        fill<kManyTerms, false>(view, i, view.to_hazard, 0);
      } else {
        int halvings = 0;
        double share = 1;
        for (; hazard * share > kModerate; ++halvings) share /= 2;
        fill<kManyTerms, true>(view, i, share * view.to_hazard, halvings);
      }
    }
  }
};

template <size_t Lanes, size_t N, bool Migration>
struct AdvanceKernel {
  using View = CellView<Lanes, N>;
  using Vector = typename View::Vector;

  static LOTKA_INLINE void run(CellArrays& arrays, CellSums& sums) {
    const View view(arrays, sums);
    Vector survivors{};
    for (size_t i = 0; i < view.cells; i += Lanes) {
      typename View::Squares below;
      typename View::Squares own;
      view.template read<Migration, true>(i, below);
      view.template read<Migration, false>(i, own);
      Vector density[N];
      LOTKA_UNROLL
      for (size_t j = 0; j < N; ++j) {
        View::load_below(view.density(j) + i, density[j]);
        View::template carry<Migration>(below, N - 1 - j, density[j]);
        View::template carry<Migration>(own, j, density[j]);
      }
      LOTKA_UNROLL
      for (size_t j = 0; j < N; ++j) View::at(view.next(j) + i) = density[j];
      Vector people;
      view.integrate(density, people);
      View::at(view.people + i) = people;
      survivors += people;
    }
    sums.survivors = View::sum(survivors);
  }
};

// Part-way through a step, a cell holds the young part of its old cohorts, carried forward, and the
// old part of its next ones, carried back. Each part is an integral of a smooth polynomial.
template <size_t Lanes, size_t N, bool Migration>
struct BreedKernel {
  using View = CellView<Lanes, N>;
  using Vector = typename View::Vector;

  static LOTKA_INLINE void run(CellArrays& arrays, CellSums& sums) {
    const View view(arrays, sums);
    Vector offspring[N] = {};
    for (size_t i = sums.first_fertile / Lanes * Lanes; i < sums.end_fertile; i += Lanes) {
      typename View::Squares own;
      view.template read<Migration, false>(i, own);
      const Vector fertility = View::at(view.fertility + i);
      const Vector people = View::at(view.people + i);
      const Vector revival = 1 / own.survival[N - 1];
      Vector density[N];
      LOTKA_UNROLL
      for (size_t j = 0; j < N; ++j) density[j] = View::at(view.density(j) + i);
      Vector before;
      view.integrate(density, before);
      offspring[0] += fertility * before;
      offspring[N - 1] += fertility * people;
      LOTKA_UNROLL
      for (size_t j = 0; j < N; ++j) density[j] -= revival * View::at(view.next(j) + i);
      LOTKA_UNROLL
      for (size_t k = 1; k + 1 < N; ++k) {
        const size_t rest = N - 1 - k;
        Vector present = people;
        if (Migration) present -= view.time(k) * own.moving * own.exposure[rest];
        present *= revival;
        LOTKA_UNROLL
        for (size_t j = 0; j < N; ++j)
          present += View::at(view.constants + CellArrays::partial(N, rest, j)) * density[j];
        present *= own.survival[k];
        if (Migration) present += view.time(rest) * own.moving * own.exposure[k];
        offspring[k] += fertility * present;
      }
    }
    LOTKA_UNROLL
    for (size_t k = 0; k < N; ++k) sums.offspring[k] = View::sum(offspring[k]);
  }
};
// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace lotka
