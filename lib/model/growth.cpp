#include "model/growth.hpp"

#include "numerics/failure.hpp"

namespace lotka {

bool is_same_rate(const Rate& one, const Rate& other) {
  const Table* a = one.table();
  const Table* b = other.table();
  if (a == nullptr || b == nullptr) return one.function() == other.function();
  return one.by_age() == other.by_age() && a->edges() == b->edges() &&
         a->period_starts() == b->period_starts() &&
         std::equal(a->row(0), a->row(0) + a->groups() * a->periods(), b->row(0));
}

bool growth_differs(const Model& model) {
  const size_t kinds = std::max<size_t>(model.species.size(), 1);
  for (size_t i = kinds; i < model.groups.size(); ++i) {
    if (!is_same_rate(growth_of(model, i), growth_of(model, i % kinds))) return true;
  }
  return false;
}

void validate_growth(const Model& model) {
  if (!growth_differs(model)) return;
  const std::string remedy = "; give one growth for all the states";
  if (model.family == Family::kTrait)
    refuse("growth cannot differ by state in a trait model" + remedy);
  if (model.trait.advective)
    refuse("growth cannot differ by state in the advective form" + remedy +
           ", or use the conservative form");
  for (const Rate* rate : model.rates()) {
    if (rate->by_age())
      refuse(rate->name() + " depends on age, which no rate may if growth differs by state" +
             remedy + ", or let the rates depend on size");
  }
}

}  // namespace lotka
