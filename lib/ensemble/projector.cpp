#include "ensemble/projector.hpp"

#include "demography/scaling.hpp"
#include "engine/driver/solve.hpp"

namespace lotka {

Projector::Projector(Model model, const Request& request)
    : model_(std::move(model)),
      request_(request),
      lattice_(find_lattice(model_, request, request.times)) {
  if (lattice_) on_lattice_.emplace(model_, request_, *lattice_);
}

const Projection& Projector::project(const FactorPath& factors, const SolveOptions& options) {
  Statistics tried{kLatticeRoute};
  if (Projection* answer = on_lattice_ ? on_lattice_->solve(options, tried, factors) : nullptr) {
    answer->statistics = tried;
    return *answer;
  }
  // What a search along the environment finds depends on the trajectory, and must not pass on.
  if (!finder_ || model_.has_environment())
    finder_.emplace(model_, Interval{request_.times.front(), request_.times.back()});
  off_lattice_.emplace(solve(scaled(factors), request_, options, *finder_));
  tried.route = {};
  off_lattice_->statistics += tried;
  return *off_lattice_;
}

Model Projector::scaled(const FactorPath& factors) const {
  Model model = model_;
  for (size_t i = 0; i < model.groups.size(); ++i) {
    if (model_.groups[i].unjoined) model.groups[i] = *model_.groups[i].unjoined;
  }
  const auto scale = [&](Rate Group::*rate, double RateFactors::*factor) {
    Values starts;
    Values values;
    for (size_t i = 0; i < factors.size(); ++i) {
      if (factors[i].*factor == (values.empty() ? 1 : values.back())) continue;
      starts.push_back(request_.times[i]);
      values.push_back(factors[i].*factor);
    }
    if (values.empty()) return;
    const Rate table("factor", Table("factor", {}, starts, values, Sign::kNonNegative));
    for (size_t group = 0; group < model.groups.size(); ++group)
      scale_rate(model, group, rate, table);
  };
  scale(&Group::mortality, &RateFactors::mortality);
  scale(&Group::fertility, &RateFactors::fertility);
  scale(&Group::migration, &RateFactors::migration);
  join_flows(model);
  return model;
}

}  // namespace lotka
