#pragma once

#include "engine/integrate/group_context.hpp"
#include "engine/rates/life_span.hpp"

// What the size, trait and spatial families need alike for their states.
namespace lotka {

// A state whose rate of leaving is k settles like exp(-k a) after birth, and after each of the
// `breaks` in age. Returns ages that cut those layers into stages on which it is a polynomial, so
// that they do not shorten the steps. There are none for slow transitions.
Values layer_ages(const GroupContext& context, const Scanner& lines, const Values& breaks);

// The error of the newborn's way through a whole stage of age, which a shorter step does not
// lessen.
struct StageError {
  double error = 0;
  size_t stage = 0;

  // Whether the newborn of a step of this length go through all of the stage.
  static bool applies(const Values& edges, size_t stage, double length) {
    return edges[stage + 1] < length;
  }
  void raise(double more, size_t where) {
    if (more > error) *this = {more, where};
  }
  // Halves the stage, unless too many have been. Returns whether it did.
  bool mend(Values& edges, size_t& mended) const;
};

// The states' cohorts share the factor that LifeSpan takes out of survival.
void require_same_end(const LifeSpan& one, const LifeSpan& other);

// The numbers against which the states' errors are measured: their own, unless they all but vanish.
class StateSizes {
 public:
  void update(const Values& numbers, const Environment& environment);
  // Zero before the first update.
  [[nodiscard]] double least(size_t state) const { return least_.empty() ? 0 : least_[state]; }

 private:
  Values peak_shares_;
  Values least_;
};

}  // namespace lotka
