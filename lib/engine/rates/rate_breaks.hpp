#pragma once

#include "numerics/interval.hpp"

namespace lotka {

// A break that is milder than a jump can be placed only roughly.
struct Kink {
  double at = 0;
  double blur = 0;
};

// What stays put along one axis of a rate, while its other variables change. Each list is sorted.
struct RateBreaks {
  Values breaks;                  // jumps and kinks
  Values edges;                   // those, and more between which the rate is a polynomial
  Values zeros;                   // where it changes sign
  std::vector<Interval> humps{};  // where most of its weight lies

  Values sharp{};       // edges around smooth features so narrow that they could fall between nodes
  bool moving = false;  // whether other breaks were seen, that do not stay put
  std::vector<Kink> kinks{};  // among the breaks and the sharp edges
  // A pulse that moves could pass between the nodes of any span wider than this.
  double widest_span = kInfinity;
  double noise = 0;       // relative
  double jump_sizes = 0;  // added up along a line, over its integral if that exceeds 1
  // The most to which it rises at a jump that moves, from next to nothing beside that.
  double moving_rise = 0;

  // The breaks and the sharp edges.
  [[nodiscard]] Values barriers() const;
  // The breaks that are not known to be milder.
  [[nodiscard]] Values jumps() const;
  void absorb(const RateBreaks& more);
};

}  // namespace lotka
