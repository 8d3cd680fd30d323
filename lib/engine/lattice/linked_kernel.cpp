#include "engine/lattice/linked_kernel.hpp"

#include <cstring>
#include <utility>

#include "numerics/processor.hpp"

namespace lotka::linked {
namespace {

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vector attribute
constexpr size_t kHalves = 2;
using Half = double __attribute__((vector_size(sizeof(Block) / kHalves), may_alias));

LOTKA_INLINE const Half* halves(const Block* blocks) {
  return reinterpret_cast<const Half*>(blocks);
}
LOTKA_INLINE Half* halves(Block* blocks) { return reinterpret_cast<Half*>(blocks); }

// Adds what a stratum or a pool gains by its links. N is 0 for a count of nodes that is not fixed.
template <size_t N>
LOTKA_INLINE void add_gains(const Network& network, size_t node, size_t n, const Half* rates,
                            const Half* last, Half* sums) {
  const size_t width = kHalves * (N > 0 ? N : n);
  for (size_t link = network.first[node], end = network.first[node + 1]; link < end; ++link) {
    const Half* source = last + network.sources[link] * width;
    const Half rate[kHalves] = {rates[kHalves * link], rates[kHalves * link + 1]};
    LOTKA_UNROLL
    for (size_t j = 0; j < width; ++j) sums[j] += rate[j % kHalves] * source[j];
  }
}

constexpr size_t kSumsInRegisters = 12;  // of AVX2's 16

// From one term of the series to the next.
struct TermStep {
  const Half* losses;
  const Half* migration;  // null but for the first term
  const Half* links;
  const Block* ahead;  // rates that are soon wanted, and are fetched meanwhile
  size_t first_ahead;  // of the strata that they lead to
  double factor;
  Half* last;
  Half* next;
};

template <size_t N>
LOTKA_INLINE void multiply_sparsely(const Network& network, size_t n, const TermStep& step) {
  constexpr size_t kRoom = kHalves * (N > 0 ? N : kNodes.back() + 1);
  const size_t width = kHalves * (N > 0 ? N : n);
  for (size_t pool = network.strata; pool < network.size(); ++pool) {
    Half sums[kRoom] = {};
    add_gains<N>(network, pool, n, step.links, step.last, sums);
    for (size_t j = 0; j < width; ++j) step.last[pool * width + j] = sums[j];
  }
  for (size_t i = 0; i < network.strata; ++i) {
    Half sums[kRoom] = {};
    LOTKA_UNROLL
    for (size_t j = 0; j < width; ++j) {
      if (step.migration != nullptr) sums[j] = step.migration[kHalves * i + j % kHalves];
      if (!network.is_full)
        sums[j] -= step.losses[kHalves * i + j % kHalves] * step.last[i * width + j];
    }
    add_gains<N>(network, i, n, step.links, step.last, sums);
    LOTKA_UNROLL
    for (size_t j = 0; j < width; ++j) step.next[i * width + j] = step.factor * sums[j];
  }
}

// Several strata share each load of a source, with as many sums as the registers hold.
template <size_t N>
LOTKA_WIDE_KERNELS __attribute__((noinline)) void multiply_fully(size_t strata,
                                                                 const TermStep& step) {
  constexpr size_t kRows = std::min(kSumsInRegisters / N, kFewestInFullNetwork);
  const double factor = step.factor;
  for (size_t tile = 0; tile < kHalves * ((strata + kRows - 1) / kRows); ++tile) {
    const size_t half = tile % kHalves;
    const size_t first = std::min(tile / kHalves * kRows, strata - kRows);
    Half sums[kRows * N];
    LOTKA_UNROLL
    for (size_t k = 0; k < kRows * N; ++k)
      sums[k] =
          step.migration == nullptr ? Half{} : step.migration[kHalves * (first + k / N) + half];
    const Half* rates = step.links + kHalves * first * strata + half;
    const Half* source = step.last + half;
    Half* next = step.next + kHalves * first * N + half;
    const Block* ahead = step.ahead + std::min(step.first_ahead + tile, strata - 1) * strata;
    for (size_t from = 0; from < strata; ++from, rates += kHalves, source += kHalves * N) {
      Half values[N];
      LOTKA_UNROLL
      for (size_t j = 0; j < N; ++j) values[j] = source[kHalves * j];
      __builtin_prefetch(ahead + from, 0, 2);
      LOTKA_UNROLL
      for (size_t k = 0; k < kRows * N; ++k)
        sums[k] += rates[kHalves * (k / N) * strata] * values[k % N];
    }
    LOTKA_UNROLL
    for (size_t k = 0; k < kRows * N; ++k) next[kHalves * k] = factor * sums[k];
  }
}

// The terms of one stratum, `stride` apart.
struct Terms {
  const Half* first;
  size_t count;
  size_t stride;
};

// To the end of one node's stay, in so many strata, whose sums do not wait on each other.
template <size_t Strata>
LOTKA_INLINE void carry(Terms terms, size_t nodes, const double* weights, Half* carried) {
  constexpr size_t kSums = kHalves * Strata;
  Half sums[kSums];
  LOTKA_UNROLL
  for (size_t k = 0; k < kSums; ++k) sums[k] = Half{};
  for (size_t done = 1; done <= terms.count; ++done) {
    const Half* values = terms.first + (terms.count - done) * terms.stride;
    const double weight = weights[(terms.count - done) * nodes];
    LOTKA_UNROLL
    for (size_t k = 0; k < kSums; ++k)
      sums[k] += weight * values[k / kHalves * kHalves * nodes + k % kHalves];
  }
  LOTKA_UNROLL
  for (size_t k = 0; k < kSums; ++k) carried[k / kHalves * kHalves * nodes + k % kHalves] = sums[k];
}

// Adds one reading of them.
template <size_t N, size_t Strata>
LOTKA_INLINE void add_reading(Terms terms, size_t n, const double* weights, size_t weights_stride,
                              Half* read) {
  const size_t nodes = N > 0 ? N : n;
  Half sums[kHalves * Strata];
  LOTKA_UNROLL
  for (size_t k = 0; k < kHalves * Strata; ++k) sums[k] = read[k];
  for (size_t term = 0; term < terms.count; ++term, weights += weights_stride) {
    const Half* values = terms.first + term * terms.stride;
    LOTKA_UNROLL
    for (size_t j = 0; j < nodes; ++j) {
      LOTKA_UNROLL
      for (size_t k = 0; k < kHalves * Strata; ++k)
        sums[k] += weights[j] * values[kHalves * (k / kHalves * nodes + j) + k % kHalves];
    }
  }
  LOTKA_UNROLL
  for (size_t k = 0; k < kHalves * Strata; ++k) read[k] = sums[k];
}

template <size_t N, size_t Strata>
LOTKA_INLINE void find_for(size_t first, Terms terms, size_t strata, size_t n,
                           const Findings& wanted) {
  const size_t width = kHalves * (N > 0 ? N : n);
  const Weights& weights = *wanted.weights;
  terms.first += first * width;
  for (size_t j = 0; wanted.carried != nullptr && kHalves * j < width; ++j) {
    carry<Strata>({terms.first + kHalves * j, terms.count, terms.stride}, width / kHalves,
                  &weights.carried[j], halves(wanted.carried) + first * width + kHalves * j);
  }
  for (size_t reading = 0; reading < wanted.readings; ++reading) {
    add_reading<N, Strata>(terms, n, &weights.readings[reading * n], weights.count * n,
                           halves(wanted.read + reading * strata + first));
  }
}

template <size_t N>
LOTKA_INLINE void expand_with(const Network& network, size_t n, const Expansion& job,
                              Block* scratch) {
  constexpr size_t kSideBySide = 4;
  const size_t width = kHalves * (N > 0 ? N : n);
  const size_t strata = network.strata;
  const Terms terms{halves(scratch), job.terms, network.size() * width};
  for (size_t i = 0; i < strata * width; ++i) halves(scratch)[i] = halves(job.start)[i];
  for (size_t term = 1; term < job.terms; ++term) {
    Half* next = halves(scratch) + term * terms.stride;
    const TermStep step{halves(job.rates),
                        term == 1 ? halves(job.rates + strata) : nullptr,
                        halves(job.rates + 2 * strata),
                        job.next_rates + 2 * strata,
                        (term - 1) * (strata * kHalves * N / kSumsInRegisters),
                        1 / real(term),
                        next - terms.stride,
                        next};
    if constexpr (N > 0) {
      if (network.is_full) multiply_fully<N>(strata, step);
    }
    if (N == 0 || !network.is_full) multiply_sparsely<N>(network, n, step);
  }
  for (size_t i = 0; i < strata;) {
    const bool are_several = i + kSideBySide <= strata;
    for (const Findings& wanted : job.wanted) {
      if (wanted.weights == nullptr) continue;
      if (are_several) {
        find_for<N, kSideBySide>(i, terms, strata, n, wanted);
      } else {
        find_for<N, 1>(i, terms, strata, n, wanted);
      }
    }
    i += are_several ? kSideBySide : 1;
  }
}

template <size_t Count>
LOTKA_INLINE void add_over(BlockRows a, BlockRows b, const RowPairs& pairs, Half* sum) {
  for (const auto& [first, second] : pairs) {
    Half low = *sum;
    Half high{};
    LOTKA_UNROLL
    for (size_t block = 0; block < Count; ++block) {
      const Half* left = halves(a.first + block * a.stride + first);
      const Half* right = halves(b.first + block * b.stride + second);
      low += left[0] * right[0];
      high += left[1] * right[1];
    }
    *sum++ = low + high;
  }
}

LOTKA_INLINE void add_all(BlockRows a, BlockRows b, size_t blocks, const RowPairs& pairs,
                          HalfBlock* sums) {
  while (blocks > 0) {
    const size_t count = blocks >= kBlocksAtOnce ? kBlocksAtOnce : 1;
    if (count == 1) {
      add_over<1>(a, b, pairs, reinterpret_cast<Half*>(sums));
    } else {
      add_over<kBlocksAtOnce>(a, b, pairs, reinterpret_cast<Half*>(sums));
    }
    a.first += count * a.stride;
    b.first += count * b.stride;
    blocks -= count;
  }
}

LOTKA_INLINE void integrate_all(const Basis& basis, size_t rows, const Block* densities,
                                Block* people) {
  const Half* values = halves(densities);
  for (size_t row = 0; row < rows; ++row) {
    Half low{};
    Half high{};
    for (size_t j = 0; j < basis.size(); ++j, values += kHalves) {
      low += basis.weight(j) * values[0];
      high += basis.weight(j) * values[1];
    }
    halves(people + row)[0] = low;
    halves(people + row)[1] = high;
  }
}

LOTKA_INLINE void count_all(const Block* people, size_t stride, size_t blocks, double step,
                            double* cells) {
  for (size_t i = 0; i < kHalves * blocks; ++i) {
    const Half count = step * halves(people + i / kHalves * stride)[i % kHalves];
    const Half clamped = count < 0 ? Half{} : count;
    std::memcpy(cells + i * kWidth / kHalves, &clamped, sizeof clamped);
  }
}
// NOLINTEND(modernize-avoid-c-arrays)

void expand_portably(const Network& network, size_t nodes, const Expansion& job, Block* scratch) {
  expand_with<0>(network, nodes, job, scratch);
}

// These nodes serve human rates at the usual tolerances.
LOTKA_WIDE_KERNELS void expand_widely(const Network& network, size_t nodes, const Expansion& job,
                                      Block* scratch) {
  if (nodes == 2) return expand_with<2>(network, nodes, job, scratch);
  if (nodes == 3) return expand_with<3>(network, nodes, job, scratch);
  if (nodes == 4) return expand_with<4>(network, nodes, job, scratch);
  expand_with<0>(network, nodes, job, scratch);
}

template <auto Kernel, class... Arguments>
LOTKA_WIDE_KERNELS void run_widely(Arguments&&... arguments) {
  Kernel(std::forward<Arguments>(arguments)...);
}

template <auto Kernel, class... Arguments>
void run_fastest(Arguments&&... arguments) {
  if (can_run_wide_kernels()) return run_widely<Kernel>(std::forward<Arguments>(arguments)...);
  Kernel(std::forward<Arguments>(arguments)...);
}

}  // namespace

void expand(const Network& network, size_t nodes, const Expansion& job, Block* scratch) {
  (can_run_wide_kernels() ? expand_widely : expand_portably)(network, nodes, job, scratch);
}

void add_products(BlockRows a, BlockRows b, size_t blocks, const RowPairs& pairs, HalfBlock* sums) {
  run_fastest<add_all>(a, b, blocks, pairs, sums);
}

void integrate_cells(const Basis& basis, size_t rows, const Block* densities, Block* people) {
  run_fastest<integrate_all>(basis, rows, densities, people);
}

void count_cells(const Block* people, size_t stride, size_t blocks, double step, double* cells) {
  run_fastest<count_all>(people, stride, blocks, step, cells);
}

}  // namespace lotka::linked
