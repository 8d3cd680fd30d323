#pragma once

#include "engine/rates/cumulative_hazard.hpp"
#include "numerics/outline.hpp"
#include "schemes/run.hpp"

namespace lotka::schemes {

// A point in the life of one who starts at the lower end of the axis.
struct Stage {
  double age = 0;
  double position = 0;  // a size, or the age again
  CumulativeHazard::Reading hazard{};
  double growth = 1;

  [[nodiscard]] double survival_to(const Stage& later) const {
    return std::exp(-std::max(hazard.until(later.hazard), 0.0));
  }
};

// The characteristic through the origin, for rates that do not change:
//   age(x) = integral of 1 / growth,   hazard(x) = integral of mortality / growth.
// Every other characteristic is a shift of it in time. Both integrals are held to rounding, so
// that a scheme's error is that of its own formulas. In an age model, growth is 1.
class Course {
 public:
  // Mortality's other variables are as in `point`.
  Course(Run& run, Interval range, const Values& point);

  [[nodiscard]] size_t axis() const { return axis_; }
  [[nodiscard]] Stage at_position(double position) const;
  [[nodiscard]] Stage at_age(double age) const;
  // As near the upper end as rates can be read.
  [[nodiscard]] const Stage& top() const { return top_; }
  // The age of leaving the range. It is infinite if growth stalls there.
  [[nodiscard]] double end() const {
    if (stalls_) return kInfinity;
    return top_.age;
  }
  // Whether mortality lets nobody reach the upper end.
  [[nodiscard]] bool is_lethal() const { return lethal_; }

  // Takes in the shape of another function along the axis, and returns where it is not smooth.
  Values learn(const Rate& rate, const Values& point);
  // The ages between which all that has been learnt is a low polynomial.
  [[nodiscard]] const Values& cuts() const { return cuts_; }
  // The ages at which mortality or growth jumps or has a kink.
  [[nodiscard]] const Values& breaks() const { return breaks_; }

 private:
  using Integrand = std::function<Values(const Values& positions)>;

  [[nodiscard]] Values growth_at(const Values& positions) const;
  [[nodiscard]] Outline trace(const Integrand& integrand, const Rate& rate, const Scale& scale);
  [[nodiscard]] Stage at_coordinate(double coordinate, double offset) const;
  Values note(const Outline& found);

  Run& run_;
  size_t axis_;
  Interval range_;
  double last_offset_;  // offsets are from the range's lower end
  Scale scale_;
  Piecewise pace_;  // d age / d coordinate; empty in an age model
  Piecewise clock_;
  CumulativeHazard hazard_;
  Stage top_;
  double last_mortality_ = 0;
  bool stalls_ = false;
  bool lethal_ = false;
  Values cuts_;
  Values breaks_;
};

}  // namespace lotka::schemes
