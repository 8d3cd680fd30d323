#include "promise/profile.hpp"

namespace lotka::test {
namespace {

using Shape = Profile::Shape;

double unit_value(Shape shape, double z) {
  switch (shape) {
    case Shape::kRise: return z >= 0 ? 1 : 0;
    case Shape::kFall: return z < 0 ? 1 : 0;
    case Shape::kRamp: return std::max(z, 0.0);
    case Shape::kWave: return (1 + std::cos(z)) / 2;
    case Shape::kSigmoid: return 1 / (1 + std::exp(-z));
    case Shape::kBump: return std::exp(-z * z);
    case Shape::kExponential: break;
  }
  return std::exp(z);
}

double unit_primitive(Shape shape, double z) {
  switch (shape) {
    case Shape::kRise: return std::max(z, 0.0);
    case Shape::kFall: return std::min(z, 0.0);
    case Shape::kRamp: return z > 0 ? z * z / 2 : 0;
    case Shape::kWave: return (z + std::sin(z)) / 2;
    case Shape::kSigmoid: return std::max(z, 0.0) + std::log1p(std::exp(-std::abs(z)));
    case Shape::kBump: return std::erf(z) / M_2_SQRTPI;
    case Shape::kExponential: break;
  }
  return std::exp(z);
}

}  // namespace

Profile& Profile::roughen(Random& random, Interval range, double height) {
  for (const Shape shape :
       {Shape::kRise, Shape::kFall, Shape::kRamp, Shape::kWave, Shape::kSigmoid}) {
    if (!random.chance(0.25)) continue;
    add({shape, height * random.magnitude(0.03, 1), range.at(random.between(0.02, 0.98)),
         range.width() * (shape == Shape::kRamp ? 1 : random.magnitude(0.04, 0.4))});
  }
  return *this;
}

Profile& Profile::steepen(Random& random, Interval range, double area) {
  const double at = range.at(random.between(0.05, 0.95));
  const double width = range.width() * random.magnitude(2e-3, 3e-2);
  const double size = area * random.magnitude(0.01, 1);
  return add(random.chance(0.5) ? Term{Shape::kBump, size / (2 * width), at, width}
                                : Term{Shape::kSigmoid, size / range.width(), at, width / 2});
}

Profile& Profile::add(const Term& term) {
  terms_.push_back(term);
  if (term.shape == Shape::kWave || term.shape == Shape::kExponential) return *this;
  breaks_.push_back(term.at);
  if (term.shape == Shape::kBump || term.shape == Shape::kSigmoid) {
    breaks_.insert(breaks_.end(), {term.at - 6 * term.width, term.at + 6 * term.width});
  }
  return *this;
}

double Profile::operator()(double x) const {
  double sum = level_;
  for (const Term& term : terms_) {
    sum += term.height * unit_value(term.shape, (x - term.at) / term.width);
  }
  return sum;
}

double Profile::area(double from, double to) const {
  double sum = level_ * (to - from);
  for (const Term& term : terms_) {
    sum += term.height * term.width *
           (unit_primitive(term.shape, (to - term.at) / term.width) -
            unit_primitive(term.shape, (from - term.at) / term.width));
  }
  return sum;
}

}  // namespace lotka::test
