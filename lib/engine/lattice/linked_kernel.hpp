#pragma once

#include <array>

#include "numerics/floats.hpp"

// On a square of the lattice the multistate equation p' = -M p + migration has constant rates, so
//   p(t) = the sum over k of T(k) t^k,   T(0) = p(0),   T(1) = -M p(0) + migration,
//   T(k) = -M T(k - 1) / k.
// No exponential of M is ever formed, so the cost is linear in the links, however sparse they are
// and however often they change. The cells of a block go side by side.
namespace lotka::linked {

constexpr size_t kWidth = 8;
struct alignas(kWidth * sizeof(double)) Block {
  std::array<double, kWidth> cells{};
};
using Blocks = std::vector<Block>;

// The Gauss nodes in a cell, from pass to pass.
constexpr std::array<size_t, 6> kNodes{2, 3, 4, 6, 9, 12};

// A block's rates are times the step. They begin with each stratum's loss, go on with its
// migration, and then with the links in the order in which they stand here.
struct Network {
  size_t strata = 0;
  std::vector<size_t> first{};  // of the links into each stratum and then each pool, and their end
  std::vector<size_t> sources{};  // of the links

  [[nodiscard]] size_t size() const { return first.size() - 1; }
};

// The weights of the terms in what is wanted of them.
struct Weights {
  Values carried;   // [term * nodes + node], for the density at that node's end
  Values readings;  // [(term * count + reading) * nodes + node]
  size_t count = 0;
};

// One block of cells, and what is found for it.
struct Expansion {
  const Block* rates;
  size_t terms;
  const Block* start;  // [stratum * nodes + node]
  Block* carried;      // likewise; null if it is not wanted
  size_t readings;     // the first so many of the weights'
  Block* read;         // [reading * strata + stratum], which is added to
};

// `scratch` has room for twice the nodes of every stratum and pool.
void expand(const Network& network, size_t nodes, const Weights& weights, const Expansion& job,
            Block* scratch);

// For each pair of a row of `a` and one of `b`, the sum over all cells of their product. Each array
// has one run of its rows for each block.
using RowPairs = std::vector<std::array<size_t, 2>>;
void sum_products(const Blocks& a, const Blocks& b, size_t blocks, const RowPairs& pairs,
                  double* sums);

}  // namespace lotka::linked
