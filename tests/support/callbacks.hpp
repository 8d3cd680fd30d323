#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <functional>
#include <string>

#include "support/handles.hpp"

namespace lotka::test {

// A model whose parts are numbers, or formulas of up to four variables.
class FormulaModel {
 public:
  using Point = std::array<double, 4>;
  using Formula = std::function<double(const Point&)>;

  explicit FormulaModel(const char* kind) : handle(new_model(kind)) {}

  [[nodiscard]] lotka_model* get() const { return handle.get(); }
  void check(lotka_status status) const {
    if (status != LOTKA_OK) throw std::runtime_error(lotka_model_message(get()));
  }
  void set(const char* part, double value, const char* group = "") const {
    check(lotka_model_set_constant(get(), part, group, value));
  }
  void set(const char* part, const std::string& variables, Formula formula,
           const char* group = "") {
    const auto call = [](int64_t n, const double* points, double* values, void* user) {
      auto& own = *static_cast<Entry*>(user);
      own.points += static_cast<double>(n);
      for (int64_t i = 0; i < n; ++i) {
        Point point{};
        for (size_t j = 0; j < own.variables; ++j)
          point.at(j) = points[static_cast<int64_t>(j) * n + i];
        values[i] = own.formula(point);
      }
      return 0;
    };
    const auto count = static_cast<size_t>(std::count(variables.begin(), variables.end(), ',')) + 1;
    check(lotka_model_set_function(get(), part, group, variables.c_str(), call,
                                   &entries_.emplace_back(Entry{std::move(formula), count})));
  }
  void option(const std::string& name, double value) const {
    check(lotka_model_set_real(get(), name.c_str(), value));
  }
  void option(const char* name, const char* value) const {
    check(lotka_model_set_text(get(), name, value));
  }
  void sum(const char* name) const { check(lotka_model_add_sum(get(), name)); }
  void resource(const char* name, double initial) const {
    check(lotka_model_add_resource(get(), name, initial));
  }
  void kernel(const char* name, const char* axis) const {
    check(lotka_model_add_kernel(get(), name, axis));
  }
  // At which the formula that was set last has been called.
  [[nodiscard]] double last_points() const { return entries_.back().points; }

  ModelHandle handle;

 private:
  struct Entry {
    Formula formula;
    size_t variables;
    double points = 0;
  };
  std::deque<Entry> entries_;
};

}  // namespace lotka::test
