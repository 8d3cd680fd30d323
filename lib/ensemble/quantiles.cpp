#include "ensemble/quantiles.hpp"

#include <array>
#include <cstdint>

#include "ensemble/workers.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// Finds a few order statistics through a histogram, and sorts only the bins that hold them. That
// takes a sixth of the time of partial sorts, whose comparisons no processor can predict.
class Selector {
 public:
  Selector(size_t count, const Values& probabilities)
      : count_(count), bins_(count), sizes_(count + 1), wanted_(count + 1), kept_(count + 1) {
    for (const double probability : probabilities) {
      const QuantilePlace& place = places_.emplace_back(probability, count);
      ranks_.insert(ranks_.end(), {place.below, place.above});
    }
    std::sort(ranks_.begin(), ranks_.end());
    ranks_.erase(std::unique(ranks_.begin(), ranks_.end()), ranks_.end());
    skipped_.resize(ranks_.size());
  }

  void select(const double* values, double* quantiles) {
    const auto [least, most] = extremes(values);
    if (least == most) {
      std::fill_n(quantiles, places_.size(), least);
      return;
    }
    fill_bins(values, least, most);
    choose_bins();
    size_t kept = 0;
    for (size_t i = 0; i < count_; ++i) {
      kept_[kept] = values[i];
      kept += wanted_[bins_[i]];
    }
    std::sort(kept_.data(), kept_.data() + kept);
    for (const QuantilePlace& place : places_)
      *quantiles++ = place.between(at_rank(place.below), at_rank(place.above));
  }

 private:
  // Several go side by side, since one would wait on itself.
  std::pair<double, double> extremes(const double* values) const {
    constexpr size_t kWays = 4;
    std::array<double, kWays> least{values[0], values[0], values[0], values[0]};
    std::array<double, kWays> most = least;
    const auto take = [&](size_t way, double value) {
      least[way] = least[way] < value ? least[way] : value;
      most[way] = most[way] > value ? most[way] : value;
    };
    size_t i = 0;
    for (; i + kWays <= count_; i += kWays) {
#pragma GCC unroll 4
      for (size_t way = 0; way < kWays; ++way) take(way, values[i + way]);
    }
    for (; i < count_; ++i) take(0, values[i]);
    return {*std::min_element(least.begin(), least.end()),
            *std::max_element(most.begin(), most.end())};
  }

  void fill_bins(const double* values, double least, double most) {
    std::fill(sizes_.begin(), sizes_.end(), 0);
    const double to_bin = real(count_) / (most - least);
    if (!(to_bin > 0 && to_bin < kInfinity)) {
      std::fill(bins_.begin(), bins_.end(), 0);
      sizes_[0] = static_cast<uint32_t>(count_);
      return;
    }
    for (size_t i = 0; i < count_; ++i) {
      const auto bin = static_cast<uint32_t>((values[i] - least) * to_bin);
      bins_[i] = bin;
      ++sizes_[bin];
    }
  }

  // Marks the bins of the ranks, and counts the values below each rank that other bins hold.
  void choose_bins() {
    std::fill(wanted_.begin(), wanted_.end(), 0);
    size_t next_bin = 0;
    size_t passed = 0;
    size_t kept = 0;
    for (size_t i = 0; i < ranks_.size(); ++i) {
      if (const size_t rank = ranks_[i]; passed <= rank) {
        while (passed <= rank) passed += sizes_[next_bin++];
        wanted_[next_bin - 1] = 1;
        kept += sizes_[next_bin - 1];
      }
      skipped_[i] = passed - kept;
    }
  }

  [[nodiscard]] double at_rank(size_t rank) const {
    const auto found = std::lower_bound(ranks_.begin(), ranks_.end(), rank);
    return kept_[rank - skipped_[static_cast<size_t>(found - ranks_.begin())]];
  }

  size_t count_;
  std::vector<QuantilePlace> places_;
  std::vector<size_t> ranks_;
  std::vector<size_t> skipped_;
  std::vector<uint32_t> bins_;
  std::vector<uint32_t> sizes_;
  std::vector<uint16_t> wanted_;  // not bytes, whose stores would alias every pointer
  Values kept_;
};

}  // namespace

void check_sample(const Sample& sample, const Values& probabilities) {
  if (const double all = real(sample.rows) * real(probabilities.size()); all > kMostQuantiles)
    refuse("there would be " + show(all) + " quantiles, and the limit is " + show(kMostQuantiles));
  for (size_t i = 0; i < sample.trajectories && sample.rows > 0; ++i) {
    const double* column = sample.values + i * sample.rows;
    for (size_t row = 0; row < sample.rows && !std::isnan(*column); ++row) {
      if (std::abs(column[row]) <= 1e300) continue;
      refuse("each value must be a number within 1e300 of zero, but row " +
             std::to_string(row + 1) + " of trajectory " + std::to_string(i + 1) + " is " +
             show(column[row]));
    }
  }
}

Values quantiles(const Sample& sample, const Values& probabilities, size_t threads,
                 const Progress& progress) {
  Values found(sample.rows * probabilities.size(), std::numeric_limits<double>::quiet_NaN());
  if (found.empty()) return found;
  std::vector<const double*> columns;
  for (size_t i = 0; i < sample.trajectories; ++i) {
    const double* column = sample.values + i * sample.rows;
    if (!std::isnan(*column)) columns.push_back(column);
  }
  if (columns.empty()) return found;
  // Rows are read some at a time, since each visit to a column misses every cache.
  const size_t count = columns.size();
  const size_t tile = std::clamp<size_t>(32'000 / count, 1, 32);
  const size_t stride = count + 8;  // or else rows could share their places in the cache
  share_out((sample.rows + tile - 1) / tile, threads, progress, [&]() -> Worker {
    return [&, selector = Selector(count, probabilities), rows = Values(tile * stride)](
               size_t job, const Progress& /*go_on*/) mutable {
      const size_t first = job * tile;
      const size_t height = std::min(tile, sample.rows - first);
      for (size_t i = 0; i < count; ++i) {
        const double* ahead = columns[std::min(i + 4, count - 1)] + first;
        for (size_t row = 0; row < height; row += 8) __builtin_prefetch(ahead + row);
        for (size_t row = 0; row < height; ++row) rows[row * stride + i] = columns[i][first + row];
      }
      for (size_t row = 0; row < height; ++row)
        selector.select(&rows[row * stride], &found[(first + row) * probabilities.size()]);
    };
  });
  return found;
}

Values quantiles_where_defined(const Sample& sample, const Values& errors,
                               const Values& probabilities) {
  constexpr double kEndless = 1e300;  // stands for infinity, which cannot be interpolated
  Values values(sample.values, sample.values + sample.rows * sample.trajectories);
  std::vector<bool> is_undefined(sample.rows);
  for (size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(errors[i / sample.rows])) continue;
    if (std::isnan(values[i])) is_undefined[i % sample.rows] = true;
    values[i] = std::isnan(values[i]) ? 0 : std::clamp(values[i], -kEndless, kEndless);
  }
  Values found = quantiles({values.data(), sample.rows, sample.trajectories}, probabilities);
  for (size_t i = 0; i < found.size(); ++i) {
    if (std::abs(found[i]) > kEpsilon * kEndless) found[i] *= kInfinity;
    if (is_undefined[i / probabilities.size()]) found[i] = NAN;
  }
  return found;
}

}  // namespace lotka
