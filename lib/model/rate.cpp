#include "model/rate.hpp"

#include <utility>

#include "numerics/failure.hpp"
#include "numerics/pair.hpp"

namespace lotka {
namespace {

// Most of a group's rates are one of these, which nobody owns and nothing has to allocate.
const Table& table_of_zero_or_one(bool is_one) {
  static const Table zero("zero", {}, {}, {0}, Sign::kAny);
  static const Table one("one", {}, {}, {1}, Sign::kAny);
  return is_one ? one : zero;
}
// So that no solve is the first to ask for them.
[[maybe_unused]] const Table& made_at_load = table_of_zero_or_one(false);

// As is_allowed(), without a branch for each. A value that is not finite leaves a NaN.
bool are_allowed(const double* values, size_t count, Sign sign) {
  std::array<Pair, 2> zeros{};
  std::array<Pair, 2> least{};
  size_t i = 0;
  for (; i + 4 <= count; i += 4) {
    for (size_t half = 0; half < 2; ++half) {
      const Pair pair = load_pair(values + i + 2 * half);
      zeros[half] += 0 * pair;
      least[half] = pair < least[half] ? pair : least[half];
    }
  }
  const Pair zero = zeros[0] + zeros[1];
  const Pair sum = least[0] + least[1];
  return zero[0] + zero[1] == 0 && (sign == Sign::kAny || sum[0] + sum[1] == 0) &&
         std::all_of(values + i, values + count,
                     [=](double value) { return is_allowed(value, sign); });
}

std::string show_range(const double* values, size_t count) {
  const auto [low, high] = std::minmax_element(values, values + count);
  return *low == *high ? show(*low) : show(*low) + " to " + show(*high);
}

}  // namespace

void Function::depend_on(const Argument& argument) {
  const auto later = std::find_if(arguments.begin(), arguments.end(), [&](const Argument& other) {
    return other.variable >= argument.variable;
  });
  if (later == arguments.end() || later->variable != argument.variable) {
    arguments.insert(later, argument);
  }
}

Rate::Rate(std::string name, Table table, size_t axis)
    : name_(std::move(name)),
      table_(std::make_shared<const Table>(std::move(table))),
      axis_(axis) {}

Rate::Rate(std::string name, Function function, Sign sign)
    : name_(std::move(name)),
      function_(std::make_shared<const Function>(std::move(function))),
      sign_(sign) {}

Rate Rate::constant(const std::string& name, double value, Sign sign) {
  if (value != 0 && value != 1) return {name, Table(name, {}, {}, {value}, sign)};
  Rate rate;
  rate.name_ = name;
  rate.table_ = {std::shared_ptr<const Table>(), &table_of_zero_or_one(value == 1)};
  return rate;
}

bool Rate::by(size_t variable) const {
  if (table_) {
    return variable == kTime ? table_->periods() > 1 : variable == axis_ && table_->has_groups();
  }
  return std::any_of(function_->arguments.begin(), function_->arguments.end(),
                     [=](const Argument& argument) { return argument.variable == variable; });
}

bool Rate::by_environment() const {
  return function_ &&
         std::any_of(function_->arguments.begin(), function_->arguments.end(),
                     [](const Argument& argument) { return argument.variable > kTime; });
}

const Values& Rate::edges() const { return table_ ? table_->edges() : function_->polynomial_edges; }

Rate Rate::metered(double& points) const {
  if (!function_) return *this;
  Function counting = *function_;
  counting.call = [&points, inner = function_](const double* const* columns, size_t count,
                                               double* values) {
    points += real(count);
    return inner->call(columns, count, values);
  };
  return {name_, std::move(counting), sign_};
}

double Rate::level_from() const {
  if (!by_age()) return 0;
  if (function_)
    return std::min(function_->level_from, edges().empty() ? kInfinity : edges().back());
  return table_->edges()[table_->groups() - (table_->is_open() ? 1 : 0)];
}

std::string Rate::place(const double* const* columns, size_t first, size_t count) const {
  std::string text;
  for (const Argument& argument : function_->arguments) {
    text += (text.empty() ? " at " : " and ") + argument.name + " " +
            show_range(columns[argument.variable] + first, count);
  }
  return text;
}

void Rate::evaluate(const double* const* columns, size_t count, double* values) const {
  if (count == 0) return;
  if (table_ && table_->periods() == 1 && !table_->has_groups()) {
    std::fill_n(values, count, table_->row(0)[0]);
    return;
  }
  if (table_) {
    for (size_t i = 0; i < count; ++i) {
      values[i] = table_->at(table_->has_groups() ? columns[axis_][i] : 0,
                             table_->periods() > 1 ? columns[kTime][i] : 0);
    }
    return;
  }
  call(columns, count, values);
  if (are_allowed(values, count, sign_)) return;
  for (size_t i = 0; i < count; ++i) {
    if (!is_allowed(values[i], sign_)) refuse_value(name_, values[i], sign_, place(columns, i, 1));
  }
}

void Rate::call(const double* const* columns, size_t count, double* values) const {
  // A callback that skips a point must not pass off an old value as new.
  std::fill_n(values, count, std::numeric_limits<double>::quiet_NaN());
  if (const int status = function_->call(columns, count, values); status != 0) {
    throw Failure(Cause::kCallback, "the callback for " + name_ + " failed with status " +
                                        std::to_string(status) + place(columns, 0, count));
  }
}

void Rate::sample(const double* const* columns, size_t count, double* values) const {
  constexpr double kLargest = 1e300;  // a fit sums a few dozen values
  if (count == 0) return;
  call(columns, count, values);
  for (size_t i = 0; i < count; ++i) {
    if (!(std::abs(values[i]) < kLargest))
      values[i] = std::isfinite(values[i]) ? std::copysign(kLargest, values[i]) : 0;
  }
}

void Rate::evaluate(const double* ages, const double* times, size_t count, double* values) const {
  std::array<const double*, kTime + 1> columns{};
  columns[kAge] = ages;
  columns[kTime] = times;
  evaluate(columns.data(), count, values);
}

Values Rate::along_ages(const Values& ages, double time) const {
  const Values times(ages.size(), time);
  Values values(ages.size());
  evaluate(ages.data(), times.data(), ages.size(), values.data());
  return values;
}

double Rate::at(double age, double time) const {
  double value = 0;
  evaluate(&age, &time, 1, &value);
  return value;
}

void Rate::along(size_t axis, const double* positions, size_t count, const Values& point,
                 double* values) const {
  read_along(&Rate::evaluate, axis, positions, count, point, values);
}

void Rate::sample_along(size_t axis, const double* positions, size_t count, const Values& point,
                        double* values) const {
  read_along(&Rate::sample, axis, positions, count, point, values);
}

void Rate::read_along(Reader read, size_t axis, const double* positions, size_t count,
                      const Values& point, double* values) const {
  std::vector<Values> fixed(point.size());
  Columns columns(point.size());
  for (size_t variable = 0; variable < point.size(); ++variable) {
    if (variable != axis && by(variable)) fixed[variable].assign(count, point[variable]);
    columns[variable] = variable == axis ? positions : fixed[variable].data();
  }
  (this->*read)(columns.data(), count, values);
}

}  // namespace lotka
