#include "ensemble/two_round_quantiles.hpp"

#include <array>
#include <cstring>
#include <utility>

#include "ensemble/quantiles.hpp"
#include "ensemble/workers.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// A radix sort, by the low byte and then the high one.
void sort_keys(std::vector<int16_t>& keys, std::vector<int16_t>& scratch) {
  scratch.resize(keys.size());
  for (const unsigned shift : {0U, 8U}) {
    const auto digit = [=](int16_t key) {
      return static_cast<uint8_t>((static_cast<uint16_t>(key) ^ 0x8000U) >> shift);
    };
    std::array<uint32_t, 256> places{};
    for (const int16_t key : keys) ++places[digit(key)];
    uint32_t passed = 0;
    for (uint32_t& place : places) passed += std::exchange(place, passed);
    for (const int16_t key : keys) scratch[places[digit(key)]++] = key;
    keys.swap(scratch);
  }
}

}  // namespace

TwoRoundQuantiles::TwoRoundQuantiles(size_t rows, size_t trajectories, Values probabilities)
    : rows_(rows), probabilities_(std::move(probabilities)), keys_(new Key[rows * trajectories]) {}

// The exponent of the distance and its first eight bits. Only the origin itself has the key 0.
TwoRoundQuantiles::Key TwoRoundQuantiles::key_of(size_t row, double value) const {
  const double distance = value - origin_[row];
  const auto size =
      static_cast<float>(std::min<double>(std::abs(distance), std::numeric_limits<float>::max()));
  uint32_t bits = 0;
  std::memcpy(&bits, &size, sizeof bits);
  const int sign = static_cast<int>(distance > 0) - static_cast<int>(distance < 0);
  return static_cast<Key>(sign * static_cast<int>((bits >> 16U) + 1));
}

void TwoRoundQuantiles::take_first(size_t trajectory, const double* values) {
  {
    const std::lock_guard lock(mutex_);
    if (taken_.empty()) origin_.assign(values, values + rows_);
    taken_.push_back(trajectory);
  }
  Key* keys = keys_.get() + trajectory * rows_;
  for (size_t row = 0; row < rows_; ++row) keys[row] = key_of(row, values[row]);
}

void TwoRoundQuantiles::choose_windows(size_t row, const std::vector<Key>& sorted) {
  for (size_t i = 0; i < probabilities_.size(); ++i) {
    const QuantilePlace place(probabilities_[i], sorted.size());
    const Keys keys{sorted[place.below], sorted[place.above]};
    if (keys.least == 0 && keys.most == 0) continue;
    wanted_[row * probabilities_.size() + i] = keys;
    Window& window = windows_[row * probabilities_.size() + i];
    const auto first = std::lower_bound(sorted.begin(), sorted.end(), keys.least);
    window.size = static_cast<uint32_t>(std::upper_bound(first, sorted.end(), keys.most) - first);
    window.below =
        static_cast<uint32_t>(place.below) - static_cast<uint32_t>(first - sorted.begin());
  }
}

void TwoRoundQuantiles::end_first(size_t threads, const Progress& progress) {
  constexpr size_t kTile = 32;  // rows whose keys share a line of the cache
  windows_ = std::vector<Window>(rows_ * probabilities_.size());
  wanted_.resize(windows_.size());
  share_out(taken_.empty() ? 0 : (rows_ + kTile - 1) / kTile, threads, progress, [&]() -> Worker {
    return [&, rows = std::vector(kTile, std::vector<Key>(taken_.size())),
            scratch = std::vector<Key>()](size_t job, const Progress& /*go_on*/) mutable {
      const size_t first = job * kTile;
      const size_t height = std::min(kTile, rows_ - first);
      for (size_t i = 0; i < taken_.size(); ++i) {
        const Key* keys = keys_.get() + taken_[i] * rows_ + first;
        for (size_t row = 0; row < height; ++row) rows[row][i] = keys[row];
      }
      for (size_t row = 0; row < height; ++row) {
        if (!std::is_sorted(rows[row].begin(), rows[row].end())) sort_keys(rows[row], scratch);
        choose_windows(first + row, rows[row]);
      }
    };
  });
  keys_.reset();
  size_t all = 0;
  for (Window& window : windows_) window.first = std::exchange(all, all + window.size);
  kept_.resize(all);
}

void TwoRoundQuantiles::take_second(const double* values) {
  const size_t each = probabilities_.size();
  for (size_t row = 0; row < rows_; ++row) {
    const Key key = key_of(row, values[row]);
    for (size_t i = row * each; i < (row + 1) * each; ++i) {
      // One test, which is seldom true, for both ends.
      if (std::min(key - wanted_[i].least, wanted_[i].most - key) < 0) continue;
      Window& window = windows_[i];
      if (const uint32_t place = window.taken++; place < window.size)
        kept_[window.first + place] = values[row];
    }
  }
}

Values TwoRoundQuantiles::quantiles() {
  Values found(windows_.size(), std::numeric_limits<double>::quiet_NaN());
  for (size_t i = 0; !taken_.empty() && i < found.size(); ++i) {
    const Window& window = windows_[i];
    if (window.taken != window.size)
      refuse("a trajectory gave other events when it was projected again");
    found[i] = origin_[i / probabilities_.size()];
    if (window.size == 0) continue;
    double* kept = &kept_[window.first];
    std::sort(kept, kept + window.size);
    const QuantilePlace place(probabilities_[i % probabilities_.size()], taken_.size());
    found[i] = place.between(kept[window.below], kept[window.below + place.above - place.below]);
  }
  return found;
}

}  // namespace lotka
