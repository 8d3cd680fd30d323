#pragma once

#include "numerics/interval.hpp"
#include "support/random.hpp"

namespace lotka::test {

// Growth from size 0, in a few stretches that each follow a line or a power, with kinks or jumps
// between them. A size's `stage` is the time that it takes to reach.
class Growth {
 public:
  Growth(Random& random, double last_stage) {
    Stretch next{0, 0, 1};
    do {
      next.power = random.chance(0.6) ? 1 : random.between(0.2, 0.8);
      next.bend = (next.power == 1 && random.chance(0.5) ? -0.5 : 1) * random.magnitude(0.1, 8) /
                  last_stage;
      stretches_.push_back(next);
      breaks_.push_back(next.stage);
      next.stage += last_stage * random.between(0.2, 1.6);
      next.size = size_at(next.stage);
      next.speed = (*this)(next.size) * (random.chance(0.5) ? 1 : random.magnitude(0.3, 3));
    } while (next.stage < last_stage);
  }

  [[nodiscard]] double operator()(double size) const {
    const Stretch& stretch = last_before(&Stretch::size, size);
    return stretch.speed * std::pow(1 + stretch.gain(size), stretch.power);
  }
  [[nodiscard]] double size_at(double stage) const {
    const Stretch& stretch = last_before(&Stretch::stage, stage);
    const double bent = stretch.bend * (stage - stretch.stage);
    const double rest = 1 - stretch.power;
    return stretch.size + stretch.speed / stretch.bend *
                              std::expm1(rest == 0 ? bent : std::log1p(rest * bent) / rest);
  }
  [[nodiscard]] double stage_at(double size) const {
    const Stretch& stretch = last_before(&Stretch::size, size);
    const double logarithm = std::log1p(stretch.gain(size));
    const double rest = 1 - stretch.power;
    return stretch.stage +
           (rest == 0 ? logarithm : std::expm1(rest * logarithm) / rest) / stretch.bend;
  }
  [[nodiscard]] const Values& breaks() const { return breaks_; }  // as stages

 private:
  struct Stretch {
    double stage;
    double size;
    double speed;
    double bend = 0;
    double power = 1;

    [[nodiscard]] double gain(double x) const { return bend * (x - size) / speed; }
  };

  [[nodiscard]] const Stretch& last_before(double Stretch::*start, double value) const {
    size_t i = stretches_.size() - 1;
    while (i > 0 && stretches_[i].*start > value) --i;
    return stretches_[i];
  }

  std::vector<Stretch> stretches_;
  Values breaks_;
};

}  // namespace lotka::test
