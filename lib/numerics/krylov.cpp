#include "numerics/krylov.hpp"

#include <array>

#include "numerics/linear_system.hpp"

namespace lotka {
namespace {

// Gram-Schmidt is repeated if it leaves less than this of a vector, since rounding then tilts it.
constexpr double kLeftForOnePass = 0.1;
constexpr double kLeftOfInvariant = 1e-14;  // what is left is then rounding

// Four sums, which a processor can add at once.
double weighted_product(const Values& weights, const Values& one, const Values& other) {
  std::array<double, 4> sums{};
  size_t i = 0;
  for (; i + sums.size() <= one.size(); i += sums.size()) {
    for (size_t k = 0; k < sums.size(); ++k) sums[k] += weights[i + k] * one[i + k] * other[i + k];
  }
  for (; i < one.size(); ++i) sums[0] += weights[i] * one[i] * other[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void add_multiple(double factor, const Values& vector, Values& sum) {
  for (size_t i = 0; i < sum.size(); ++i) sum[i] += factor * vector[i];
}

}  // namespace

double weighted_norm(const Values& weights, const Values& vector) {
  return std::sqrt(weighted_product(weights, vector, vector));
}

Arnoldi::Arnoldi(const LinearMap& map, const Values& weights, Values start)
    : map_(map), weights_(weights) {
  const double norm = weighted_norm(weights, start);
  if (!(norm > 0)) return;
  for (double& entry : start) entry /= norm;
  basis_.push_back(std::move(start));
}

const Values& Arnoldi::extend() {
  Values next = map_(basis_.back());
  Values& column = columns_.emplace_back(basis_.size() + 1);
  const double whole = weighted_norm(weights_, next);
  double left = whole;
  for (int pass = 0; pass < 2 && (pass == 0 || left < kLeftForOnePass * whole); ++pass) {
    for (size_t i = 0; i < basis_.size(); ++i) {
      const double part = weighted_product(weights_, basis_[i], next);
      column[i] += part;
      add_multiple(-part, basis_[i], next);
    }
    left = weighted_norm(weights_, next);
  }
  if (!(left > kLeftOfInvariant * whole)) return column;
  column.back() = left;
  for (double& entry : next) entry /= left;
  basis_.push_back(std::move(next));
  return column;
}

Values Arnoldi::combination(const Values& coordinates) const {
  Values sum(weights_.size());
  for (size_t i = 0; i < coordinates.size(); ++i) add_multiple(coordinates[i], basis_[i], sum);
  return sum;
}

std::vector<Arnoldi::Ritz> Arnoldi::ritz_pairs() const {
  const size_t m = size();
  Values matrix(m * m);
  for (size_t j = 0; j < m; ++j)
    std::copy_n(columns_[j].begin(), std::min(j + 2, m), &matrix[j * m]);
  const Eigenpairs pairs = eigenpairs(m, matrix);
  std::vector<Ritz> found;
  for (size_t j = 0; j < m; ++j) {
    const std::complex<double>* own = &pairs.vectors[j * m];
    found.push_back(
        {pairs.values[j], columns_.back().back() * std::abs(own[m - 1]), {own, own + m}});
  }
  return found;
}

// Givens rotations keep H triangular, and the residual is the last entry of the rotated right side.
bool solve_by_gmres(const LinearMap& map, const Values& weights, double relative, size_t most,
                    Values& values) {
  Values side{weighted_norm(weights, values)};
  const double goal = relative * side[0];
  Arnoldi space(map, weights, values);
  std::vector<Values> triangle;
  std::vector<std::array<double, 2>> rotations;
  const auto rotate = [&](size_t i, Values& column) {
    const auto [cosine, sine] = rotations[i];
    const double upper = cosine * column[i] + sine * column[i + 1];
    column[i + 1] = cosine * column[i + 1] - sine * column[i];
    column[i] = upper;
  };
  while (std::abs(side.back()) > goal && !space.is_invariant() && space.size() < most) {
    Values& column = triangle.emplace_back(space.extend());
    const size_t last = rotations.size();
    for (size_t i = 0; i < last; ++i) rotate(i, column);
    const double length = std::hypot(column[last], column[last + 1]);
    rotations.push_back({column[last] / length, column[last + 1] / length});
    side.push_back(0);
    rotate(last, column);
    rotate(last, side);
  }
  const bool has_converged = std::abs(side.back()) <= goal;
  side.pop_back();
  for (size_t j = side.size(); j-- > 0;) {
    side[j] /= triangle[j][j];
    for (size_t i = 0; i < j; ++i) side[i] -= triangle[j][i] * side[j];
  }
  values = space.combination(side);
  return has_converged;
}

}  // namespace lotka
