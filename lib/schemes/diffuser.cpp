// Sub-steps (2.8):  U_i <- sigma_k (U_{i-1} + U_{i+1}) + (1 - 2 sigma_k) U_i,  k = 1 to K.
// Fused (2.10):     U_i <- c_0 U_i + sum over l of c_l (U_{i-l} + U_{i+l}).

#include "schemes/diffuser.hpp"

#include <cstdint>

#include "numerics/processor.hpp"

#define LOTKA_KERNEL __attribute__((always_inline)) inline
#define LOTKA_UNROLL _Pragma("GCC unroll 16")

// GCC would rather load a vector twice than keep it, and loads are what limit the fused stencil.
#if defined(__x86_64__) && !defined(_WIN32) && !defined(__clang__)
#define LOTKA_KEEP_IN_REGISTER(vector) __asm__("" : "+x"(vector))
#else
#define LOTKA_KEEP_IN_REGISTER(vector)
#endif

namespace lotka::schemes {

template <size_t Lanes>
struct DiffusionKernels {
  // NOLINTBEGIN(modernize-use-using): GCC drops these attributes from an alias in a template
  typedef double Vector __attribute__((vector_size(Lanes * sizeof(double))));
  typedef double Stored __attribute__((vector_size(Lanes * sizeof(double)), aligned(8), may_alias));
  // NOLINTEND(modernize-use-using)

  // As many sums as hide the latency of a multiply-add, and still fit in the registers.
  static constexpr size_t kMostSums = 8;

  // Through a reference, Clang would take a vector to be aligned to its whole size.
  static LOTKA_KERNEL Stored* at(double* first) { return reinterpret_cast<Stored*>(first); }
  static LOTKA_KERNEL const Stored* at(const double* first) {
    return reinterpret_cast<const Stored*>(first);
  }

  static LOTKA_KERNEL void substep(const double* from, double sigma, size_t length, double* to) {
    const double stay = 1 - 2 * sigma;
    LOTKA_UNROLL
    for (size_t i = 0; i < length; i += Lanes) {
      *at(to + i) = sigma * (*at(from + i - 1) + *at(from + i + 1)) + stay * *at(from + i);
    }
  }

  // Taps one vector apart read the same vectors for neighbouring sums, so they go in pairs.
  template <size_t Sums>
  static LOTKA_KERNEL void convolve_block(const double* from, const double* taps, size_t reach,
                                          double* to) {
    Vector sums[Sums];  // NOLINT(modernize-avoid-c-arrays): std::array drops the attributes
    LOTKA_UNROLL
    for (size_t k = 0; k < Sums; ++k) sums[k] = taps[0] * *at(from + k * Lanes);
    size_t tap = 1;
    for (; tap + 2 * Lanes <= reach + 1; tap += Lanes) {
      for (const size_t end = tap + Lanes; tap < end; ++tap) {
        const double inner = taps[tap];
        const double outer = taps[tap + Lanes];
        Vector far_left = *at(from - tap - Lanes);
        Vector right = *at(from + tap);
        LOTKA_UNROLL
        for (size_t k = 0; k < Sums; ++k) {
          Vector left = *at(from + k * Lanes - tap);
          Vector far_right = *at(from + (k + 1) * Lanes + tap);
          LOTKA_KEEP_IN_REGISTER(left);
          LOTKA_KEEP_IN_REGISTER(far_right);
          sums[k] += inner * (left + right);
          sums[k] += outer * (far_left + far_right);
          far_left = left;
          right = far_right;
        }
      }
    }
    for (; tap <= reach; ++tap) {
      LOTKA_UNROLL
      for (size_t k = 0; k < Sums; ++k) {
        sums[k] += taps[tap] * (*at(from + k * Lanes - tap) + *at(from + k * Lanes + tap));
      }
    }
    LOTKA_UNROLL
    for (size_t k = 0; k < Sums; ++k) *at(to + k * Lanes) = sums[k];
  }

  template <size_t Sums = kMostSums>
  static LOTKA_KERNEL void convolve_some(size_t sums, const double* from, const double* taps,
                                         size_t reach, double* to) {
    if (sums == Sums) {
      convolve_block<Sums>(from, taps, reach, to);
    } else if constexpr (Sums > 1) {
      convolve_some<Sums - 1>(sums, from, taps, reach, to);
    }
  }

  // In blocks of nearly one size, as a short last one would wait on its own sums.
  static LOTKA_KERNEL void convolve(const double* from, const double* taps, size_t reach,
                                    size_t length, double* to) {
    size_t left = length / Lanes;
    for (size_t blocks = (left + kMostSums - 1) / kMostSums; blocks > 0; --blocks) {
      const size_t sums = left / blocks;
      left -= sums;
      convolve_some(sums, from + left * Lanes, taps, reach, to + left * Lanes);
    }
  }

  static LOTKA_KERNEL void settle(const double* from, const Row& row, size_t length, bool by_place,
                                  double* born, double* dead) {
    const Row own = row;
    for (size_t i = 0; i < length; i += Lanes) {
      const size_t place = by_place ? i : 0;
      const Vector before = *at(from + i);
      const Vector after = before * *at(own.survival + place);
      *at(own.density + i) = after;
      *at(born + i) += after * *at(own.fertility + place);
      *at(dead + i) += before - after;
    }
  }

  static LOTKA_KERNEL void advance(Diffuser& grid, const Row* rows, size_t count, double* born,
                                   double* dead) {
    const size_t length = grid.length_;
    const size_t stride = length + 2 * grid.margin_;
    double* from = grid.scratch_.data() + grid.margin_;
    from += kRowBlock - reinterpret_cast<uintptr_t>(from) / sizeof(double) % kRowBlock;
    double* to = from + kRowsPerBatch * stride;
    for (size_t r = 0; r < count; ++r) std::copy_n(rows[r].density, grid.nodes_, from + r * stride);
    for (size_t pass = 0; pass < (grid.fused_ ? 1 : grid.substeps_); ++pass) {
      for (const Diffuser::Ghost ghost : grid.ghosts_) {
        double* line = from;
        LOTKA_UNROLL
        for (size_t r = 0; r < kRowsPerBatch; ++r, line += stride) {
          line[ghost.node] = ghost.sign * line[ghost.source];
        }
      }
      for (size_t r = 0; r < count; ++r) {
        if (grid.fused_) {
          convolve(from + r * stride, rows[r].stencil, grid.substeps_, length, to + r * stride);
        } else {
          substep(from + r * stride, rows[r].stencil[pass], length, to + r * stride);
        }
      }
      std::swap(from, to);
    }
    for (size_t r = 0; r < count; ++r) {
      settle(from + r * stride, rows[r], length, grid.rates_by_place_, born, dead);
    }
  }
};

namespace {

size_t in_whole_blocks(size_t count) { return (count + kRowBlock - 1) / kRowBlock * kRowBlock; }

LOTKA_WIDE_KERNELS void advance_wide(Diffuser& grid, const Row* rows, size_t count, double* born,
                                     double* dead) {
  DiffusionKernels<4>::advance(grid, rows, count, born, dead);
}

}  // namespace

// The density is extended oddly, evenly or periodically. A stencil that is wider than the domain
// reflects again at the far end.
Diffuser::Diffuser(size_t cells, Boundary boundary, size_t substeps, bool fused,
                   bool rates_by_place)
    : nodes_(cells + 1),
      substeps_(substeps),
      fused_(fused),
      rates_by_place_(rates_by_place),
      wide_(can_run_wide_kernels()),
      length_(in_whole_blocks(nodes_)),
      margin_(in_whole_blocks(fused ? substeps : 1)),
      scratch_(2 * kRowsPerBatch * (length_ + 2 * margin_) + kRowBlock) {
  const auto last = static_cast<std::ptrdiff_t>(cells);
  const std::ptrdiff_t period = boundary == Boundary::kPeriodic ? last : 2 * last;
  for (std::ptrdiff_t beyond = 1; beyond <= static_cast<std::ptrdiff_t>(fused ? substeps : 1);
       ++beyond) {
    for (const std::ptrdiff_t node : {-beyond, last + beyond}) {
      const std::ptrdiff_t phase = (node % period + period) % period;
      const bool mirrored = phase > last;
      ghosts_.push_back({node, mirrored ? period - phase : phase,
                         mirrored && boundary == Boundary::kAbsorbing ? -1.0 : 1.0});
    }
  }
}

void Diffuser::advance(const Row* rows, size_t count, double* born, double* dead) {
  if (wide_) return advance_wide(*this, rows, count, born, dead);
  DiffusionKernels<2>::advance(*this, rows, count, born, dead);
}

Values fuse(const Values& sigmas) {
  Values taps(sigmas.size() + 2);
  taps[0] = 1;
  for (const double sigma : sigmas) {
    double nearer = taps[1];
    for (size_t l = 0; l + 1 < taps.size(); ++l) {
      const double here = taps[l];
      taps[l] = sigma * (nearer + taps[l + 1]) + (1 - 2 * sigma) * here;
      nearer = here;
    }
  }
  taps.pop_back();
  return taps;
}

}  // namespace lotka::schemes
