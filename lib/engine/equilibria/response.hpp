#pragma once

#include <complex>

#include "engine/equilibria/history.hpp"

namespace lotka::equilibria {

using Complex = std::complex<double>;
using Complexes = std::vector<Complex>;

// The linear system  y' = (A - lambda) y + F u,  outputs = the integral of W y,  on some ages. Each
// matrix is row-major, and is given at each of Lobatto's nodes in turn, or once for an instant.
struct LinearStretch {
  size_t order = 0;
  size_t rows = 0;             // of W
  std::vector<size_t> inputs;  // the columns of a whole life's response that u stands for
  Values dynamics{};           // A
  Values forcing{};            // F
  Values weights{};            // W

  LinearStretch(size_t unknowns, size_t outputs, std::vector<size_t> columns, size_t nodes);
  double& a(size_t node, size_t to, size_t from) {
    return dynamics[(node * order + to) * order + from];
  }
  double& f(size_t node, size_t to, size_t input) {
    return forcing[(node * order + to) * inputs.size() + input];
  }
  double& w(size_t node, size_t row, size_t from) {
    return weights[(node * rows + row) * order + from];
  }
};

// What the disturbances that enter one life give back, as a function of their growth rate lambda.
class Response {
 public:
  // The first `born` columns enter at age 0, each as one of the first parts of y.
  Response(size_t order, size_t rows, size_t columns, size_t born)
      : order_(order), rows_(rows), columns_(columns), born_(born) {}

  // To a relative error of about `allowance`.
  void add_stretch(const LinearStretch& system, double length, double allowance);
  // y gains A y + F u at once, and the outputs W y.
  void add_jump(const LinearStretch& system);
  // A and W stay as they are for ever after, and nothing more enters.
  void close_with(LinearStretch system) { tail_ = std::move(system); }

  // Row-major.
  [[nodiscard]] Complexes at(Complex lambda) const;
  // The multiplications in that.
  [[nodiscard]] double cost() const;

 private:
  // Some delays, with the Legendre coefficients of the three impulse responses on them.
  struct Delays {
    Interval span;
    Values coefficients;
  };
  struct Stage {
    double length = 0;
    std::vector<size_t> inputs;
    Values propagator{};
    std::vector<Delays> delays{};
    Values instant{};  // the same three, if it is a jump
  };

  void pass(const Stage& stage, Complex lambda, Complexes& y, Complexes& outputs, Values& work,
            Complexes& next) const;

  size_t order_;
  size_t rows_;
  size_t columns_;
  size_t born_;
  std::vector<Stage> stages_;
  std::optional<LinearStretch> tail_;
};

// Gaussian elimination with partial pivoting, in place. Solves for the `sides`, which are row-major
// like the matrix. Returns the logarithm of the determinant.
Complex eliminate(size_t order, Complexes& matrix, Complexes* sides = nullptr);

}  // namespace lotka::equilibria
