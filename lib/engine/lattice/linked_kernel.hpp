#pragma once

#include <array>

#include "numerics/basis.hpp"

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

// A network of fewer strata gains nothing from the kernel for full ones.
constexpr size_t kFewestInFullNetwork = 5;

// A block's rates are times the step. They begin with each stratum's loss, go on with its
// migration, and then with the links in the order in which they stand here.
struct Network {
  size_t strata = 0;
  std::vector<size_t> first{};  // of the links into each stratum and then each pool, and their end
  std::vector<size_t> sources{};  // of the links
  // With no pool, and a link from every stratum to each, in order. That to itself is minus its
  // loss.
  bool is_full = false;

  [[nodiscard]] size_t size() const { return first.size() - 1; }
};

// The weights of the terms in what is wanted of them.
struct Weights {
  Values carried;   // [term * nodes + node], for the density at that node's end
  Values readings;  // [(term * count + reading) * nodes + node]
  size_t count = 0;
};

// What is found from the series, unless there are no weights.
struct Findings {
  const Weights* weights = nullptr;
  Block* carried = nullptr;  // [stratum * nodes + node]; null if it is not wanted
  size_t readings = 0;       // the first so many of the weights'
  Block* read = nullptr;     // [reading * strata + stratum], which is added to
};

// One block of cells.
struct Expansion {
  const Block* rates;
  const Block* next_rates;  // of the block that comes next
  size_t terms;
  const Block* start;  // [stratum * nodes + node]
  std::array<Findings, 2> wanted;
};

// `scratch` has room for every term at the nodes of every stratum and pool.
void expand(const Network& network, size_t nodes, const Expansion& job, Block* scratch);

// A sum over cells, in the parts that a vector adds side by side.
struct alignas(sizeof(Block) / 2) HalfBlock {
  std::array<double, kWidth / 2> parts{};

  [[nodiscard]] double sum() const { return (parts[0] + parts[1]) + (parts[2] + parts[3]); }
};

// The rows of one block after another.
struct BlockRows {
  const Block* first;
  size_t stride;
};

// Products over so many blocks share a visit to their sum, and still fit in the second cache.
constexpr size_t kBlocksAtOnce = 4;

// For each pair of a row of `a` and one of `b`, adds their product in each cell to its sum.
using RowPairs = std::vector<std::array<size_t, 2>>;
void add_products(BlockRows a, BlockRows b, size_t blocks, const RowPairs& pairs, HalfBlock* sums);

// The integral over each cell, of rows that have their nodes in turn.
void integrate_cells(const Basis& basis, size_t rows, const Block* densities, Block* people);

// Lays blocks that are `stride` apart end to end, times the step and with nothing below zero.
void count_cells(const Block* people, size_t stride, size_t blocks, double step, double* cells);

}  // namespace lotka::linked
