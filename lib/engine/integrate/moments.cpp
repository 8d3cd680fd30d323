#include "engine/integrate/moments.hpp"

#include "engine/integrate/propagator.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/processor.hpp"

namespace lotka {
namespace {

// P(k) = rising[k] u P(k - 1) - (rising[k] - 1) P(k - 2), on [-1, 1].
constexpr Nodal kRising = [] {
  Nodal factors{};
  for (size_t k = 1; k < kMostNodes; ++k) factors[k] = 2 - 1 / static_cast<double>(k);
  return factors;
}();

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vectors' attributes
LOTKA_INLINE void find_moments(const Basis& nodes, size_t terms, size_t weights,
                               const SurvivorMoments::Stretches& stretches, double* moments) {
  const size_t n = nodes.size();
  const auto gather = [&](size_t row, Quad * to) __attribute__((always_inline)) {
    for (size_t j = 0, p = row * n; j < n; ++j, ++p)
      to[j] = Quad{stretches[0][p], stretches[1][p], stretches[2][p], stretches[3][p]};
  };
  Quad row[kMostNodes];
  Quad survival[kMostNodes];
  gather(kMortalityRow, row);
  for (size_t k = 0; k < n; ++k) survival[k] = Quad{};
  for (size_t j = 0; j < n; ++j) {
    for (size_t k = 1; k < n; ++k) survival[k] -= nodes.partial_weight(k, j) * row[j];
  }
  exponentiate(reinterpret_cast<double*>(survival), n * SurvivorMoments::kLanes);
  Quad tests[kMostNodes][kMostNodes];  // times the survival and the node's weight
  gather(kLapseRow, row);
  for (size_t j = 0; j < n; ++j) {
    row[j] = 2 * row[j] - 1;
    tests[0][j] = nodes.weight(j) * survival[j];
    tests[1][j] = row[j] * tests[0][j];
  }
  for (size_t k = 2; k < terms; ++k) {
    for (size_t j = 0; j < n; ++j)
      tests[k][j] = kRising[k] * row[j] * tests[k - 1][j] - (kRising[k] - 1) * tests[k - 2][j];
  }
  for (size_t i = 0; i < weights; ++i) {
    gather(kWeightRows + i, row);
    for (size_t k = 0; k < terms; ++k, moments += SurvivorMoments::kLanes) {
      Quad sum{};
      for (size_t j = 0; j < n; ++j) sum += row[j] * tests[k][j];
      std::memcpy(moments, &sum, sizeof sum);
    }
  }
}
// NOLINTEND(modernize-avoid-c-arrays)

LOTKA_WIDE_KERNELS void find_moments_widely(const Basis& nodes, size_t terms, size_t weights,
                                            const SurvivorMoments::Stretches& stretches,
                                            double* moments) {
  find_moments(nodes, terms, weights, stretches, moments);
}

}  // namespace

void SurvivorMoments::find(const Stretches& stretches) {
  if (can_run_wide_kernels())
    return find_moments_widely(nodes_, terms_, weights_, stretches, values_.data());
  find_moments(nodes_, terms_, weights_, stretches, values_.data());
}

void Moments::add(const double* stretch, const Nodal& density, const Nodal& survival) {
  const size_t n = nodes_.size();
  const size_t pairs = (n + 1) / 2;
  const auto pair = [n](const double* row, size_t p) {
    return Pair{row[2 * p], 2 * p + 1 < n ? row[2 * p + 1] : 0};
  };
  std::array<std::array<Pair, kMostNodes / 2>, kMostNodes> tests;
  for (size_t p = 0; p < pairs; ++p) {
    tests[0][p] = Pair{1, 1};
    tests[1][p] = 2 * pair(stretch + kLapseRow * n, p) - 1;
  }
  for (size_t k = 2; k < terms_; ++k) {
    for (size_t p = 0; p < pairs; ++p)
      tests[k][p] = kRising[k] * tests[1][p] * tests[k - 1][p] - (kRising[k] - 1) * tests[k - 2][p];
  }
  for (size_t i = 0; i * terms_ < values_.size(); ++i) {
    const bool is_unit = i == weights_;
    const double* weight = stretch + (kWeightRows + (is_unit ? 0 : i)) * n;
    if (weight[0] == 0 && largest_magnitude(weight, n) == 0) continue;
    std::array<Pair, kMostNodes / 2> values;
    for (size_t p = 0; p < pairs; ++p) {
      values[p] = pair(weight, p) * pair((is_unit ? survival : density).data(), p) *
                  Pair{nodes_.weight(2 * p), nodes_.weight(2 * p + 1)};
    }
    for (size_t k = 0; k < terms_; ++k) {
      Pair sum{};
      for (size_t p = 0; p < pairs; ++p) sum += values[p] * tests[k][p];
      values_[i * terms_ + k] += sum[0] + sum[1];
    }
  }
}

Nodal from_moments(const Basis& basis, const double* moments, double length) {
  Nodal values{};
  for (size_t k = 0; k < basis.size(); ++k) {
    Nodal tests{1, 2 * basis.node(k) - 1};
    for (size_t j = 0; j < basis.size(); ++j) {
      if (j > 1) tests[j] = kRising[j] * tests[1] * tests[j - 1] - (kRising[j] - 1) * tests[j - 2];
      values[k] += real(2 * j + 1) * moments[j] * tests[j] / length;
    }
  }
  return values;
}

}  // namespace lotka
