// The eigenvalues are the zeros of f = det D(lambda). By the argument principle, those to the right
// of a vertical line number  r / 2 - (the change in arg f along its upper half) / pi,  where f
// grows as lambda^r. They are then found by Newton's method with deflation, until none is missing.

#include "engine/equilibria/spectrum.hpp"

namespace lotka::equilibria {
namespace {

constexpr double kHalfTurn = 3.14159265358979323846;
constexpr double kDifferenceOfRate = 1e-7;  // relative, for the slope of f
constexpr double kLongestTurn = 1;      // of log f in a step: a zero is no nearer than about that
constexpr double kTurnMisfit = 0.3;     // between its change and the trapezoidal rule's
constexpr double kLongestStride = 0.7;  // of the frequency so far
constexpr double kQuiet = 0.4;          // how far log f may be from its limit, at the end
constexpr double kQuietRatio = 2.5;     // of frequencies, over which it must stay so close
constexpr double kFarBeyond = 1e15;     // any rate of a resource
constexpr double kNearestLine = 1e-13;  // relative: a nearer zero is on the line
// A census may take about a second, or as many samples as a few dozen eigenvalues need.
constexpr double kCensusBudget = 1.5e9;
constexpr Interval kCensusSamples{1500, 40000};
// About the cost of a rate's value, for the limit.
constexpr double kMultiplicationsPerPoint = 1000;
constexpr double kRootAccuracy = 1e-10;  // Newton's last step, after which a simple zero has 1e-16
constexpr double kStalledRoot = 1e-6;    // rounding leaves a double zero, or a far one, this rough
constexpr int kMostRootSteps = 50;

Complex wrapped(Complex logarithm) {
  return {logarithm.real(), std::remainder(logarithm.imag(), 2 * kHalfTurn)};
}

class Determinant {
 public:
  Determinant(const Characteristic& matrix, const Block& block, Work& work, bool is_whole = true)
      : matrix_(matrix),
        block_(block),
        work_(work),
        is_whole_(is_whole),
        cost_(is_whole ? matrix.cost(block) : 0) {}

  [[nodiscard]] double cost() const { return cost_; }
  [[nodiscard]] double scale(Complex lambda) const {
    return std::abs(lambda) + 1 / matrix_.generation();
  }

  [[nodiscard]] Census::Sample at(Complex lambda) const {
    work_.spend(static_cast<size_t>(1 + cost_ / kMultiplicationsPerPoint));
    // Beside the pole of those who never die, the distance from it is the scale.
    const double step =
        kDifferenceOfRate *
        std::min(scale(lambda), std::abs(lambda - std::min(matrix_.leftmost(), 0.0)) + kTiny);
    const Complex here = logarithm(lambda);
    return {lambda, here, (std::exp(logarithm(lambda + step) - here) - 1.0) / step};
  }

  // Samples upward until `is_done`, and adds the change in the argument to `turned`. Returns false
  // if that takes more than `most` tries, or there is a zero on the way.
  bool march(Complex from, double most, const std::function<bool(const Census::Sample&)>& is_done,
             std::vector<Census::Sample>& samples, double& turned) const {
    samples.push_back(at(from));
    double stride = kInfinity;
    for (size_t tries = 0; real(tries) < most; ++tries) {
      const Census::Sample last = samples.back();
      stride = std::min(
          {stride, kLongestTurn / std::abs(last.slope), kLongestStride * scale(last.lambda)});
      if (!std::isfinite(std::abs(last.slope)) || stride < kNearestLine * scale(last.lambda)) break;
      const Census::Sample next = at(last.lambda + Complex(0, stride));
      const Complex change = wrapped(next.logarithm - last.logarithm);
      const double misfit = std::abs(change - Complex(0, stride / 2) * (last.slope + next.slope));
      if (!(misfit <= kTurnMisfit && stride * std::abs(next.slope) <= 2 * kLongestTurn)) {
        stride /= 2;
        continue;
      }
      stride *= misfit < kTurnMisfit / 4 ? 2 : 1;
      turned += change.imag();
      samples.push_back(next);
      if (is_done(next)) return true;
    }
    return false;
  }

  // Newton's method on f over the factors of the `known` zeros, to the right of `least`.
  [[nodiscard]] std::optional<Complex> root_from(Complex lambda, const Complexes& known,
                                                 double least) const {
    double last = kInfinity;
    for (int step = 0; step < kMostRootSteps; ++step) {
      const Census::Sample sample = at(lambda);
      // At an exact zero the ratio of two values overflows.
      if (!std::isfinite(std::abs(sample.slope)))
        return sample.logarithm.real() < 0 ? std::optional(lambda) : std::nullopt;
      Complex move = -1.0 / (sample.slope - deflation(lambda, known));
      const double size = std::abs(move) / scale(lambda);
      if (!std::isfinite(size)) break;
      if (size > 2) move *= 2 / size;
      if (lambda.real() + move.real() < least) {
        if (step > kMostRootSteps / 4) break;
        move *= (least - lambda.real()) / move.real() / 2;
      }
      lambda += move;
      if (size <= kRootAccuracy || (size <= kStalledRoot && size >= last))
        return Complex(lambda.real(),
                       std::abs(lambda.imag()) > std::max(4 * size, kRootAccuracy) * scale(lambda)
                           ? std::abs(lambda.imag())
                           : 0);
      last = size;
    }
    return std::nullopt;
  }

  static Complex deflation(Complex lambda, const Complexes& known) {
    Complex sum = 0;
    for (const Complex root : known)
      sum += 1.0 / (lambda - root) + (root.imag() > 0 ? 1.0 / (lambda - std::conj(root)) : 0);
    return sum;
  }

 private:
  [[nodiscard]] Complex logarithm(Complex lambda) const {
    return is_whole_ ? matrix_.log_determinant(block_, lambda)
                     : matrix_.log_without_delay(block_, lambda);
  }

  const Characteristic& matrix_;
  const Block& block_;
  Work& work_;
  bool is_whole_;
  double cost_;
};

size_t count_right_of(double line, const Complexes& roots) {
  size_t count = 0;
  for (const Complex root : roots) count += root.real() <= line ? 0 : root.imag() > 0 ? 2 : 1;
  return count;
}

// Extends the roots of each block to this line.
std::optional<size_t> extend_to(const Characteristic& matrix, double line, double most,
                                std::vector<Complexes>& roots, Work& work) {
  constexpr size_t kMostRoots = 30;  // a line with more to its right is moved
  size_t count = 0;
  for (size_t b = 0; b < roots.size(); ++b) {
    const Block& block = matrix.blocks()[b];
    const std::optional<Census> census = take_census(matrix, block, line, work, most);
    if (!census || census->count > kMostRoots ||
        !find_roots(matrix, block, *census, roots[b], work))
      return std::nullopt;
    count += census->count;
  }
  return count;
}

}  // namespace

// The delayed feedback fades as the frequency rises. Once it has, the polynomial that is left is
// followed in its place, until that is its leading term.
std::optional<Census> take_census(const Characteristic& matrix, const Block& block, double line,
                                  Work& work, double most) {
  Census census{line};
  if (block.slots.empty()) return census;
  const Determinant whole(matrix, block, work);
  const Determinant prompt(matrix, block, work, false);
  const double power = real(matrix.resources_in(block));
  most = std::min(most, kCensusSamples.nearest(kCensusBudget / whole.cost()));
  Complex excess = 0;
  double turned = 0;
  double loud_until = std::abs(line) + 1 / matrix.generation();
  const bool is_delayed = power < real(block.slots.size());
  if (is_delayed) {
    const auto has_faded = [&](const Census::Sample& sample) {
      excess = wrapped(sample.logarithm - matrix.log_without_delay(block, sample.lambda));
      if (!(std::abs(excess) <= kQuiet)) loud_until = std::max(loud_until, sample.lambda.imag());
      return sample.lambda.imag() >= std::max(kQuietRatio * loud_until, matrix.frequency());
    };
    if (!whole.march(line, most, has_faded, census.samples, turned)) return std::nullopt;
    turned -= excess.imag();
  }
  if (power > 0) {
    const double far = kFarBeyond * (1 + std::abs(line) + 1 / matrix.generation());
    const Complex leading = matrix.log_without_delay(block, far) - power * std::log(far);
    const auto is_leading = [&](const Census::Sample& sample) {
      excess = wrapped(sample.logarithm - power * std::log(sample.lambda) - leading);
      if (!(std::abs(excess) <= kQuiet)) loud_until = std::max(loud_until, sample.lambda.imag());
      return sample.lambda.imag() >= kQuietRatio * loud_until;
    };
    if (!prompt.march(is_delayed ? census.samples.back().lambda : line, most, is_leading,
                      census.samples, turned))
      return std::nullopt;
    turned += power * (kHalfTurn / 2 - std::arg(census.samples.back().lambda)) - excess.imag();
  }
  const double count = std::round(power / 2 - turned / kHalfTurn);
  if (count < 0) return std::nullopt;
  census.count = static_cast<size_t>(count);
  return census;
}

bool has_real_root_beyond(const Characteristic& matrix, const Block& block, double line) {
  const Complex far = matrix.log_without_delay(block, kFarBeyond * (1 + 1 / matrix.generation()));
  return std::cos((matrix.log_determinant(block, line) - far).imag()) < 0;
}

// Near a zero z the determinant is in proportion to lambda - z.
bool is_neutral(const Characteristic& matrix, const Block& block, double rate) {
  const Complex beside(0, rate / matrix.generation());
  return axis_of(matrix) == 0 && !block.slots.empty() &&
         !(matrix.log_determinant(block, 0).real() >
           matrix.log_determinant(block, beside).real() - std::log(2));
}

bool invades(const Characteristic& matrix, const Block& block, double line, Work& work) {
  if (has_real_root_beyond(matrix, block, line)) return true;
  // The rightmost eigenvalue of an invader is real, and one slot has no second.
  if (block.slots.size() == 1) return false;
  const std::optional<Census> census = take_census(matrix, block, line, work);
  return !census || census->count > 0;
}

// A zero to the right of the line shows as a peak in the real part of -f' / f along it.
bool find_roots(const Characteristic& matrix, const Block& block, const Census& census,
                Complexes& roots, Work& work) {
  constexpr size_t kSpareStarts = 12;
  const Determinant f(matrix, block, work);
  const double least = std::max(matrix.leftmost(), census.line - f.scale(census.line));
  std::vector<bool> is_tried(census.samples.size());
  size_t failures = 0;
  while (count_right_of(census.line, roots) < census.count &&
         failures < kSpareStarts + 2 * census.count) {
    size_t best = 0;
    double peak = -kInfinity;
    for (size_t i = 0; i < is_tried.size(); ++i) {
      const Census::Sample& sample = census.samples[i];
      const double pull = (Determinant::deflation(sample.lambda, roots) - sample.slope).real() *
                          f.scale(sample.lambda);
      if (!is_tried[i] && pull > peak) best = i;
      if (!is_tried[i]) peak = std::max(peak, pull);
    }
    // After each failure, the start is further from the line.
    const Complex near = census.samples[best].lambda;
    const std::optional<Complex> root =
        f.root_from(near + real(failures % 4) * f.scale(near) * Complex(kOffRound, kOffRound / 4),
                    roots, least);
    if (root) roots.push_back(*root);
    if (root && root->real() > census.line) continue;
    is_tried[best] = true;
    ++failures;
  }
  return count_right_of(census.line, roots) == census.count;
}

std::optional<Complex> polish_root(const Characteristic& matrix, const Block& block, Complex guess,
                                   Work& work) {
  return Determinant(matrix, block, work).root_from(guess, {}, -kInfinity);
}

double axis_of(const Characteristic& matrix) {
  constexpr double kClearOfPole = 1e-6;  // per generation
  return matrix.leftmost() < 0 ? 0 : matrix.leftmost() + kClearOfPole / matrix.generation();
}

std::optional<Spectrum> rightmost_roots(const Characteristic& matrix, size_t wanted, Work& work) {
  constexpr int kMostLines = 24;
  constexpr double kLineRatio = 3;
  constexpr double kFastLineRatio = 1.1;
  // Per generation. A faster decay leaves a millionth after one, and magnifies errors as much.
  constexpr double kFastestDecay = 13.7;
  constexpr double kSlowestDecay = 0.02;   // likewise: a line this near the axis crosses over
  constexpr double kSamplesForMore = 600;  // once the verdict is known: enough for a dozen roots
  const double rate = 1 / matrix.generation();
  const double leftmost =
      axis_of(matrix) > 0 ? axis_of(matrix) : std::max(matrix.leftmost(), -kFastestDecay * rate);
  std::vector<Complexes> roots(matrix.blocks().size());
  std::optional<double> reached;
  std::optional<double> failed;
  double line = std::max(-kOffRound * rate, leftmost);
  const auto is_passed = [&](double further) {
    return std::any_of(matrix.blocks().begin(), matrix.blocks().end(), [&](const Block& block) {
      return has_real_root_beyond(matrix, block, further);
    });
  };
  // Far to the left of a fast invader's eigenvalue, there may be too many to count.
  for (double further = kLineRatio * rate; further < kFarBeyond * rate && is_passed(further);
       further *= kFastLineRatio)
    line = further;
  for (int round = 0; round < kMostLines; ++round) {
    const std::optional<size_t> count =
        extend_to(matrix, line, reached && *reached < 0 ? kSamplesForMore : kInfinity, roots, work);
    (count ? reached : failed) = line;
    const bool has_any =
        reached && std::any_of(roots.begin(), roots.end(), [&](const Complexes& own) {
          return count_right_of(*reached, own) > 0;
        });
    if ((count && (*count >= (line > 0 ? 1 : wanted) || line <= leftmost)) || (failed && has_any))
      break;
    if (reached && failed) {
      if (*reached < 0 && *reached - *failed < -*reached) break;
      line = (*reached + *failed) / 2;
    } else if (reached) {
      line = std::max(kLineRatio * line, leftmost);
    } else {
      line = line > 0                       ? kLineRatio * line
             : -line < kSlowestDecay * rate ? kOffRound * rate
                                            : line / (kLineRatio * kLineRatio);
    }
  }
  if (!reached) return std::nullopt;
  for (Complexes& own : roots)
    own.erase(std::remove_if(own.begin(), own.end(),
                             [&](Complex root) { return root.real() <= *reached; }),
              own.end());
  return Spectrum{*reached, std::move(roots)};
}

}  // namespace lotka::equilibria
