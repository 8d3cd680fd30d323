#include "engine/age/band_kernel.hpp"

#include <cstring>
#include <numeric>

#include "numerics/pair.hpp"
#include "numerics/processor.hpp"

namespace lotka::age {
namespace {

// NOLINTBEGIN(modernize-avoid-c-arrays): std::array would drop the vector attribute
using Octet = double __attribute__((vector_size(BandArrays::kLanes * sizeof(double))));
template <class Lanes>
constexpr size_t kWidthOf = sizeof(Lanes) / sizeof(double);

// Up to this hazard, so many terms of Taylor's series give the share who die to rounding. A
// greater one is halved so often, and doubled back.
constexpr double kSeriesHazard = 0.125;
constexpr size_t kSeriesTerms = 10;
constexpr int kHalvings = 6;
// Of the highest rate of emigration: more than its polynomial can take away.
constexpr double kEmigrationMargin = 2;

// Vectors pass by reference: by value, their ABI would depend on the instruction set.
template <class Lanes>
LOTKA_INLINE void load(const double* from, Lanes& to) {
  std::memcpy(&to, from, sizeof to);
}
template <class Lanes>
LOTKA_INLINE void store(const Lanes& from, double* to) {
  std::memcpy(to, &from, sizeof from);
}

// One vector of bands on one stretch of one line. With N zero, the number of nodes is not known
// when compiling.
template <class Lanes, size_t N>
class StretchKernel {
 public:
  LOTKA_INLINE StretchKernel(const Basis& nodes, const BandArrays& arrays, size_t band, size_t line,
                             size_t stretch)
      : nodes_(nodes),
        arrays_(arrays),
        band_(band),
        stretch_(stretch),
        first_((line * arrays.stretches + stretch) * n()) {}

  [[nodiscard]] LOTKA_INLINE size_t n() const {
    return N > 0 ? N : std::clamp(nodes_.size(), Basis::kFewestNodes, kMostNodes);
  }
  [[nodiscard]] LOTKA_INLINE size_t first_point() const { return first_; }

  LOTKA_INLINE void read(const BandArrays::Factors& rate, Lanes* values) const {
    const size_t count = n();
    const double* by_time = &rate.by_time[first_];
    Lanes by_age[kMostNodes];
    if (rate.is_level) {
      load(&rate.by_age[stretch_ * arrays_.row + band_], by_age[0]);
      LOTKA_UNROLL
      for (size_t j = 0; j < count; ++j) values[j] = by_time[j] * by_age[0];
      return;
    }
    for (size_t k = 0; k < count; ++k)
      load(&rate.by_age[(stretch_ * count + k) * arrays_.row + band_], by_age[k]);
    for (size_t j = 0; j < count; ++j) {
      Lanes sum{};
      LOTKA_UNROLL
      for (size_t k = 0; k < count; ++k)
        sum += arrays_.to_points[(first_ + j) * count + k] * by_age[k];
      values[j] = by_time[j] * sum;
    }
  }

  // Whether it is zero in all these bands, as fertility and migration are at most ages.
  [[nodiscard]] LOTKA_INLINE bool is_zero(const BandArrays::Factors& rate) const {
    if (rate.is_zero || !rate.is_level) return rate.is_zero;
    const double* by_age = &rate.by_age[stretch_ * arrays_.row + band_];
    // A call out of the kernel would cost more than the work that it spares.
    double sum = 0;
    LOTKA_UNROLL
    for (size_t lane = 0; lane < kWidthOf<Lanes>; ++lane) sum += __builtin_fabs(by_age[lane]);
    return sum == 0;
  }

  LOTKA_INLINE void read_integral(const BandArrays::Factors& rate, Lanes* running) const {
    if (!rate.is_level) {
      Lanes values[kMostNodes];
      read(rate, values);
      return integrate(values, running);
    }
    const size_t count = n();
    Lanes by_age;
    load(&rate.by_age[stretch_ * arrays_.row + band_], by_age);
    LOTKA_UNROLL
    for (size_t j = 0; j < count; ++j) running[j] = rate.so_far[first_ + j] * by_age;
  }

  LOTKA_INLINE void add_up(const Lanes* values, Lanes& sum) const {
    const size_t count = n();
    LOTKA_UNROLL
    for (size_t j = 0; j < count; ++j) sum += nodes_.weight(j) * values[j];
  }

  LOTKA_INLINE void integrate(const Lanes* values, Lanes* running) const {
    const size_t count = n();
    LOTKA_UNROLL
    for (size_t j = 0; j < count; ++j) running[j] = Lanes{};
    for (size_t k = 0; k < count; ++k) {
      LOTKA_UNROLL
      for (size_t j = 1; j < count; ++j) running[j] += nodes_.partial_weight(j, k) * values[k];
    }
  }

  // 1 - exp(-hazard).
  LOTKA_INLINE void find_dying(const Lanes* hazard, Lanes* dying) const {
    const size_t count = n();
    bool is_slight = true;
    for (size_t lane = 0; lane < kWidthOf<Lanes>; ++lane)
      is_slight = is_slight && hazard[count - 1][lane] <= kSeriesHazard;
    const double share = is_slight ? 1 : 1.0 / (1 << kHalvings);
    LOTKA_UNROLL
    for (size_t j = 0; j < count; ++j) dying[j] = Lanes{};
    double factor = 1;
    for (size_t k = 1; k <= kSeriesTerms; ++k) factor *= -share / real(k);
    for (size_t k = kSeriesTerms; k > 0; --k) {
      LOTKA_UNROLL
      for (size_t j = 1; j < count; ++j) dying[j] = (dying[j] - factor) * hazard[j];
      factor *= real(k) * (-1 / share);
    }
    for (int doubling = 0; !is_slight && doubling < kHalvings; ++doubling) {
      LOTKA_UNROLL
      for (size_t j = 1; j < count; ++j) dying[j] *= 2 - dying[j];
    }
  }

 private:
  const Basis& nodes_;
  const BandArrays& arrays_;
  size_t band_;
  size_t stretch_;
  size_t first_;
};

template <class Lanes>
struct Passages {
  Lanes density{};
  Lanes deaths{};
  Lanes migrants{};
  Lanes hazard{};  // the highest of a stretch
  Lanes margin{};  // the least
};

// p(s) = S(s) (p(0) + the integral of migration / S), where S is survival.
template <class Lanes, size_t N>
LOTKA_INLINE void cross(const StretchKernel<Lanes, N>& stretch, const BandArrays& arrays,
                        const Lanes& width, Passages<Lanes>& so_far, double* weighed) {
  const size_t n = stretch.n();
  Lanes values[kMostNodes];
  Lanes running[kMostNodes];
  Lanes dying[kMostNodes];
  stretch.read_integral(arrays.rates[0], running);
  so_far.hazard = running[n - 1] > so_far.hazard ? running[n - 1] : so_far.hazard;
  stretch.find_dying(running, dying);
  const Lanes first = so_far.density;
  so_far.deaths += first * dying[n - 1];
  if (stretch.is_zero(arrays.rates[1])) {
    LOTKA_UNROLL
    for (size_t j = 0; j < n; ++j) running[j] = first * (1 - dying[j]);
  } else {
    stretch.read(arrays.rates[1], values);
    Lanes lowest{};
    Lanes called_for{};
    stretch.add_up(values, called_for);
    LOTKA_UNROLL
    for (size_t j = 0; j < n; ++j) {
      lowest = values[j] < lowest ? values[j] : lowest;
      values[j] /= 1 - dying[j];
    }
    stretch.integrate(values, running);
    so_far.migrants += called_for;
    so_far.deaths += called_for - running[n - 1] * (1 - dying[n - 1]);
    const Lanes margin = first * (1 - dying[n - 1]) + kEmigrationMargin * lowest;
    so_far.margin = ((lowest < 0) & (margin < so_far.margin)) ? margin : so_far.margin;
    LOTKA_UNROLL
    for (size_t j = 0; j < n; ++j) running[j] = (first + running[j]) * (1 - dying[j]);
  }
  so_far.density = running[n - 1];
  const size_t weights = arrays.rates.size() - 2;
  for (size_t i = 0; i < weights; ++i) {
    if (stretch.is_zero(arrays.rates[2 + i])) continue;
    stretch.read(arrays.rates[2 + i], values);
    for (size_t j = 0; j < n; ++j) {
      double* place = weighed + ((stretch.first_point() + j) * weights + i) * kWidthOf<Lanes>;
      Lanes sum;
      load(place, sum);
      store(width > 0 ? sum + width * values[j] * running[j] : sum, place);
    }
  }
}

template <class Lanes, size_t N>
LOTKA_INLINE void follow_all(const Basis& nodes, BandArrays& arrays, double* weighed) {
  for (size_t band = 0; band < arrays.row; band += kWidthOf<Lanes>) {
    Lanes width;
    load(&arrays.widths[band], width);
    Passages<Lanes> so_far;
    for (size_t line = 0; line < nodes.size(); ++line) {
      const size_t place = line * arrays.row + band;
      so_far.deaths = so_far.migrants = Lanes{};
      load(&arrays.starts[place], so_far.density);
      for (size_t stretch = 0; stretch < arrays.stretches; ++stretch)
        cross(StretchKernel<Lanes, N>(nodes, arrays, band, line, stretch), arrays, width, so_far,
              weighed);
      store(so_far.density, &arrays.ends[place]);
      store(so_far.deaths, &arrays.deaths[place]);
      store(so_far.migrants, &arrays.migrants[place]);
    }
    store(so_far.hazard, &arrays.hazards[band]);
    store(so_far.margin, &arrays.margins[band]);
  }
}
// NOLINTEND(modernize-avoid-c-arrays)

// These are the nodes of tables by single years at the usual tolerances.
template <class Lanes>
LOTKA_INLINE void follow_unrolled(const Basis& nodes, BandArrays& arrays, double* weighed) {
  if (nodes.size() == 6) return follow_all<Lanes, 6>(nodes, arrays, weighed);
  if (nodes.size() == 7) return follow_all<Lanes, 7>(nodes, arrays, weighed);
  follow_all<Lanes, 0>(nodes, arrays, weighed);
}

// These return the lanes in which they left each of the `weighed`.
size_t follow_portably(const Basis& nodes, BandArrays& arrays, double* weighed) {
  follow_all<Quad, 0>(nodes, arrays, weighed);
  return kWidthOf<Quad>;
}

LOTKA_WIDE_KERNELS size_t follow_widely(const Basis& nodes, BandArrays& arrays, double* weighed) {
  follow_unrolled<Quad>(nodes, arrays, weighed);
  return kWidthOf<Quad>;
}

LOTKA_WIDEST_KERNELS size_t follow_most_widely(const Basis& nodes, BandArrays& arrays,
                                               double* weighed) {
  follow_unrolled<Octet>(nodes, arrays, weighed);
  return kWidthOf<Octet>;
}

}  // namespace

void follow_bands(const Basis& nodes, BandArrays& arrays) {
  for (Values* field : {&arrays.ends, &arrays.deaths, &arrays.migrants})
    field->resize(arrays.starts.size());
  for (Values* row : {&arrays.hazards, &arrays.margins}) row->resize(arrays.row);
  arrays.weighed.assign(arrays.rates[0].by_time.size() * (arrays.rates.size() - 2), 0);
  Values by_lane(arrays.weighed.size() * BandArrays::kLanes);
  constexpr std::array kKernels{follow_portably, follow_widely, follow_most_widely};
  const size_t lanes =
      kKernels[static_cast<size_t>(best_instructions())](nodes, arrays, by_lane.data());
  for (size_t i = 0; i < arrays.weighed.size(); ++i)
    arrays.weighed[i] = std::accumulate(&by_lane[i * lanes], &by_lane[i * lanes] + lanes, 0.0);
}

}  // namespace lotka::age
