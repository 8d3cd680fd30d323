#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <functional>

#include "support/handles.hpp"

// Models of the C API whose rates are formulas, and the reference problems on stability.
namespace lotka::test {

class BuiltModel {
 public:
  using At = const std::array<double, 5>&;  // the variables of one point
  using Formula = std::function<double(At)>;

  explicit BuiltModel(const char* kind) : model_(new_model(kind)) {}

  [[nodiscard]] lotka_model* get() const { return model_.get(); }
  void set(const char* part, double value, const char* group = nullptr) const {
    check(lotka_model_set_constant(get(), part, group, value));
  }
  void set(const char* part, const std::string& variables, Formula formula,
           const char* group = nullptr) {
    const auto call = [](int64_t n, const double* points, double* values, void* user) {
      const Stored& own = *static_cast<Stored*>(user);
      std::array<double, 5> point{};
      for (int64_t i = 0; i < n; ++i) {
        for (int64_t j = 0; j < own.variables; ++j)
          point[static_cast<size_t>(j)] = points[j * n + i];
        values[i] = own.formula(point);
      }
      return 0;
    };
    formulas_.push_back(
        {std::move(formula), 1 + std::count(variables.begin(), variables.end(), ',')});
    check(lotka_model_set_function(get(), part, group, variables.c_str(), call, &formulas_.back()));
  }
  void limit(const char* option, double value) const {
    check(lotka_model_set_real(get(), option, value));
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

 private:
  struct Stored {
    Formula formula;
    int64_t variables;
  };

  void check(lotka_status status) const {
    if (status != LOTKA_OK) throw std::runtime_error(lotka_model_message(get()));
  }

  ModelHandle model_;
  std::deque<Stored> formulas_;  // a deque keeps their addresses
};

using At = BuiltModel::At;
using ModelMaker = std::function<BuiltModel(const Numbers& parameters)>;

// `ranges` has two numbers for each of the first parameters, which vary.
inline ResultHandle continued(const SolverHandle& solver, const ModelMaker& make,
                              const Numbers& parameters, const Numbers& ranges,
                              lotka_status* status = nullptr) {
  struct Building {
    const ModelMaker& make;
    std::unique_ptr<BuiltModel> last;
  } building{make, nullptr};
  const auto build = [](int64_t n, const double* values, lotka_model** model,
                        void* user) -> int32_t {
    Building& own = *static_cast<Building*>(user);
    own.last.reset();
    try {
      own.last = std::make_unique<BuiltModel>(own.make({values, values + n}));
    } catch (const std::runtime_error&) {
      return LOTKA_INVALID_INPUT;
    }
    *model = own.last->get();
    return 0;
  };
  const std::array<int64_t, 2> varied{1, 2};
  lotka_result* result = nullptr;
  const lotka_status found =
      lotka_continuation(solver.get(), length(parameters), parameters.data(), length(ranges) / 2,
                         varied.data(), ranges.data(), build, &building, &result);
  ResultHandle owned(result, lotka_result_free);
  if (status != nullptr) *status = found;
  if (status == nullptr && found != LOTKA_OK)
    throw std::runtime_error(lotka_solver_message(solver.get()));
  return owned;
}

// De Roos and Persson (2002). The parameters are the resource's maximum, and the consumer's
// mortality.
inline BuiltModel food_chain(const Numbers& p) {
  const auto fed = [](double food) { return food / (food + 1.5e-5); };
  BuiltModel model("size");
  model.limit("min_size", 7);
  model.limit("max_size", 300);
  model.sum("intake");
  model.sum("prey");
  model.resource("food", 3e-4);
  model.resource("predators", 1e-5);
  model.set("initial", 1e-6);
  model.set("growth", "size,food", [=](At v) { return 0.006 * (300 * fed(v[1]) - v[0]); });
  model.set("mortality", "size,predators,prey",
            [=](At v) { return p[1] + (v[0] < 27 ? 5000 * v[1] / (1 + 500 * v[2]) : 0); });
  model.set("fertility", "size,food",
            [=](At v) { return v[0] > 110 ? 0.003 * fed(v[1]) * v[0] * v[0] : 0; });
  model.set("intake", "size,food", [=](At v) { return 1e-4 * fed(v[1]) * v[0] * v[0]; });
  model.set("prey", "size", [](At v) { return v[0] < 27 ? 9e-6 * v[0] * v[0] * v[0] : 0; });
  model.set("food", "food,intake", [=](At v) { return 0.1 * (p[0] - v[0]) - v[1]; });
  model.set("predators", "predators,prey",
            [](At v) { return (2500 * v[1] / (1 + 500 * v[1]) - 0.01) * v[0]; });
  return model;
}

}  // namespace lotka::test
