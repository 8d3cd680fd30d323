// How a description becomes the core's Model.

#include "description.hpp"

#include "arguments.hpp"
#include "demographic_parts.hpp"
#include "demography/scaling.hpp"
#include "demography/survival.hpp"
#include "engine/driver/solve.hpp"
#include "kinds.hpp"
#include "model/kernels.hpp"
#include "numerics/failure.hpp"
#include "strata_parts.hpp"
#include "year_end_parts.hpp"

namespace lotka::capi {

Coverage Description::coverage() const {
  std::vector<std::vector<const Rate*>> rates;
  const size_t count = sexes();
  for (size_t group = 0; group < count * strata_.size(); ++group) {
    const Place place = place_of(strata_, group / count);
    // Each species is held to its own range when it is built.
    if (has_species()) {
      rates.emplace_back();
      continue;
    }
    rates.push_back({parts_.find("mortality", kSexes[group % count], place),
                     parts_.find("growth", "", place), parts_.find("diffusion", "", place)});
  }
  return {kind_ == "size" ? kTrait : kAge, real("min_size", 0), rates};
}

Model Description::build(double start, std::optional<double> end, Use use) const {
  Model model = build_running(start, end, use);
  const Coverage covered = coverage().past_fertility(model, {start, end.value_or(kInfinity)});
  covered.exclude_initial(model);
  if (resumption_ && use == Use::kProjection) {
    covered.exclude_present([&](Request request) {
      request.times = {start};
      return solve(model, request, {});
    });
  }
  return model;
}

Model Description::build_running(double start, std::optional<double> end, Use use) const {
  Model model = strata_.empty() ? build_stratum(start, end, use) : build_strata(start, end, use);
  finish_kernels(model);
  if (!cohorts_.empty()) start_from_cohorts(model, cohorts_);
  model.resumption = resumption_;
  return model;
}

// NOLINTNEXTLINE(misc-no-recursion): one level, for converted inputs
Model Description::build_stratum(double start, std::optional<double> end, Use use) const {
  if (has_year_end_inputs() && start_totals_.empty()) {
    Description converted = *this;
    std::vector<Parts> parts{parts_};
    from_year_end(parts, strata_, sexes());
    converted.parts_ = std::move(parts[0]);
    converted.texts_.clear();
    return converted.build_stratum(start, end, use);
  }
  Model model = unscaled(start);
  const Coverage covered = coverage();
  covered.extend_tables(model);
  if (has_sexes()) apply_vital_assumptions(parts_, covered, model);
  for (size_t i = 0; use != Use::kProjection && i < model.groups.size(); ++i) {
    Group& group = model.groups[i];
    spread_birth_hazard(group, use == Use::kScheme ? 1 : kFirstInstant);
    if (use != Use::kClosed && group.has_gross_flows()) {
      refuse(std::string(use == Use::kScheme ? "a published scheme" : "an equilibrium") +
             " takes net migration only, but the model has immigration or emigration");
    }
  }
  apply_factors(model, start, end);
  const Interval times{start, end.value_or(kInfinity)};
  covered.past_fertility(model, times).exclude_arrivals(model, times);
  if (use == Use::kProjection) join_flows(model);
  return model;
}

// Factors act on the rates that a run uses. Graduation is not linear, so scaling the caller's
// tables instead would change the ages that a factor leaves alone, and the starting population.
void Description::apply_factors(Model& model, double start, std::optional<double> end) const {
  const std::vector<std::string> factors = parts_.factors();
  // A product with a function no longer shows where its table begins and ends.
  if (factors.empty()) return;
  validate(model, start);
  BreakFinder finder(model, {start, end.value_or(start)});
  for (const std::string& key : factors) {
    const std::string_view name = scaled_by(key);
    Rate Group::*rate = name == "mortality"   ? &Group::mortality
                        : name == "fertility" ? &Group::fertility
                                              : &Group::migration;
    const bool human = has_sexes() && graduate_;
    // The sexes may share a factor, which is then searched once.
    std::map<const Rate*, Rate> exact;
    for (size_t group = 0; group < model.groups.size(); ++group) {
      const Rate* given = parts_.find(key, kSexes[group]);
      if (given == nullptr) continue;
      Rate factor = exact.emplace(given, human ? within_human_ages(*given) : *given).first->second;
      if (name == "mortality") factor = coverage().extend_factor(factor, group);
      // A table keeps the model on the lattice, which is far faster.
      const Group& own = model.groups[group];
      const Rate scaled =
          name == "migration" && own.has_gross_flows()
              ? add_rates(model, add_rates(model, own.emigration, own.immigration), own.migration)
              : own.*rate;
      const std::optional<Rate> steps =
          human && end ? as_yearly_steps(factor, scaled, {start, *end}, breaks_, finder)
                       : std::nullopt;
      scale_rate(model, group, rate, steps.value_or(factor));
    }
  }
}

Description Description::with_population() const {
  Description filled = *this;
  const auto add_nobody = [&](const char* key, const char* group) {
    if (parts_.has_anywhere(key, group)) return;
    const Part found = part(key, place_of(strata_, 0).list(group).c_str());
    filled.parts_.set(found, found.from_table({0, 1}, {}, {0}));
  };
  if (!has_sexes()) add_nobody("initial", "");
  if (has_sexes() && !parts_.has_anywhere("population", "female")) {
    add_nobody("population", "female");
    if (parts_.has_anywhere("mortality", "male")) add_nobody("population", "male");
  }
  return filled;
}

Model Description::build_for_rates(double start) const {
  const Description filled = with_population();
  filled.coverage().require_whole();
  return filled.build(start, {}, Use::kClosed);
}

Description Description::of_mortality() const {
  Description kept = *this;
  std::vector<std::string> quantities = names();
  for (const std::string& name : kernel_names()) quantities.push_back(name);
  kept.cohorts_.clear();
  kept.resumption_.reset();
  kept.parts_.erase_all_but([&](std::string_view key) {
    return key.rfind("mortality", 0) == 0 || stem_of(key) == "assumed_e0" || key == "growth" ||
           key == "diffusion" || (has_sexes() && key == "emigration" && choice() != 0) ||
           is_among({"to", "leave", "arrive", "moves_factor", "transitions_factor"},
                    stem_of(key)) ||
           std::count(quantities.begin(), quantities.end(), key) > 0;
  });
  for (const char* sex : kSexes) {
    if (!parts_.has_anywhere("population", sex)) continue;
    const Part found = part("population", place_of(strata_, 0).list(sex).c_str());
    kept.parts_.set(found, found.from_table({0, 1}, {}, {0}));
  }
  return kept.with_population();
}

Model Description::unscaled(double start) const {
  Model model = has_sexes()
                    ? demographic_model(parts_, sexes(), graduate_, start, breaks_, start_totals_)
                    : Model{{{parts_.needed("initial"), parts_.needed("mortality"),
                              parts_.optional("fertility", 0), parts_.optional("migration", 0),
                              parts_.optional("inflow", 0)}},
                            real("max_age", kInfinity),
                            breaks_};
  model.family = find_kind(kind_)->family;
  for (const Named& quantity : environment_) {
    model.environment.push_back({parts_.needed(quantity.name),
                                 quantity.initial.has_value(),
                                 quantity.initial.value_or(0),
                                 {},
                                 quantity.is_state,
                                 quantity.axis.has_value(),
                                 quantity.axis.value_or(kAge)});
  }
  if (model.has_axis(kTrait)) {
    model.trait = {range(kind_), parts_.needed("growth"), parts_.optional("offspring", 1),
                   choice() == 1};
  }
  if (model.family == Family::kSpatial) {
    model.space = {{range("x")}, static_cast<Boundary>(choice()), parts_.needed("diffusion")};
    if (reals_.count("min_y") + reals_.count("max_y") > 0) model.space.domain.push_back(range("y"));
  }
  return model;
}

}  // namespace lotka::capi
