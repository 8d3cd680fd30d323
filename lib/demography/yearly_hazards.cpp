// The probabilities of being in each stratum after a year are P = exp(Q), where Q holds the
// hazards. So  Q = log(c) I - X - X^2 / 2 - ...,  with X = I - P / c. Where that gives a negative
// hazard, or one for a link that there is not, it is taken as 0 (Israel, Rosenthal and Wei 2001,
// Mathematical Finance 11, 245-265). Those who go through a pool are taken to meet the same rates
// afterwards.

#include "demography/yearly_hazards.hpp"

#include <optional>

namespace lotka {
namespace {

// Offices give a probability of 1 where the last few of a cohort die. No rate is so certain.
constexpr double kLikeliestExit = 0.95;
constexpr double kSlowestSeries = 0.97;  // the norm of X, beyond which it may not converge
constexpr double kNegligibleTerm = 1e-12;

// Row-major. `staying` is the diagonal of P, and the ways between strata are the rest of it.
std::optional<Values> logarithm(const Values& staying, const std::vector<Way>& ways,
                                const Values& probabilities) {
  const size_t n = staying.size();
  const double scale = largest_magnitude(staying.data(), n);
  Values norms(n);
  for (size_t i = 0; i < n; ++i) norms[i] = 1 - staying[i] / scale;
  const Values diagonal = norms;
  for (size_t k = 0; k < ways.size(); ++k)
    norms[ways[k].from] += ways[k].to < n ? probabilities[k] / scale : 0;
  if (largest_magnitude(norms.data(), n) > kSlowestSeries) return std::nullopt;
  // The powers are kept transposed, so that the inner loops run along memory.
  Values sum(n * n);
  Values power(n * n);
  Values next(n * n);
  for (size_t i = 0; i < n; ++i) {
    sum[i * n + i] = std::log(scale);
    power[i * n + i] = 1;
  }
  for (size_t term = 1; largest_magnitude(power.data(), n * n) > kNegligibleTerm; ++term) {
    for (size_t j = 0; j < n; ++j) {
      for (size_t i = 0; i < n; ++i) next[j * n + i] = diagonal[j] * power[j * n + i];
    }
    for (size_t k = 0; k < ways.size(); ++k) {
      const auto [from, to] = ways[k];
      const double entry = probabilities[k] / scale;
      for (size_t i = 0; to < n && i < n; ++i) next[to * n + i] -= entry * power[from * n + i];
    }
    power.swap(next);
    const double weight = 1 / real(term);
    for (size_t j = 0; j < n; ++j) {
      for (size_t i = 0; i < n; ++i) sum[i * n + j] -= weight * power[j * n + i];
    }
  }
  return sum;
}

}  // namespace

Values yearly_hazards(size_t strata, const std::vector<Way>& ways, Values probabilities) {
  Values leaving(strata);
  for (size_t k = 0; k < ways.size(); ++k) leaving[ways[k].from] += probabilities[k];
  Values staying(strata, 1);
  Values lost(strata);
  bool is_linked = false;
  for (size_t k = 0; k < ways.size(); ++k) {
    const auto [from, to] = ways[k];
    probabilities[k] *= kLikeliestExit / std::max(leaving[from], kLikeliestExit);
    if (to != Way::kPooled) staying[from] -= probabilities[k];
    if (to == Way::kLost) lost[from] += probabilities[k];
    is_linked = is_linked || (to < strata && probabilities[k] > 0);
  }
  const std::optional<Values> log =
      is_linked ? logarithm(staying, ways, probabilities) : std::nullopt;
  Values losses(strata);
  for (size_t i = 0; log && i < log->size(); ++i) losses[i / strata] -= (*log)[i];
  Values hazards(ways.size());
  for (size_t k = 0; k < ways.size(); ++k) {
    const auto [from, to] = ways[k];
    const double own = probabilities[k];
    if (own == 0) continue;
    // Without the logarithm the ways compete, as if nobody moved twice.
    const double hazard = to == Way::kPooled ? -std::log1p(-own / staying[from])
                          : !log ? -std::log(staying[from]) * own / std::max(1 - staying[from], own)
                          : to == Way::kLost ? losses[from] * own / lost[from]
                                             : (*log)[from * strata + to];
    hazards[k] = std::max(hazard, 0.0);
  }
  return hazards;
}

}  // namespace lotka
