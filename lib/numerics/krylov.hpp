#pragma once

#include <complex>
#include <functional>

#include "numerics/floats.hpp"

namespace lotka {

using LinearMap = std::function<Values(const Values&)>;

// The norm in which each entry's square has a weight.
double weighted_norm(const Values& weights, const Values& vector);

// Arnoldi's process: an orthonormal basis V of the Krylov space of a map A, in a weighted inner
// product, with  A V(m) = V(m + 1) H  for a Hessenberg matrix H.
class Arnoldi {
 public:
  // An approximate eigenvalue of the map, with the norm of its residual.
  struct Ritz {
    std::complex<double> value;
    double residual = 0;
    std::vector<std::complex<double>> coordinates;  // of its vector, in the basis
  };

  // The map and the weights must outlive it.
  Arnoldi(const LinearMap& map, const Values& weights, Values start);

  [[nodiscard]] size_t size() const { return columns_.size(); }
  // Whether the map keeps the space, which then cannot grow.
  [[nodiscard]] bool is_invariant() const { return basis_.size() == size(); }
  // Returns the new column of H.
  const Values& extend();
  [[nodiscard]] Values combination(const Values& coordinates) const;
  [[nodiscard]] std::vector<Ritz> ritz_pairs() const;

 private:
  const LinearMap& map_;
  const Values& weights_;
  std::vector<Values> basis_;
  std::vector<Values> columns_;
};

// Solves  A x = b  by GMRES, and replaces b by x. Returns whether the residual has fallen to
// `relative` times the first within `most` products.
bool solve_by_gmres(const LinearMap& map, const Values& weights, double relative, size_t most,
                    Values& values);

}  // namespace lotka
