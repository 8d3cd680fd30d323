#include "numerics/lu_factors.hpp"

#include <array>

namespace lotka {
namespace {

constexpr size_t kSideBySide = 4;  // so that the compiler uses vector registers

void subtract_row(double factor, const double* from, size_t count, double* to) {
  size_t i = 0;
  for (; i + kSideBySide <= count; i += kSideBySide) {
    std::array<double, kSideBySide> left;
    for (size_t j = 0; j < kSideBySide; ++j) left[j] = to[i + j] - factor * from[i + j];
    std::copy(left.begin(), left.end(), to + i);
  }
  for (; i < count; ++i) to[i] -= factor * from[i];
}

double row_product(const double* a, const double* b, size_t count) {
  std::array<double, kSideBySide> sums{};
  size_t i = 0;
  for (; i + kSideBySide <= count; i += kSideBySide) {
    for (size_t j = 0; j < kSideBySide; ++j) sums[j] += a[i + j] * b[i + j];
  }
  for (; i < count; ++i) sums[0] += a[i] * b[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

LuFactors::LuFactors(size_t order, Values matrix) : factors_(std::move(matrix)), pivots_(order) {
  const auto row = [&](size_t i) { return factors_.data() + i * order; };
  for (size_t k = 0; k < order; ++k) {
    size_t& pivot = pivots_[k] = k;
    for (size_t i = k + 1; i < order; ++i) {
      if (std::abs(row(i)[k]) > std::abs(row(pivot)[k])) pivot = i;
    }
    if (pivot != k) std::swap_ranges(row(k), row(k + 1), row(pivot));
    for (size_t i = k + 1; i < order; ++i) {
      if (row(i)[k] == 0) continue;
      subtract_row(row(i)[k] /= row(k)[k], row(k) + k + 1, order - k - 1, row(i) + k + 1);
    }
  }
}

void LuFactors::solve(Values& values) const {
  const size_t order = pivots_.size();
  for (size_t k = 0; k < order; ++k) {
    std::swap(values[k], values[pivots_[k]]);
    values[k] -= row_product(&factors_[k * order], values.data(), k);
  }
  for (size_t k = order; k-- > 0;) {
    const double* diagonal = &factors_[k * order + k];
    values[k] =
        (values[k] - row_product(diagonal + 1, values.data() + k + 1, order - k - 1)) / *diagonal;
  }
}

}  // namespace lotka
