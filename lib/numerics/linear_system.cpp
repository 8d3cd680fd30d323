#include "numerics/linear_system.hpp"

#include "numerics/armadillo.hpp"

namespace lotka {

bool solve_linear(size_t order, const Values& matrix, Values& right_sides) {
  if (order == 0) return true;
  const auto rows = static_cast<arma::uword>(order);
  const arma::mat left(matrix.data(), rows, rows);
  const arma::mat right(right_sides.data(), rows,
                        static_cast<arma::uword>(right_sides.size() / order));
  arma::mat solution;
  if (!arma::solve(solution, left, right, arma::solve_opts::fast + arma::solve_opts::no_approx)) {
    return false;
  }
  std::copy(solution.begin(), solution.end(), right_sides.begin());
  return true;
}

double fastest_growing_mode(size_t order, const Values& matrix, bool may_oscillate) {
  // A real part below this share of the modulus may be the error of a slope by differences.
  constexpr double kNeutral = 1e-6;
  if (order <= 1) return order == 0 ? 0 : std::max(matrix[0], 0.0);
  const auto n = static_cast<arma::uword>(order);
  arma::cx_vec values;
  if (!arma::eig_gen(values, arma::mat(matrix.data(), n, n))) return 0;
  double fastest = 0;
  for (const std::complex<double> value : values) {
    if (!may_oscillate && value.imag() != 0) continue;
    if (value.real() > kNeutral * std::abs(value)) fastest = std::max(fastest, std::abs(value));
  }
  return fastest;
}

Eigenpairs eigenpairs(size_t order, const Values& matrix) {
  const auto n = static_cast<arma::uword>(order);
  arma::cx_vec values;
  arma::cx_mat vectors;
  if (!arma::eig_gen(values, vectors, arma::mat(matrix.data(), n, n)))
    throw std::runtime_error("LAPACK could not find the eigenvalues of a matrix");
  return {{values.begin(), values.end()}, {vectors.begin(), vectors.end()}};
}

Perron perron_root(size_t order, const Values& matrix) {
  const auto n = static_cast<arma::uword>(order);
  const arma::mat given(matrix.data(), n, n);
  Perron root;
  for (Values* side : {&root.left, &root.right}) {
    arma::cx_vec values;
    arma::cx_mat vectors;
    if (!arma::eig_gen(values, vectors, side == &root.left ? arma::mat(given.t()) : given))
      throw std::runtime_error("LAPACK could not find the eigenvalues of a generation");
    arma::uword first = 0;
    for (arma::uword i = 0; i < n; ++i) first = values[i].real() > values[first].real() ? i : first;
    root.value = values[first].real();
    double sum = 0;
    for (arma::uword i = 0; i < n; ++i) {
      if (i != first) root.next = std::max(root.next, values[i].real());
      sum += side->emplace_back(std::abs(vectors(i, first)));
    }
    for (double& entry : *side) entry /= sum;
  }
  return root;
}

Values eigenvectors(size_t order, const Values& matrix) {
  const auto n = static_cast<arma::uword>(order);
  arma::mat inverse;
  arma::vec values;
  arma::mat vectors;
  if (!arma::inv_sympd(inverse, arma::mat(matrix.data(), n, n)) ||
      !arma::eig_sym(values, vectors, inverse)) {
    throw std::runtime_error("LAPACK could not diagonalise the diffusion operator");
  }
  return {vectors.begin(), vectors.end()};
}

Values first_singular_vector(size_t rows, const Values& matrix) {
  const arma::mat whole(matrix.data(), static_cast<arma::uword>(rows),
                        static_cast<arma::uword>(matrix.size() / rows));
  arma::mat left;
  arma::vec values;
  arma::mat right;
  if (!arma::svd_econ(left, values, right, whole, "left", "std"))
    throw std::runtime_error("LAPACK found no singular value decomposition");
  return {left.begin_col(0), left.end_col(0)};
}

}  // namespace lotka
