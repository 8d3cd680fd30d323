#include "demography/national_rates.hpp"

#include "demography/scaling.hpp"

namespace lotka {
namespace {

Rate in_period(const Rate& rate, double time) {
  const Table* table = rate.table();
  if (table == nullptr) return rate;
  const double* row = table->row(table->period_at(time));
  return {rate.name(), Table(rate.name(), table->has_groups() ? table->edges() : Values{}, {},
                             {row, row + table->groups()}, Sign::kAny)};
}

// An empty class takes the shares of the one before it.
std::vector<Values> shares_of(const Model& model, size_t sex, size_t classes,
                              const double* counts) {
  const size_t size = model.strata.size();
  std::vector<Values> shares(size, Values(classes, 1 / real(size)));
  for (size_t k = 0; k < classes; ++k) {
    double all = 0;
    for (size_t i = 0; i < size; ++i) all += counts[model.group(sex, i) * classes + k];
    for (size_t i = 0; i < size; ++i)
      shares[i][k] =
          all > 0 ? counts[model.group(sex, i) * classes + k] / all : shares[i][k > 0 ? k - 1 : 0];
  }
  return shares;
}

}  // namespace

Model national_rates(const Model& model, double time, const Values& edges, const double* counts) {
  Model whole{std::vector<Group>(model.sexes()), model.max_age, model.breaks};
  for (const Quantity& quantity : model.environment)
    whole.environment.push_back({quantity.rate, quantity.is_resource});
  for (size_t sex = 0; sex < model.sexes(); ++sex) {
    Group& mean = whole.groups[sex];
    mean.birth_share = in_period(model.groups[sex].birth_share, time);
    const std::vector<Values> shares = shares_of(model, sex, edges.size() - 1, counts);
    for (size_t i = 0; i < shares.size(); ++i) {
      const Rate weight("share", Table("share", edges, {}, shares[i], Sign::kNonNegative));
      for (const auto kind : {&Group::mortality, &Group::fertility, &Group::ax_excess}) {
        Rate own = in_period(model.groups[model.group(sex, i)].*kind, time);
        scale_rate(whole, own, weight);
        mean.*kind = add_rates(whole, mean.*kind, own);
      }
    }
  }
  return whole;
}

}  // namespace lotka
