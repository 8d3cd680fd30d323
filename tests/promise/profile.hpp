#pragma once

#include "promise/quadrature.hpp"
#include "support/random.hpp"

namespace lotka::test {

// A function of one variable that is never negative, and whose integral has a closed form.
class Profile {
 public:
  enum class Shape { kRise, kFall, kRamp, kWave, kSigmoid, kBump, kExponential };
  struct Term {
    Shape shape;
    double height;
    double at;
    double width;
  };

  explicit Profile(double level = 0) : level_(level) {}
  // Adds a few jumps, kinks, waves and soft steps of about that height.
  Profile& roughen(Random& random, Interval range, double height);
  // Adds a step or a bump as narrow as a five-hundredth of the range, with up to that area.
  Profile& steepen(Random& random, Interval range, double area);
  Profile& add(const Term& term);

  [[nodiscard]] bool varies() const { return !terms_.empty(); }
  [[nodiscard]] double operator()(double x) const;
  [[nodiscard]] double area(double from, double to) const;
  // Where an integral of it should be cut.
  [[nodiscard]] const Values& breaks() const { return breaks_; }

 private:
  double level_;
  std::vector<Term> terms_;
  Values breaks_;
};

}  // namespace lotka::test
