#include "engine/lattice/linked_kernel.hpp"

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

template <size_t N>
LOTKA_INLINE void take_term(const Weights& weights, const Expansion& job, size_t strata, size_t n,
                            size_t term, size_t stratum, const Half* values) {
  const size_t width = kHalves * (N > 0 ? N : n);
  if (job.carried != nullptr) {
    Half* carried = halves(job.carried) + stratum * width;
    LOTKA_UNROLL
    for (size_t j = 0; j < width; ++j)
      carried[j] =
          term == 0 ? values[j] : carried[j] + weights.carried[term * n + j / kHalves] * values[j];
  }
  for (size_t reading = 0; reading < job.readings; ++reading) {
    const double* own = &weights.readings[(term * weights.count + reading) * n];
    Half* read = halves(job.read + reading * strata + stratum);
    Half sums[kHalves] = {read[0], read[1]};
    LOTKA_UNROLL
    for (size_t j = 0; j < width; ++j) sums[j % kHalves] += own[j / kHalves] * values[j];
    read[0] = sums[0];
    read[1] = sums[1];
  }
}

template <size_t N>
LOTKA_INLINE void expand_with(const Network& network, size_t n, const Weights& weights,
                              const Expansion& job, Block* scratch) {
  constexpr size_t kRoom = kHalves * (N > 0 ? N : kNodes.back() + 1);
  const size_t width = kHalves * (N > 0 ? N : n);
  const size_t strata = network.strata;
  const Half* losses = halves(job.rates);
  const Half* links = halves(job.rates + 2 * strata);
  Half* last = halves(scratch);
  Half* next = last + network.size() * width;
  for (size_t i = 0; i < strata * width; ++i) last[i] = halves(job.start)[i];
  for (size_t i = 0; i < strata; ++i) take_term<N>(weights, job, strata, n, 0, i, last + i * width);
  for (size_t term = 1; term < job.terms; ++term) {
    for (size_t pool = strata; pool < network.size(); ++pool) {
      Half sums[kRoom] = {};
      add_gains<N>(network, pool, n, links, last, sums);
      for (size_t j = 0; j < width; ++j) last[pool * width + j] = sums[j];
    }
    const double factor = 1 / real(term);
    for (size_t i = 0; i < strata; ++i) {
      Half sums[kRoom] = {};
      LOTKA_UNROLL
      for (size_t j = 0; j < width; ++j) {
        if (term == 1) sums[j] = losses[kHalves * (strata + i) + j % kHalves];
        sums[j] -= losses[kHalves * i + j % kHalves] * last[i * width + j];
      }
      add_gains<N>(network, i, n, links, last, sums);
      LOTKA_UNROLL
      for (size_t j = 0; j < width; ++j) next[i * width + j] = sums[j] *= factor;
      take_term<N>(weights, job, strata, n, term, i, sums);
    }
    std::swap(last, next);
  }
}

LOTKA_INLINE void sum_all(const Blocks& a, const Blocks& b, size_t blocks, const RowPairs& pairs,
                          double* sums) {
  const size_t a_rows = a.size() / blocks;
  const size_t b_rows = b.size() / blocks;
  for (const auto& [first, second] : pairs) {
    Half low{};
    Half high{};
    for (size_t block = 0; block < blocks; ++block) {
      const Half* left = halves(&a[block * a_rows + first]);
      const Half* right = halves(&b[block * b_rows + second]);
      low += left[0] * right[0];
      high += left[1] * right[1];
    }
    low += high;
    *sums++ = (low[0] + low[1]) + (low[2] + low[3]);
  }
}
// NOLINTEND(modernize-avoid-c-arrays)

void expand_portably(const Network& network, size_t nodes, const Weights& weights,
                     const Expansion& job, Block* scratch) {
  expand_with<0>(network, nodes, weights, job, scratch);
}

// These nodes serve human rates at the usual tolerances.
LOTKA_WIDE_KERNELS void expand_widely(const Network& network, size_t nodes, const Weights& weights,
                                      const Expansion& job, Block* scratch) {
  if (nodes == 2) return expand_with<2>(network, nodes, weights, job, scratch);
  if (nodes == 3) return expand_with<3>(network, nodes, weights, job, scratch);
  if (nodes == 4) return expand_with<4>(network, nodes, weights, job, scratch);
  expand_with<0>(network, nodes, weights, job, scratch);
}

void sum_portably(const Blocks& a, const Blocks& b, size_t blocks, const RowPairs& pairs,
                  double* sums) {
  sum_all(a, b, blocks, pairs, sums);
}

LOTKA_WIDE_KERNELS void sum_widely(const Blocks& a, const Blocks& b, size_t blocks,
                                   const RowPairs& pairs, double* sums) {
  sum_all(a, b, blocks, pairs, sums);
}

}  // namespace

void expand(const Network& network, size_t nodes, const Weights& weights, const Expansion& job,
            Block* scratch) {
  (can_run_wide_kernels() ? expand_widely : expand_portably)(network, nodes, weights, job, scratch);
}

void sum_products(const Blocks& a, const Blocks& b, size_t blocks, const RowPairs& pairs,
                  double* sums) {
  (can_run_wide_kernels() ? sum_widely : sum_portably)(a, b, blocks, pairs, sums);
}

}  // namespace lotka::linked
