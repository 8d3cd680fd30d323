#pragma once

#include <array>
#include <initializer_list>
#include <map>
#include <utility>

#include "numerics/floats.hpp"

namespace lotka {

// What a rate may depend on. Those before kTime are the axes along which individuals differ; kTrait
// is also a size model's size. The model's own sums and resources follow kTotal, in their order.
enum Variable : size_t { kAge, kTrait, kX, kY, kTime, kLocalTotal, kTotal };

// In a kernel, the other individual's age, size or trait. A model with kernels has no places.
constexpr Variable kOther = kX;

// A list of numbers for each variable. A plain list is that for age.
class AxisLists {
 public:
  AxisLists() = default;
  // NOLINTNEXTLINE(google-explicit-constructor)
  AxisLists(Values ages) { lists_[kAge] = std::move(ages); }
  AxisLists(std::initializer_list<double> ages) { lists_[kAge] = ages; }

  Values& operator[](size_t variable) {
    return variable <= kTime ? lists_[variable] : environment_[variable];
  }
  const Values& operator[](size_t variable) const {
    static const Values none;
    if (variable <= kTime) return lists_[variable];
    const auto found = environment_.find(variable);
    return found == environment_.end() ? none : found->second;
  }

 private:
  std::array<Values, kTime + 1> lists_;
  std::map<size_t, Values> environment_;
};

}  // namespace lotka
