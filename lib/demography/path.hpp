#pragma once

#include <optional>

#include "model/rate.hpp"

namespace lotka {

// An assumption over the years. It is held as a table whose periods' starts are its knots: linear
// between them and level after the last. Each calendar year takes its value at the year's middle.
class Path {
 public:
  // Stands in the table for the model's own value, which also holds before the first knot.
  static constexpr double kOwn = std::numeric_limits<double>::lowest();
  // The model's own value at a time.
  using Own = std::function<double(double)>;

  // Each table takes the outcome of those before it as the model's own.
  explicit Path(std::vector<Rate> layers) : layers_(std::move(layers)) {}

  [[nodiscard]] const std::string& name() const { return layers_.back().name(); }
  // In the calendar year of a time. Empty where the model is left as it is.
  [[nodiscard]] std::optional<double> at(double time, const Own& own) const;
  // Adds the starts of the calendar years in which it may change to some periods' starts.
  void add_years(Values& starts) const;

 private:
  std::vector<Rate> layers_;
};

// The periods in which the rates and the paths are level, from when the rates all hold. Null paths
// are left out.
Values level_periods(const std::vector<const Rate*>& rates, const std::vector<const Path*>& paths);

// " in 2030", or nothing for the period that comes before all time.
std::string in_year(double period_start);

}  // namespace lotka
