#pragma once

#include "ensemble/drawn_expectancy.hpp"
#include "model/coverage.hpp"

namespace lotka {

// A model in which some rates are drawn. Each trajectory's tables are made when it is solved, and
// share everything else. A scenario's factors act on the drawn rates, as they do on assumptions.
class Forecast {
 public:
  // Sets one rate of one group for a trajectory.
  using Draw = std::function<void(Model&, size_t trajectory)>;

  // The model has no factors yet.
  Forecast(const Model& model, Coverage coverage, Interval times);

  // With its own rates, and its gross flows apart. Making a Draw may add to its breaks.
  [[nodiscard]] Model& model() { return model_; }
  void add(size_t group, Rate Group::*rate, Draw draw);
  void add_expectancy(size_t group, DrawnExpectancy drawn);
  // Multiplies one rate of one group, on top of all else. The factors must outlive this.
  void add_factors(size_t group, Rate Group::*rate, const Draws& factors, const Values& times);
  // After the last add(). `scale` multiplies a model's rates by the scenario's factors.
  void take_factors(const std::function<void(Model&)>& scale);

  [[nodiscard]] bool varies() const { return !drawn_.empty() || !multipliers_.empty(); }
  // These may be called from several threads. The second adds what the model leaves to factors.
  [[nodiscard]] Model trajectory(size_t index) const;
  void multiply(FactorPath& factors, size_t index) const;

 private:
  struct Drawn {
    size_t group;
    Rate Group::*rate;
    Draw draw;
    std::optional<Rate> factor{};
  };

  Model model_;
  Coverage coverage_;
  Interval times_;
  std::vector<Drawn> drawn_;
  std::vector<Draw> multipliers_;
  std::vector<DrawnExpectancy> as_factors_;
};

}  // namespace lotka
