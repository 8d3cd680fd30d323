// With Phi(a, s) the propagator of y' = A y, a stretch of length h is described by three impulse
// responses, which are functions of a delay t and not of lambda:
//   W(t) Phi(t, 0),   Phi(h, h - t) F(h - t),   the integral over s of W(s + t) Phi(s + t, s) F(s).
// They are fitted by polynomials in t, whose Laplace transforms are known in closed form: Filon's
// method, with the transform of a Legendre polynomial as a modified spherical Bessel function. So
// the error does not grow with the frequency, and the discretisation has no eigenvalues of its own.
// Phi is found by scaling and squaring, on delays that double, which also resolves fast transfers.

#include "engine/equilibria/response.hpp"

namespace lotka::equilibria {
namespace {

// A decay by a hazard z over some delays has a last term near 2 (z / 4)^13 / 13!.
constexpr double kHalfFactorial = 3.1e9;
constexpr double kRungeKuttaError =
    30;                               // z^4 over the error of the classical method, with a margin
constexpr double kUpwardStable = 13;  // the recurrence for Bessel functions, beyond the degree

Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

Complex inverse(Complex z) {
  const double size = std::abs(z.real()) + std::abs(z.imag());
  z /= size;
  return std::conj(z) / ((z.real() * z.real() + z.imag() * z.imag()) * size);
}

// The integrals of P_k(1 - 2 t) exp(-2 w t) over [0, 1], which are exp(-w) i_k(w).
std::array<Complex, kNodes> legendre_moments(Complex w) {
  constexpr double kNegligible = 1e-8;  // its square is below rounding
  std::array<Complex, kNodes> moments{};
  const double size = std::sqrt(w.real() * w.real() + w.imag() * w.imag());
  if (size < kNegligible) return {1.0 - w, w / 3.0};
  const Complex over = inverse(w);
  if (size > kUpwardStable) {
    const Complex decay = std::exp(-2.0 * w);
    moments[0] = times(1.0 - decay, over) / 2.0;
    moments[1] = times((1.0 + decay) / 2.0 - moments[0], over);
    for (size_t k = 2; k < kNodes; ++k)
      moments[k] = moments[k - 2] - real(2 * k - 1) * times(over, moments[k - 1]);
    return moments;
  }
  // Miller's downward recurrence, scaled by the series of exp(w) or exp(-w) in these functions.
  constexpr double kTermsPerSize = 1.6;
  constexpr size_t kLeastTerms = 15;
  const bool alternates = w.real() < 0;
  Complex later = 0;
  Complex now = kEpsilon;
  Complex sum = 0;
  for (size_t k = kLeastTerms + static_cast<size_t>(kTermsPerSize * size) + 1; k-- > 0;) {
    if (k < kNodes) moments[k] = now;
    sum += (alternates && k % 2 == 1 ? -real(2 * k + 1) : real(2 * k + 1)) * now;
    later = std::exchange(now, later + real(2 * k + 1) * times(over, now));
  }
  const Complex scale = alternates ? times(std::exp(-2.0 * w), inverse(sum)) : inverse(sum);
  for (Complex& moment : moments) moment = times(moment, scale);
  return moments;
}

// The weight of each node in the coefficient of P_k(1 - 2 t).
std::array<Nodal, kNodes> make_legendre_weights() {
  const Basis& gauss = Basis::gauss(kNodes);
  std::array<Nodal, kNodes> all{};
  for (size_t p = 0; p < kNodes; ++p) {
    const Nodal lagrange = lobatto().lagrange(gauss.node(p));
    double before = 0;
    double now = 1;
    for (size_t k = 0; k < kNodes; ++k) {
      for (size_t j = 0; j < kNodes; ++j)
        all[k][j] += real(2 * k + 1) * gauss.weight(p) * now * lagrange[j];
      const double next =
          (real(2 * k + 1) * (1 - 2 * gauss.node(p)) * now - real(k) * before) / real(k + 1);
      before = std::exchange(now, next);
    }
  }
  return all;
}

// Of `width` numbers that are given at each node in turn.
void combine(const Nodal& weights, const double* values, size_t width, double* to) {
  std::fill_n(to, width, 0);
  for (size_t j = 0; j < kNodes; ++j) {
    for (size_t i = 0; i < width; ++i) to[i] += weights[j] * values[j * width + i];
  }
}

void interpolate(const Values& values, double fraction, Values& to) {
  to.resize(values.size() / kNodes);
  combine(lobatto().lagrange(fraction), values.data(), to.size(), to.data());
}

void add_product(double factor, const double* left, const double* right, size_t rows, size_t inner,
                 size_t columns, double* to) {
  for (size_t i = 0; i < rows; ++i) {
    for (size_t k = 0; k < inner; ++k) {
      const double part = factor * left[i * inner + k];
      for (size_t j = 0; part != 0 && j < columns; ++j)
        to[i * columns + j] += part * right[k * columns + j];
    }
  }
}

// Phi(s + delay, s) - I on a stretch of length 1, at nodes of s from 0 to 1 - delay.
class Propagator {
 public:
  Propagator(const LinearStretch& system, double length, double allowance)
      : order_(system.order), square_(order_ * order_), dynamics_(system.dynamics) {
    for (double& rate : dynamics_) rate *= length;
    for (size_t i = 0; i < dynamics_.size(); ++i) {
      const size_t entry = i % square_;
      const bool is_diagonal = entry % (order_ + 1) == 0;
      if (is_diagonal) fastest_ = std::max(fastest_, std::abs(dynamics_[i]));
      const double scale = std::max(std::abs(dynamics_[entry]), is_diagonal ? 1.0 : 0.0);
      if (std::abs(dynamics_[i] - dynamics_[entry]) > allowance * scale) points_ = kNodes;
    }
    shortest_ = std::pow(kRungeKuttaError * allowance, 0.25) / std::max(fastest_, 1.0);
  }

  [[nodiscard]] double fastest() const { return fastest_; }
  [[nodiscard]] double delay() const { return delay_; }

  void set(double delay) {
    int halvings = 0;
    for (delay_ = delay; delay_ > shortest_; delay_ /= 2) ++halvings;
    changes_.resize(points_ * square_);
    for (size_t j = 0; j < points_; ++j)
      step_from((1 - delay_) * lobatto().node(j), &changes_[j * square_]);
    while (halvings-- > 0) redouble();
  }

  void redouble() {
    next_.resize(changes_.size());
    for (size_t j = 0; j < points_; ++j) {
      const double start = (1 - 2 * delay_) * lobatto().node(j);
      read(changes_, start / (1 - delay_), first_);
      read(changes_, (start + delay_) / (1 - delay_), second_);
      double* to = &next_[j * square_];
      for (size_t i = 0; i < square_; ++i) to[i] = first_[i] + second_[i];
      add_product(1, second_.data(), first_.data(), order_, order_, order_, to);
    }
    changes_.swap(next_);
    delay_ *= 2;
  }

  // Phi itself.
  void at_node(size_t j, Values& to) const {
    const double* own = &changes_[points_ > 1 ? j * square_ : 0];
    to.assign(own, own + square_);
    for (size_t i = 0; i < square_; i += order_ + 1) to[i] += 1;
  }

 private:
  void read(const Values& values, double fraction, Values& to) const {
    if (points_ > 1) return interpolate(values, fraction, to);
    to.assign(values.data(), values.data() + square_);
  }

  // One step of the classical Runge-Kutta method.
  void step_from(double start, double* change) {
    constexpr std::array kOffsets{0.0, 0.5, 0.5, 1.0};
    constexpr std::array kShares{1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    std::fill_n(change, square_, 0);
    second_.assign(square_, 0);
    for (size_t stage = 0; stage < kOffsets.size(); ++stage) {
      if (stage != 2) read(dynamics_, start + kOffsets[stage] * delay_, first_);
      next_ = first_;
      add_product(kOffsets[stage] * delay_, first_.data(), second_.data(), order_, order_, order_,
                  next_.data());
      second_.swap(next_);
      for (size_t i = 0; i < square_; ++i) change[i] += kShares[stage] * delay_ * second_[i];
    }
  }

  size_t order_;
  size_t square_;
  Values dynamics_;
  size_t points_ = 1;  // one serves if A is constant
  double fastest_ = 0;
  double shortest_ = 0;
  double delay_ = 0;
  Values changes_;
  Values first_;
  Values second_;
  Values next_;
};

// Writes the three responses at the propagator's delay, one after another.
void impulse_responses(const LinearStretch& system, const Propagator& propagator, double length,
                       std::array<Values, 4>& work, double* to) {
  const size_t order = system.order;
  const size_t inputs = system.inputs.size();
  const double delay = propagator.delay();
  double* carried = to + system.rows * order;
  double* passed = carried + order * inputs;
  auto& [phi, weights, forcing, moved] = work;
  for (size_t j = 0; j < (inputs > 0 ? kNodes : 1); ++j) {
    const double start = (1 - delay) * lobatto().node(j);
    propagator.at_node(j, phi);
    interpolate(system.weights, start + delay, weights);
    if (j == 0) add_product(1, weights.data(), phi.data(), system.rows, order, order, to);
    interpolate(system.forcing, start, forcing);
    moved.assign(order * inputs, 0);
    add_product(1, phi.data(), forcing.data(), order, order, inputs, moved.data());
    if (j + 1 == kNodes) copy_to(moved, carried);
    add_product(length * (1 - delay) * lobatto().weight(j), weights.data(), moved.data(),
                system.rows, order, inputs, passed);
  }
}

}  // namespace

LinearStretch::LinearStretch(size_t unknowns, size_t outputs, std::vector<size_t> columns,
                             size_t nodes)
    : order(unknowns),
      rows(outputs),
      inputs(std::move(columns)),
      dynamics(nodes * order * order),
      forcing(nodes * order * inputs.size()),
      weights(nodes * rows * order) {}

void Response::add_stretch(const LinearStretch& system, double length, double allowance) {
  static const std::array<Nodal, kNodes> legendre = make_legendre_weights();
  Propagator propagator(system, length, allowance);
  const double widest = 4 * std::pow(kHalfFactorial * allowance, 1 / real(kNodes));
  std::vector<Interval> spans{{0, 1}};
  while (spans[0].hi * propagator.fastest() > widest) {
    spans[0].lo = spans[0].hi / 2;
    spans.insert(spans.begin(), {0, spans[0].lo});
  }
  const size_t width = rows_ * order_ + (order_ + rows_) * system.inputs.size();
  std::vector<Values> responses(spans.size(), Values(kNodes * width));
  std::array<Values, 4> work;
  for (size_t j = 0; j < kNodes; ++j) {
    for (size_t i = 0; i < spans.size(); ++i) {
      i < 2 ? propagator.set(spans[i].at(lobatto().node(j))) : propagator.redouble();
      impulse_responses(system, propagator, length, work, &responses[i][j * width]);
    }
  }
  Stage& stage = stages_.emplace_back(Stage{length, system.inputs});
  propagator.at_node(0, stage.propagator);
  for (size_t i = 0; i < spans.size(); ++i) {
    Delays& own = stage.delays.emplace_back(
        Delays{{length * spans[i].lo, length * spans[i].hi}, Values(kNodes * width)});
    for (size_t k = 0; k < kNodes; ++k)
      combine(legendre[k], responses[i].data(), width, &own.coefficients[k * width]);
  }
}

void Response::add_jump(const LinearStretch& system) {
  Stage& stage = stages_.emplace_back(Stage{0, system.inputs, system.dynamics, {}, system.weights});
  for (size_t i = 0; i < order_; ++i) stage.propagator[i * order_ + i] += 1;
  append(stage.instant, system.forcing);
  stage.instant.resize(stage.instant.size() + rows_ * system.inputs.size());
}

void Response::pass(const Stage& stage, Complex lambda, Complexes& y, Complexes& outputs,
                    Values& work, Complexes& next) const {
  const size_t inputs = stage.inputs.size();
  const size_t width = rows_ * order_ + (order_ + rows_) * inputs;
  work.assign(2 * width, 0);
  copy_to(stage.instant, work.data());
  double* re = work.data();
  double* im = re + width;
  Complex decay = 1;
  for (const Delays& delays : stage.delays) {
    const Complex factor = decay * delays.span.width();
    decay = delays.span.lo == 0 ? std::exp(-lambda * delays.span.hi) : times(decay, decay);
    const std::array<Complex, kNodes> moments =
        legendre_moments(lambda * (delays.span.width() / 2));
    for (size_t k = 0; k < kNodes; ++k) {
      const Complex moment = times(factor, moments[k]);
      const double* own = &delays.coefficients[k * width];
      for (size_t i = 0; i < width; ++i) {
        re[i] += moment.real() * own[i];
        im[i] += moment.imag() * own[i];
      }
    }
  }
  const auto apply = [&](Complex factor, size_t from, Complex* to) {
    if (factor == 0.0) return;
    for (size_t j = 0; j < columns_; ++j) to[j] += times(factor, y[from * columns_ + j]);
  };
  next.assign(y.size(), 0);
  for (size_t from = 0; from < order_; ++from) {
    for (size_t row = 0; row < rows_; ++row)
      apply({re[row * order_ + from], im[row * order_ + from]}, from, &outputs[row * columns_]);
    for (size_t to = 0; to < order_; ++to)
      apply(decay * stage.propagator[to * order_ + from], from, &next[to * columns_]);
  }
  for (size_t row = 0, i = rows_ * order_; row < order_ + rows_; ++row) {
    Complex* to = row < order_ ? &next[row * columns_] : &outputs[(row - order_) * columns_];
    for (size_t input = 0; input < inputs; ++input, ++i)
      to[stage.inputs[input]] += Complex(re[i], im[i]);
  }
  y.swap(next);
}

Complexes Response::at(Complex lambda) const {
  Complexes y(order_ * columns_);
  Complexes outputs(rows_ * columns_);
  Complexes next;
  Values work;
  for (size_t i = 0; i < born_; ++i) y[i * columns_ + i] = 1;
  for (const Stage& stage : stages_) pass(stage, lambda, y, outputs, work, next);
  if (!tail_) return outputs;
  Complexes resolvent(order_ * order_);
  for (size_t i = 0; i < resolvent.size(); ++i)
    resolvent[i] = (i % (order_ + 1) == 0 ? lambda : 0) - tail_->dynamics[i];
  eliminate(order_, resolvent, &y);
  for (size_t i = 0; i < rows_ * order_; ++i) {
    for (size_t j = 0; tail_->weights[i] != 0 && j < columns_; ++j)
      outputs[i / order_ * columns_ + j] += tail_->weights[i] * y[i % order_ * columns_ + j];
  }
  return outputs;
}

double Response::cost() const {
  constexpr double kMomentsCost = 300;
  double sum = 0;
  for (const Stage& stage : stages_) {
    sum += 4 * real((rows_ + order_) * order_ * columns_);
    for (const Delays& delays : stage.delays)
      sum += kMomentsCost + 2 * real(delays.coefficients.size());
  }
  return sum;
}

Complex eliminate(size_t order, Complexes& matrix, Complexes* sides) {
  const size_t width = sides != nullptr ? sides->size() / order : 0;
  const auto row = [&](size_t i) { return matrix.data() + i * order; };
  const auto side = [&](size_t i) {
    return sides != nullptr ? sides->data() + i * width : nullptr;
  };
  const auto size = [](Complex z) { return std::abs(z.real()) + std::abs(z.imag()); };
  Complex direction = 1;
  double logarithm = 0;
  for (size_t k = 0; k < order; ++k) {
    size_t pivot = k;
    for (size_t i = k + 1; i < order; ++i)
      pivot = size(row(i)[k]) > size(row(pivot)[k]) ? i : pivot;
    if (pivot != k) {
      std::swap_ranges(row(k), row(k + 1), row(pivot));
      std::swap_ranges(side(k), side(k + 1), side(pivot));
      direction = -direction;
    }
    if (row(k)[k] == 0.0) row(k)[k] = kTiny;
    direction = times(direction, row(k)[k]);
    logarithm += std::log(size(direction));
    direction /= size(direction);
    const Complex over = row(k)[k] = inverse(row(k)[k]);
    for (size_t i = k + 1; i < order; ++i) {
      if (row(i)[k] == 0.0) continue;
      const Complex factor = times(row(i)[k], over);
      for (size_t j = k + 1; j < order; ++j) row(i)[j] -= times(factor, row(k)[j]);
      for (size_t j = 0; j < width; ++j) side(i)[j] -= times(factor, side(k)[j]);
    }
  }
  for (size_t k = width > 0 ? order : 0; k-- > 0;) {
    for (size_t j = 0; j < width; ++j) {
      for (size_t i = k + 1; i < order; ++i) side(k)[j] -= times(row(k)[i], side(i)[j]);
      side(k)[j] = times(side(k)[j], row(k)[k]);
    }
  }
  return {logarithm + std::log(std::norm(direction)) / 2, std::arg(direction)};
}

}  // namespace lotka::equilibria
