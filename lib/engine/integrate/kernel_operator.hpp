#pragma once

#include "engine/integrate/pass.hpp"

namespace lotka {

// The nodes in each cell of a kernel's mesh. k is held at Lobatto's, so that it is continuous where
// it should be, and the other individuals are gathered at Gauss's.
struct KernelNodes {
  const Basis& own;
  const Basis& others;

  [[nodiscard]] size_t size() const { return own.size(); }
  // The two at the ends lie just inside, since the kernel may jump there.
  [[nodiscard]] double position(Interval cell, size_t j) const;
};

// The kernels' values on one mesh at one time. Lists of values are by node within cell.
struct KernelState {
  Values edges;
  std::vector<Values> values{};  // by kernel
  // These are by cell within kernel.
  std::vector<Values> gross{};   // a bound on |k| in which nothing cancels
  std::vector<Values> scales{};  // what an error in k is measured against
  Values crowds{};               // by cell: the largest share that it has of any group
  Values errors{};               // by cell: relative, from gathering its individuals at the nodes

  [[nodiscard]] size_t cells() const { return edges.size() - 1; }
  [[nodiscard]] Interval cell(size_t i) const { return {edges[i], edges[i + 1]}; }
  [[nodiscard]] size_t cell_of(double x) const {
    return std::clamp<size_t>(count_up_to(edges, x), 1, cells()) - 1;
  }
  [[nodiscard]] double at(const Basis& basis, size_t kernel, double x) const;
};

// Integrates one K over a population, by Nystrom's method with product integration (Atkinson 1997,
// The Numerical Solution of Integral Equations of the Second Kind, section 4.2):
//   k(x) = the sum over the nodes y of K(x, y) mass(y),
// where mass(y) is the integral of the density times y's Lagrange polynomial. That is exact if K is
// a polynomial in each cell, however rough the density. In a cell where K(x, .) breaks, it is
// integrated piece by piece against the density's projection. The weights of two cells are kept for
// as long as both are in the mesh.
class KernelOperator {
 public:
  // `fit` is of the kernel, and the other individuals are within its range.
  KernelOperator(const Pass& pass, const Rate& kernel, size_t axis,
                 std::shared_ptr<const KernelFit> fit, KernelNodes nodes);

  [[nodiscard]] const KernelFit& fit() const { return *fit_; }
  [[nodiscard]] bool has_negative_values() const { return has_negative_values_; }

  // What the kernel takes besides the two individuals: the column of a variable from kTime on, for
  // these others.
  using Setting = std::function<Values(size_t variable, const Values& others)>;
  // Adds to one kernel's values and their bound, and leaves its errors[own cell * cells + other].
  // Each `slot` keeps the weights of one mesh.
  void add_to(KernelState& state, size_t kernel, Values masses, const Setting& setting, size_t slot,
              Values& errors);

 private:
  // For a pair of cells.
  struct Block {
    Values weights;  // by own node within the other's
    double largest = 0;
    double tail = 0;  // the error of K's polynomials along the others
    bool is_cut = false;
    Nodal peaks{};    // for each of the others' nodes: K's largest value
    Nodal feelers{};  // and who feels that
  };
  // By the other's cell within own. Null where K is zero.
  struct Matrix {
    Values edges;
    std::vector<std::shared_ptr<const Block>> blocks;
  };
  using Pairs = std::vector<std::array<size_t, 2>>;

  void fill(Matrix& matrix, const Pairs& pairs, const PairFunction& kernel);
  [[nodiscard]] Block weigh(Interval own, Interval others, const std::vector<Values>& cuts,
                            const double*& values);
  const Matrix& fitted(const Values& edges, size_t slot);
  void call(const Setting& setting, const double* own, const Values& others, double* values) const;
  std::optional<Values> factors(const Matrix& matrix, const Setting& setting);

  const Pass* pass_;
  Rate kernel_;
  size_t axis_;
  std::shared_ptr<const KernelFit> fit_;
  KernelNodes nodes_;
  bool changes_;              // with time or the environment
  bool is_separable_ = true;  // as far as is known: it changes only by a factor for each other
  bool has_negative_values_ = false;
  size_t checks_ = 0;
  std::vector<std::shared_ptr<const Matrix>> matrices_;  // by slot
  std::shared_ptr<const Matrix> latest_;
};

}  // namespace lotka
