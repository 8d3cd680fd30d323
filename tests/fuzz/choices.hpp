#pragma once

#include <array>
#include <cstring>
#include <limits>
#include <string_view>

#include "support/handles.hpp"

namespace lotka::test {

// Turns a fuzzer's bytes into arguments. Most are of a kind that a call takes, so that a sequence
// gets somewhere; the rest are as awkward as can be. Past the end every byte is zero.
class Choices {
 public:
  explicit Choices(std::string_view bytes) : rest_(bytes) {}

  [[nodiscard]] bool spent() const { return rest_.empty(); }

  size_t below(size_t count) {
    if (spent()) return 0;
    const auto byte = static_cast<unsigned char>(rest_.front());
    rest_.remove_prefix(1);
    return byte % count;
  }

  template <class Item, size_t kCount>
  Item among(const std::array<Item, kCount>& items) {
    return items[below(kCount)];
  }

  double number() {
    const size_t kind = below(256);
    if (kind < 168) return static_cast<double>(1 + kind % 24) / 8;
    if (kind < 248) return awkward_number();
    std::array<unsigned char, sizeof(double)> bytes{};
    for (unsigned char& byte : bytes) byte = static_cast<unsigned char>(below(256));
    double any = 0;
    std::memcpy(&any, bytes.data(), sizeof any);
    return any;
  }

  double awkward_number() {
    using Limits = std::numeric_limits<double>;
    constexpr std::array kSizes{0.0,
                                Limits::denorm_min(),
                                1e-300,
                                1e-30,
                                1e-12,
                                1e-6,
                                1e-3,
                                1 - Limits::epsilon(),
                                1.0,
                                10.0,
                                130.0,
                                2020.0,
                                1e6,
                                1 + Limits::epsilon(),
                                1e9,
                                1e15,
                                1e30,
                                1e154,
                                1e300,
                                Limits::max(),
                                Limits::infinity(),
                                Limits::quiet_NaN()};
    const double size = among(kSizes);
    return below(4) == 3 ? -size : size;
  }

  // As a rule from 1 to `usual`, and otherwise none or past every limit.
  int64_t count(size_t usual) {
    using Limits = std::numeric_limits<int64_t>;
    constexpr std::array<int64_t, 5> kAwkward{0, -1, 1'000'000'000, Limits::max(), Limits::min()};
    return below(8) < 7 ? static_cast<int64_t>(1 + below(usual)) : among(kAwkward);
  }

  Numbers numbers(size_t count) {
    Numbers all(count);
    for (double& one : all) one = number();
    return all;
  }

  // As a rule they increase, and often from zero.
  Numbers ladder() {
    Numbers all = numbers(below(8) < 7 ? 2 + below(3) : below(2));
    if (!all.empty() && below(2) == 0) all[0] = 0;
    for (size_t i = 1; i < all.size(); ++i) all[i] += all[i - 1];
    return all;
  }

 private:
  std::string_view rest_;
};

}  // namespace lotka::test
