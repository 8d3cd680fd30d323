#include "numerics/exponentials.hpp"

#include <array>
#include <cstdint>
#include <cstring>

#include "numerics/floats.hpp"
#include "numerics/processor.hpp"

namespace lotka {
namespace {

constexpr size_t kExponentLanes = 4;
using Exponents = double __attribute__((vector_size(kExponentLanes * sizeof(double))));
using ExponentBits = uint64_t __attribute__((vector_size(sizeof(Exponents))));

// 1 / (k + 1)!. So many give (exp(x) - 1) / x to rounding while |x| is within the reach.
constexpr double kReachOfSeries = 0.35;
constexpr std::array<double, 12> kExponentialSeries = [] {
  std::array<double, 12> terms{1};
  for (size_t k = 1; k < terms.size(); ++k) terms[k] = terms[k - 1] / static_cast<double>(k + 1);
  return terms;
}();

// The even and odd terms go side by side, since one chain would wait on itself.
LOTKA_INLINE void sum_exponential_series(const Exponents& x, Exponents& sum) {
  const Exponents square = x * x;
  const size_t last = kExponentialSeries.size() - 1;
  Exponents even = Exponents{} + kExponentialSeries[last - 1];
  Exponents odd = Exponents{} + kExponentialSeries[last];
  LOTKA_UNROLL
  for (size_t k = last - 1; k > 0; k -= 2) {
    even = even * square + kExponentialSeries[k - 2];
    odd = odd * square + kExponentialSeries[k - 1];
  }
  sum = even + x * odd;
}

LOTKA_INLINE bool are_all_within(const Exponents& x, double reach) {
  const auto is_within = x * x <= reach * reach;
  return (is_within[0] & is_within[1] & is_within[2] & is_within[3]) != 0;
}

// log 2 in two parts, so that the first times a whole number is exact.
constexpr double kLogTwoHigh = 0x1.62e42feep-1;
constexpr double kLogTwoLow = 0x1.a39ef35793c76p-33;

// exp(x) = 2^k exp(x - k log 2).
struct Exponential {
  static LOTKA_INLINE void apply(Exponents& x) {
    constexpr double kNormalReach = 700;   // within which no result is subnormal or infinite
    constexpr double kRounder = 0x1.8p52;  // whose sum with a number ends in the nearest integer
    if (!are_all_within(x, kNormalReach)) {
      for (size_t i = 0; i < kExponentLanes; ++i) x[i] = std::exp(x[i]);
      return;
    }
    const Exponents rounded = x * (1 / (kLogTwoHigh + kLogTwoLow)) + kRounder;
    const Exponents k = rounded - kRounder;
    const Exponents rest = x - k * kLogTwoHigh - k * kLogTwoLow;
    sum_exponential_series(rest, x);
    x = reinterpret_cast<Exponents>(reinterpret_cast<ExponentBits>(1 + rest * x) +
                                    (reinterpret_cast<ExponentBits>(rounded) << 52U));
  }
};

struct MeanSurvival {
  static LOTKA_INLINE void apply(Exponents& z) {
    const Exponents given = z;
    if (are_all_within(given, kReachOfSeries)) return sum_exponential_series(-given, z);
    Exponents survival = -given;
    Exponential::apply(survival);
    sum_exponential_series(-given, z);
    for (size_t i = 0; i < kExponentLanes; ++i) {
      if (given[i] > kReachOfSeries) z[i] = (1 - survival[i]) / given[i];
    }
  }
};

// log(2^k m) = k log 2 + 2 atanh(s), with m from 0.71 to 1.41 and s = (m - 1) / (m + 1).
struct Logarithm {
  static LOTKA_INLINE void apply(Exponents& x) {
    constexpr uint64_t kLeastMantissa = 0x3fe6a09e667f3bcd;  // the root of a half
    constexpr uint64_t kOne = 0x3ff0000000000000;
    constexpr double kWhole = 0x1p52;  // whose last bits are a whole number's
    constexpr int kLastOddTerm = 19;   // the next is below rounding
    const auto is_normal = x >= std::numeric_limits<double>::min() && x < kInfinity;
    if ((is_normal[0] & is_normal[1] & is_normal[2] & is_normal[3]) == 0) {
      for (size_t i = 0; i < kExponentLanes; ++i) x[i] = std::log(x[i]);
      return;
    }
    const ExponentBits biased =
        (reinterpret_cast<ExponentBits>(x) + (kOne - kLeastMantissa)) >> 52U;
    const Exponents k =
        reinterpret_cast<Exponents>(biased | reinterpret_cast<ExponentBits>(Exponents{} + kWhole)) -
        (kWhole + static_cast<double>(kOne >> 52U));
    const auto m =
        reinterpret_cast<Exponents>(reinterpret_cast<ExponentBits>(x) - (biased << 52U) + kOne);
    const Exponents s = (m - 1) / (m + 1);
    Exponents rest{};
    LOTKA_UNROLL
    for (int odd = kLastOddTerm; odd > 1; odd -= 2) rest = (rest + 2.0 / odd) * (s * s);
    x = k * kLogTwoHigh + (2 * s + (s * rest + k * kLogTwoLow));
  }
};

template <class Map>
LOTKA_INLINE void map_exponents(double* values, size_t count) {
  size_t first = 0;
  for (; first + kExponentLanes <= count; first += kExponentLanes) {
    Exponents x;
    std::memcpy(&x, values + first, sizeof x);
    Map::apply(x);
    std::memcpy(values + first, &x, sizeof x);
  }
  if (first == count) return;
  const auto padded = [&](size_t lane) { return values[std::min(first + lane, count - 1)]; };
  Exponents x{padded(0), padded(1), padded(2), padded(3)};
  Map::apply(x);
  for (size_t i = first; i < count; ++i) values[i] = x[i - first];
}

template <class Map>
LOTKA_WIDE_KERNELS void map_exponents_widely(double* values, size_t count) {
  map_exponents<Map>(values, count);
}

template <class Map>
void map_exponents_fastest(double* values, size_t count) {
  if (can_run_wide_kernels()) return map_exponents_widely<Map>(values, count);
  map_exponents<Map>(values, count);
}

}  // namespace

void exponentiate(double* values, size_t count) {
  map_exponents_fastest<Exponential>(values, count);
}

void take_logarithms(double* values, size_t count) {
  map_exponents_fastest<Logarithm>(values, count);
}

void to_mean_survival(double* values, size_t count) {
  map_exponents_fastest<MeanSurvival>(values, count);
}

}  // namespace lotka
