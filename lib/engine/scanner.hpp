#pragma once

#include <map>

#include "engine/landmarks.hpp"
#include "engine/trawl.hpp"
#include "model/model.hpp"
#include "numerics/outline.hpp"

namespace lotka {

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
