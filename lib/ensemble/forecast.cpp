#include "ensemble/forecast.hpp"

#include "demography/scaling.hpp"
#include "ensemble/model_forms.hpp"

namespace lotka {
namespace {

// 1 over the ages of a rate.
Rate ones_like(const Rate& rate) {
  const Table* table = rate.table();
  if (table == nullptr || !table->has_groups()) return Rate::constant(rate.name(), 1);
  return {rate.name(),
          Table(rate.name(), {table->edges().front(), table->edges().back()}, {}, {1}, Sign::kAny)};
}

}  // namespace

Forecast::Forecast(const Model& model, Coverage coverage, Interval times)
    : model_(with_flows_apart(model)), coverage_(std::move(coverage)), times_(times) {}

void Forecast::add(size_t group, Rate Group::*rate, Draw draw) {
  drawn_.push_back({group, rate, std::move(draw)});
}

void Forecast::add_expectancy(size_t group, DrawnExpectancy drawn) {
  if (model_.strata.empty() && drawn.is_factor()) return as_factors_.push_back(std::move(drawn));
  add(group, &Group::mortality,
      [drawn = std::move(drawn)](Model& model, size_t index) { drawn.draw(model, index); });
}

void Forecast::multiply(FactorPath& factors, size_t index) const {
  for (const DrawnExpectancy& drawn : as_factors_) drawn.multiply(factors, index);
}

void Forecast::add_factors(size_t group, Rate Group::*rate, const Draws& factors,
                           const Values& times) {
  multipliers_.emplace_back(
      [group, rate, &factors, starts = Values(times.begin(), times.end() - 1)](Model& model,
                                                                               size_t trajectory) {
        const double* path = &factors.values[trajectory * starts.size()];
        scale_rate(model, group, rate,
                   {"factor", Table("factor", {}, starts, Values(path, path + starts.size()),
                                    Sign::kNonNegative)});
      });
}

// The factors of a drawn rate are what they make of a rate of 1.
void Forecast::take_factors(const std::function<void(Model&)>& scale) {
  Model first = model_;
  for (const Drawn& one : drawn_) {
    one.draw(first, 0);
    model_.groups[one.group].*one.rate = ones_like(first.groups[one.group].*one.rate);
  }
  const Model unscaled = model_;
  scale(model_);
  for (Drawn& one : drawn_) {
    const Rate& scaled = model_.groups[one.group].*one.rate;
    if (scaled.table() != (unscaled.groups[one.group].*one.rate).table()) one.factor = scaled;
  }
}

Model Forecast::trajectory(size_t index) const {
  Model model = model_;
  for (const Drawn& one : drawn_) {
    one.draw(model, index);
    if (one.factor) scale_rate(model, one.group, one.rate, *one.factor);
  }
  for (const Draw& multiply : multipliers_) multiply(model, index);
  coverage_.past_fertility(model, times_).exclude_arrivals(model, times_);
  join_flows(model);
  return model;
}

}  // namespace lotka
