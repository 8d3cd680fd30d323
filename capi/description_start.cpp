// A description that starts from a steady population or a stepper, in place of its own.

#include "description.hpp"
#include "numerics/failure.hpp"

namespace lotka::capi {

void Description::replace_start(const Amounts& amounts) {
  // A demographic model's population also tells its sexes, and how migrants are shared.
  if (!has_sexes()) {
    const Part nobody = part("initial", "");
    parts_.set(nobody, nobody.from_table({0, 1}, {}, {0}));
  }
  for (Named& quantity : environment_) {
    const auto amount = amounts.find(quantity.name);
    if (quantity.initial && amount != amounts.end()) quantity.initial = amount->second;
  }
  cohorts_.clear();
  resumption_.reset();
}

void Description::start_from(const Values& cohorts, const Amounts& amounts) {
  Description changed = *this;
  changed.replace_start(amounts);
  changed.cohorts_ = unflatten(cohorts);
  *this = std::move(changed);
}

void Description::start_from(const Description& source, Resumption resumption,
                             const Amounts& amounts) {
  const auto require_same = [](bool is_same, const std::string& what) {
    if (!is_same) refuse("the model must have the " + what + " of the stepper that it starts from");
  };
  require_same(kind_ == source.kind_, "kind");
  require_same(sexes() == source.sexes(), "sexes");
  require_same(strata_.states == source.strata_.states, "states, in the order,");
  require_same(strata_.regions == source.strata_.regions,
               has_sexes() ? "regions, in the order," : "species, in the order,");
  require_same(has_sexes() || choice() == source.choice(), kind_ == "size" ? "form" : "boundary");
  require_same(reals_ == source.reals_, "max_age and ranges");
  Description changed = *this;
  changed.replace_start(amounts);
  changed.resumption_ = std::move(resumption);
  *this = std::move(changed);
}

void Description::forget_start() {
  parts_.forget_initial();
  cohorts_.clear();
  resumption_.reset();
}

}  // namespace lotka::capi
