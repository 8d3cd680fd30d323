#pragma once

#include "model/model.hpp"

namespace lotka {

// One sex's national counts at one time, which its strata must add up to.
class NationalCounts {
 public:
  // Empty unless the model has such counts for this time.
  static std::optional<NationalCounts> at(const Model& model, size_t sex, double time);

  [[nodiscard]] const Values& edges() const { return counts_->edges(); }
  // What each class must be multiplied by, if the strata now hold those `present` in it.
  [[nodiscard]] Values factors(const Values& present) const;

 private:
  NationalCounts(const Rate& counts, size_t period) : counts_(&counts), period_(period) {}

  const Rate* counts_;
  size_t period_;
};

}  // namespace lotka
