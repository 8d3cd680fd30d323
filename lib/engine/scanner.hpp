#pragma once

#include <map>

#include "engine/trawl.hpp"
#include "model/model.hpp"
#include "numerics/outline.hpp"

namespace lotka {

// A break that is milder than a jump can be placed only roughly.
struct Kink {
  double at = 0;
  double blur = 0;
};

// What stays put along one axis of a rate, while its other variables change. Each list is sorted.
struct Landmarks {
  Values breaks;                  // jumps and kinks
  Values edges;                   // those, and more between which the rate is a polynomial
  Values zeros;                   // where it changes sign
  std::vector<Interval> humps{};  // where most of its weight lies

  Values sharp{};       // edges around smooth features so narrow that they could fall between nodes
  bool moving = false;  // whether other breaks were seen, that do not stay put
  std::vector<Kink> kinks{};  // among the breaks and the sharp edges
  // A pulse that moves could pass between the nodes of any span wider than this.
  double widest_span = kInfinity;

  // The breaks and the sharp edges.
  [[nodiscard]] Values barriers() const;
  // The breaks that are not known to be milder.
  [[nodiscard]] Values jumps() const;
  void absorb(const Landmarks& more);
};

// What was found, for the next pass. The environment is left out of the keys.
struct ScanMemory {
  using Key = std::pair<const Function*, Values>;

  std::map<Key, Landmarks> lines;
  std::map<Key, std::vector<Values>> crossings;
};

// Scans rates of many variables along a few lines. A feature counts only if it is found again on a
// line close by: one that moves, as with a resource, is left to the error control.
class Scanner {
 public:
  // `environment` is the total, sums and resources at the first of the `times`.
  Scanner(const Model& model, Interval ages, Interval times, Values environment, Work& work,
          ScanMemory* memory = nullptr);

  // The user's own breaks are always among those returned.
  [[nodiscard]] Landmarks scan(const Rate& rate, size_t axis) const;
  // Along these lines alone.
  [[nodiscard]] Landmarks scan(const Rate& rate, size_t axis,
                               const std::vector<Values>& along) const;
  // The usual lines' values of each variable, for a rate along this axis.
  [[nodiscard]] std::vector<Values> lines(const Rate& rate, size_t axis) const;
  [[nodiscard]] Values close_by(Values line) const;

 private:
  [[nodiscard]] ScanMemory& memory() const { return memory_ == nullptr ? own_memory_ : *memory_; }
  // The points through which a function of several axes is scanned along each.
  [[nodiscard]] std::vector<Values> find_crossings(const Rate& rate, const Ranges& ranges) const;
  [[nodiscard]] Interval extent(size_t variable) const;
  [[nodiscard]] Values blocks(size_t axis) const;
  [[nodiscard]] Landmarks what_stays(const Rate& rate, size_t axis, const Values& line) const;
  [[nodiscard]] Landmarks scan_line(const Rate& rate, size_t axis, const Values& line) const;

  const Model& model_;
  Interval ages_;
  Interval times_;
  Values environment_;
  Work& work_;
  ScanMemory* memory_;
  mutable ScanMemory own_memory_;
};

}  // namespace lotka
