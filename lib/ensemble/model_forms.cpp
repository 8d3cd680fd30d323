#include "ensemble/model_forms.hpp"

#include "demography/scaling.hpp"
#include "demography/survival.hpp"

namespace lotka {

Model with_flows_apart(Model model) {
  for (Group& group : model.groups) {
    if (const std::shared_ptr<const Group> apart = group.unjoined) group = *apart;
  }
  return model;
}

Model with_factors(const Model& model, const Values& times, const FactorPath& factors) {
  Model scaled = with_flows_apart(model);
  const size_t sexes = scaled.sexes();
  const auto scale = [&](size_t sex, Rate Group::*rate, double RateFactors::*factor) {
    Values starts;
    Values values;
    for (size_t i = 0; i < factors.size(); ++i) {
      const double value = factors[i].of_sex(sex).*factor;
      if (value == (values.empty() ? 1 : values.back())) continue;
      starts.push_back(times[i]);
      values.push_back(value);
    }
    if (values.empty()) return;
    const Rate table("factor", Table("factor", {}, starts, values, Sign::kNonNegative));
    for (size_t group = sex; group < scaled.groups.size(); group += sexes)
      scale_rate(scaled, group, rate, table);
  };
  for (size_t sex = 0; sex < sexes; ++sex) {
    scale(sex, &Group::mortality, &RateFactors::mortality);
    scale(sex, &Group::fertility, &RateFactors::fertility);
    scale(sex, &Group::migration, &RateFactors::migration);
  }
  join_flows(scaled);
  return scaled;
}

Model as_closed(const Model& model) {
  Model closed = with_flows_apart(model);
  for (size_t i = 0; i < closed.groups.size(); ++i) {
    Group& group = closed.groups[i];
    if (group.birth_hazard.is_zero()) continue;
    if (group.mortality.table() != nullptr && group.birth_hazard.table() != nullptr) {
      spread_birth_hazard(group, kFirstInstant);
      continue;
    }
    const Rate later = group.mortality;
    const Rate at_birth = std::exchange(group.birth_hazard, Group{}.birth_hazard);
    group.mortality = {later.name(), Table(later.name(), {0, kFirstInstant, kInfinity}, {},
                                           {1 / kFirstInstant, 0}, Sign::kAny)};
    scale_rate(closed, i, &Group::mortality, at_birth);
    group.mortality = add_rates(closed, later, group.mortality);
  }
  return closed;
}

}  // namespace lotka
