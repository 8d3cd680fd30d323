#pragma once

#include <functional>
#include <memory>
#include <string>

#include "model/table.hpp"
#include "model/variable.hpp"

namespace lotka {

// The points at which a rate is wanted: an array for each variable, or null if it is not needed.
using Columns = std::vector<const double*>;

struct Argument {
  size_t variable = kAge;
  std::string name;
};

struct Function;

// Anything that a model takes: a number, a table or a function. Copies are cheap.
class Rate {
 public:
  // The table's groups lie along `axis`.
  Rate(std::string name, Table table, size_t axis = kAge);
  Rate(std::string name, Function function, Sign sign);
  static Rate constant(const std::string& name, double value, Sign sign = Sign::kNonNegative);

  [[nodiscard]] const std::string& name() const { return name_; }
  // One of these is null. A number is a table with one cell.
  [[nodiscard]] const Table* table() const { return table_.get(); }
  [[nodiscard]] const Function* function() const { return function_.get(); }
  [[nodiscard]] bool by(size_t variable) const;
  [[nodiscard]] bool by_age() const { return by(kAge); }
  [[nodiscard]] bool by_time() const { return by(kTime); }
  [[nodiscard]] bool by_environment() const;
  [[nodiscard]] bool is_zero() const { return table_ && table_->is_zero(); }
  // Every age, or size, where it may not be smooth. Empty if those are not known.
  [[nodiscard]] const Values& edges() const;

  // The same rate, which adds to `points` those that its function is called at.
  [[nodiscard]] Rate metered(double& points) const;

  // The age from which it is known not to change with age.
  [[nodiscard]] double level_from() const;

  // Checks every value that a function returns.
  void evaluate(const double* const* columns, size_t count, double* values) const;
  // These serve a rate of age and time alone.
  void evaluate(const double* ages, const double* times, size_t count, double* values) const;
  [[nodiscard]] Values along_ages(const Values& ages, double time) const;
  [[nodiscard]] double at(double age, double time) const;
  // Along one axis, with each other variable as in `point`.
  void along(size_t axis, const double* positions, size_t count, const Values& point,
             double* values) const;
  // For a search, which may go where the run never will: a function's values of any sign, with zero
  // for those that are not finite.
  void sample(const double* const* columns, size_t count, double* values) const;
  void sample_along(size_t axis, const double* positions, size_t count, const Values& point,
                    double* values) const;

 private:
  using Reader = void (Rate::*)(const double* const*, size_t, double*) const;

  Rate() = default;
  void call(const double* const* columns, size_t count, double* values) const;
  void read_along(Reader read, size_t axis, const double* positions, size_t count,
                  const Values& point, double* values) const;
  [[nodiscard]] std::string place(const double* const* columns, size_t first, size_t count) const;

  std::string name_;
  std::shared_ptr<const Table> table_;
  std::shared_ptr<const Function> function_;
  size_t axis_ = kAge;
  Sign sign_ = Sign::kAny;
};

// A batched function, which returns 0 on success.
struct Function {
  using Call = std::function<int(const double* const* columns, size_t count, double* values)>;

  static Function of_age(Call call) { return {std::move(call), {{kAge, "age"}}}; }
  void depend_on(const Argument& argument);

  Call call;
  std::vector<Argument> arguments;
  // Set if it is known to be a low polynomial between these ages, and zero outside them.
  Values polynomial_edges{};
  // The age from which it is known not to change with age.
  double level_from = kInfinity;
  // Set if it is made of these, and is smooth wherever they are. They are searched in its place.
  std::vector<Rate> terms{};
  bool is_product = false;  // of its terms
};

}  // namespace lotka
