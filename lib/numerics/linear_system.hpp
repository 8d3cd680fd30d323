#pragma once

#include <complex>

#include "numerics/floats.hpp"

namespace lotka {

// Solves A X = B for a square A of the given order. Both are column-major, and X replaces B.
// Returns false, with B unchanged, if A is singular.
[[nodiscard]] bool solve_linear(size_t order, const Values& matrix, Values& right_sides);

// The largest modulus among the eigenvalues with a positive real part, or 0 if there are none.
// Unless they `may_oscillate`, only the real ones count.
double fastest_growing_mode(size_t order, const Values& matrix, bool may_oscillate = true);

// The eigenvalues of a column-major matrix, and its right eigenvectors of length 1, one after
// another.
struct Eigenpairs {
  std::vector<std::complex<double>> values;
  std::vector<std::complex<double>> vectors;
};
Eigenpairs eigenpairs(size_t order, const Values& matrix);

// The spectral radius of a matrix that has no negative entry, with its eigenvectors, which each add
// up to 1.
struct Perron {
  double value = 0;
  double next = 0;  // the largest real part among the other eigenvalues
  Values right;
  Values left;
};
Perron perron_root(size_t order, const Values& matrix);

// The orthonormal eigenvectors of a symmetric positive definite matrix, one after another. They are
// found from its inverse, so that those of its least eigenvalues are the most accurate.
Values eigenvectors(size_t order, const Values& matrix);

// The left singular vector of the largest singular value, for a column-major matrix.
Values first_singular_vector(size_t rows, const Values& matrix);

}  // namespace lotka
