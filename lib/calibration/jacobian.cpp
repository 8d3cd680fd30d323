#include "calibration/jacobian.hpp"

#include <numeric>
#include <utility>

#include "numerics/failure.hpp"

namespace lotka {
namespace {

using Kind = Response::Kind;

// Steps are shares of a parameter's scale: its size, over its largest elasticity if that exceeds 1.
// A forward difference errs by about half its step, and by the solver's rounding over the step.
constexpr double kStepPerTolerance = 0.05;
constexpr double kShortestStep = 2e-8;
constexpr double kLongestStep = 1e-5;
// A central difference errs by the square of its step, and by the solver's error over the step.
constexpr double kCheckStepPerRoot = 0.2;    // of the tolerance
constexpr double kCentralStepPerRoot = 0.5;  // longer, so that it does not share the check's error
constexpr double kFirstLongStep = 1.0 / 128;
constexpr int kMostHalvings = 12;
// Elasticities for which a step by the parameter's own size serves. Past them rounding, or else
// curvature, takes over.
constexpr double kLeastElasticity = 3e-3;
constexpr double kMostElasticity = 30;
// A greater one is more likely a jump, and steps to match it would be lost in rounding.
constexpr double kSteepest = 1e5;
// A lesser parameter may be near zero by chance, and not by its unit.
constexpr double kSmallScale = 1e-3;
// Of an output's scale: a lesser change may be the solver's error.
constexpr double kFaintestChange = 1e-9;

struct Column {
  Values slopes;
  double scale = 0;  // of the parameter
  double size = 0;   // the largest elasticity, on that scale
  double side = 1;   // on which there is a model
  double error = kInfinity;
  double work = 0;

  [[nodiscard]] double reach() const { return scale / std::clamp(size, 1.0, kSteepest); }
};

// a + factor b
Values plus(Values a, double factor, const Values& b) {
  for (size_t i = 0; i < a.size(); ++i) a[i] += factor * b[i];
  return a;
}

Values quotient(Values upper, const Values& lower, double step) {
  for (size_t i = 0; i < upper.size(); ++i)
    upper[i] = upper[i] == lower[i] ? 0 : (upper[i] - lower[i]) / step;
  return upper;
}

// From the column whose work is farthest from the median.
std::vector<size_t> by_doubt(const std::vector<Column>& columns) {
  Values amounts;
  for (const Column& column : columns) amounts.push_back(column.work);
  std::sort(amounts.begin(), amounts.end());
  const auto doubt = [&](size_t i) {
    return std::abs(columns[i].work - amounts[amounts.size() / 2]);
  };
  std::vector<size_t> order(columns.size());
  std::iota(order.begin(), order.end(), size_t{0});
  std::stable_sort(order.begin(), order.end(),
                   [&](size_t a, size_t b) { return doubt(a) > doubt(b); });
  return order;
}

class Differentiator {
 public:
  Differentiator(const Response& response, const Values& parameters, double tolerance)
      : response_(response), parameters_(parameters), tolerance_(tolerance) {}

  Jacobian run() {
    std::vector<Column> columns;
    for (size_t i = 0; i < parameters_.size(); ++i) columns.push_back(forward(i));
    check(columns);
    Jacobian found;
    for (size_t i = 0; i < columns.size(); ++i) {
      if (!(columns[i].error <= tolerance_)) columns[i] = extrapolated(i, columns[i]);
      if (columns[i].error > found.error) found.roughest = i;
      found.error = std::max(found.error, columns[i].error);
      found.columns.push_back(std::move(columns[i].slopes));
    }
    return found;
  }

 private:
  [[nodiscard]] double norm(const Values& changes) const {
    double largest = 0;
    for (size_t i = 0; i < changes.size(); ++i) {
      if (response_.scales[i] == 0) continue;
      if (std::isnan(changes[i])) return kInfinity;
      largest = std::max(largest, std::abs(changes[i]) / response_.scales[i]);
    }
    return largest;
  }

  std::optional<Values> at(const Values& parameters, Kind kind) {
    try {
      return response_.at(parameters, kind);
    } catch (const Failure& failure) {
      if (failure.cause() == Cause::kCallback || failure.cause() == Cause::kCancelled) throw;
      refusal_ = failure.what();
      return std::nullopt;
    }
  }

  // The difference quotient from the base, over the step as it is after rounding.
  std::optional<Values> slope(size_t index, double step, Kind kind, const Values& base) {
    Values moved = parameters_;
    moved[index] += step;
    std::optional<Values> there = at(moved, kind);
    if (!there) return std::nullopt;
    return quotient(std::move(*there), base, moved[index] - parameters_[index]);
  }

  Column forward(size_t index) {
    const double share = std::clamp(kStepPerTolerance * tolerance_, kShortestStep, kLongestStep);
    Column column{{}, parameters_[index] == 0 ? 1 : std::abs(parameters_[index])};
    const auto take = [&](double length) {
      auto found = slope(index, column.side * length, Kind::kCorrelated, response_.base);
      if (!found) return false;
      column.slopes = std::move(*found);
      column.work = response_.work();
      column.size = column.scale * norm(column.slopes);
      return true;
    };
    if (!take(share * column.scale)) {
      column.side = -1;
      if (!take(share * column.scale)) refuse_to_move(index);
    }
    if (column.size > kMostElasticity && column.size < kInfinity)
      take(std::max(share * column.reach(), snap_distance(column.scale)));
    return column;
  }

  // Sets the error of each column that is large enough to be judged.
  void check(std::vector<Column>& columns) {
    // Irregular weights of both signs, so that the errors of two columns do not cancel.
    constexpr double kGoldenRatio = 0.6180339887498949;
    const auto is_judged = [](const Column& column) {
      return column.size >= kLeastElasticity && column.size < kInfinity;
    };
    const auto judged = std::count_if(columns.begin(), columns.end(), is_judged);
    if (judged == 0) return;
    const double step = kCheckStepPerRoot * std::sqrt(tolerance_ / static_cast<double>(judged));
    Values direction(columns.size());
    Values expected(response_.base.size());
    for (size_t i = 0; i < columns.size(); ++i) {
      if (!is_judged(columns[i])) continue;
      const bool turns = i % 2 == 1 && parameters_[i] != 0;
      const double weight = (1 + std::fmod(real(i) * kGoldenRatio, 1) / 2) * (turns ? -1 : 1);
      direction[i] = (columns[i].side < 0 ? -std::abs(weight) : weight) * columns[i].reach();
      expected = plus(std::move(expected), direction[i], columns[i].slopes);
    }
    const std::optional<Values> found = directional_slope(direction, step);
    if (!found) return;
    Values misses = plus(*found, -1, expected);
    // The solver may have chosen differently in a few of the solves.
    for (const size_t i : by_doubt(columns)) {
      if (norm(misses) <= tolerance_) break;
      std::optional<Values> slopes = is_judged(columns[i]) ? central(i, columns[i]) : std::nullopt;
      if (!slopes) continue;
      misses = plus(std::move(misses), direction[i], plus(columns[i].slopes, -1, *slopes));
      columns[i].slopes = std::move(*slopes);
    }
    const double error = norm(misses);
    for (Column& column : columns) {
      if (is_judged(column)) column.error = error;
    }
  }

  std::optional<Values> central(size_t index, const Column& column) {
    Values direction(parameters_.size());
    direction[index] = column.side;
    const auto found =
        directional_slope(direction, kCentralStepPerRoot * std::sqrt(tolerance_) * column.reach());
    return found ? std::optional(plus(Values(found->size()), column.side, *found)) : std::nullopt;
  }

  // To second order, on one side alone if the other has no model.
  std::optional<Values> directional_slope(const Values& direction, double step) {
    const auto along = [&](double length) {
      return at(plus(parameters_, length, direction), Kind::kAccurate);
    };
    const std::optional<Values> ahead = along(step);
    if (!ahead) return std::nullopt;
    if (const auto behind = along(-step)) return quotient(*ahead, *behind, 2 * step);
    const std::optional<Values> further = along(2 * step);
    if (!further) return std::nullopt;
    const Values near = quotient(*ahead, accurate_base(), step);
    return plus(near, 1, plus(near, -1, quotient(*further, accurate_base(), 2 * step)));
  }

  const Values& accurate_base() {
    if (accurate_base_.empty()) accurate_base_ = response_.at(parameters_, Kind::kAccurate);
    return accurate_base_;
  }

  Column extrapolated(size_t index, const Column& rough) {
    Column found = richardson(index, rough.scale, std::isfinite(rough.size) ? rough.size : 1);
    // A parameter near zero does not tell how large a step it takes to move the outputs.
    if (const bool is_faint = found.size * kFirstLongStep < kFaintestChange / tolerance_;
        is_faint && (parameters_[index] == 0 || found.scale < kSmallScale)) {
      const bool is_seen = found.size * kFirstLongStep > kFaintestChange;
      const double scale = is_seen ? found.scale / found.size : 1;
      if (Column wider = richardson(index, scale, 1); wider.error <= tolerance_) return wider;
    }
    if (found.slopes.empty()) refuse_to_move(index);
    return found;
  }

  // Differences at halving steps, extrapolated to a step of zero. Those on both sides have only the
  // even powers of the step.
  Column richardson(size_t index, double scale, double size) {
    Column best{{}, scale, size};
    std::vector<Values> previous;
    int sides = 0;
    double step = kFirstLongStep * best.reach();
    for (int halvings = 0; halvings <= kMostHalvings; ++halvings, step /= 2) {
      const auto up = slope(index, step, Kind::kAccurate, accurate_base());
      const auto down = slope(index, -step, Kind::kAccurate, accurate_base());
      const int valid = (up ? 1 : 0) + (down ? 2 : 0);
      if (std::exchange(sides, valid) != valid) previous.clear();
      if (valid == 0) continue;
      std::vector<Values> row{up && down ? plus(*up, 0.5, plus(*down, -1, *up)) : up ? *up : *down};
      double least = kInfinity;
      for (size_t order = 0; order < previous.size(); ++order) {
        const double gain = std::exp2(real(order + 1) * (up && down ? 2 : 1));
        const Values change = plus(row[order], -1, previous[order]);
        row.push_back(plus(row[order], 1 / (gain - 1), change));
        const double largest = scale * norm(row.back());
        const double error = scale * norm(change) / std::max(largest, 1.0);
        least = std::min(least, error);
        if (error < best.error) best = {row.back(), scale, largest, 1, error};
      }
      if (best.slopes.empty()) best.slopes = row[0];
      // Once shorter steps do worse, the solver's error has taken over.
      const bool is_noise = previous.size() > 2 && least > 2 * best.error;
      if (best.error <= tolerance_ * std::clamp(best.size, kLeastElasticity, 1.0) || is_noise)
        break;
      previous = std::move(row);
    }
    return best;
  }

  [[noreturn]] void refuse_to_move(size_t index) const {
    refuse("parameter " + std::to_string(index + 1) + " cannot be moved either way from " +
           show(parameters_[index]) + ": " + refusal_);
  }

  const Response& response_;
  const Values& parameters_;
  double tolerance_;
  Values accurate_base_;
  std::string refusal_;
};

}  // namespace

Jacobian differentiate(const Response& response, const Values& parameters, double tolerance) {
  return Differentiator(response, parameters, tolerance).run();
}

}  // namespace lotka
