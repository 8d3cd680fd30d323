#pragma once

#include <cmath>

#include "support/callbacks.hpp"

// Continuation of models whose rates are formulas, and a reference problem for it.
namespace lotka::test {

using At = const FormulaModel::Point&;
using ModelMaker = std::function<FormulaModel(const Numbers& parameters)>;

// `ranges` has two numbers for each of the first parameters, which vary.
inline ResultHandle continued(const SolverHandle& solver, const ModelMaker& make,
                              const Numbers& parameters, const Numbers& ranges,
                              lotka_status* status = nullptr) {
  struct Building {
    const ModelMaker& make;
    std::unique_ptr<FormulaModel> last;
  } building{make, nullptr};
  const auto build = [](int64_t n, const double* values, lotka_model** model,
                        void* user) -> int32_t {
    Building& own = *static_cast<Building*>(user);
    own.last.reset();
    try {
      own.last = std::make_unique<FormulaModel>(own.make({values, values + n}));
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
inline FormulaModel food_chain(const Numbers& p) {
  const auto fed = [](double food) { return food / (food + 1.5e-5); };
  FormulaModel model("size");
  model.option("min_size", 7);
  model.option("max_size", 300);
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
