#include "engine/equilibria/sampler.hpp"

namespace lotka::equilibria {

double Sampler::felt(size_t entry, double age, double size) const {
  if (const Mesh* mesh = state_.mesh_of(entry))
    return mesh->value(state_.amounts, mesh->axis == kAge ? age : size);
  // A resource that is constant may be set by a parameter.
  const size_t slot = community_.slot_of(entry);
  return community_.is_unknown(slot) ? state_.amounts[slot] : community_.initial_amount(slot);
}

void Sampler::fill_columns(const Term& term, const Places& places) const {
  const size_t count = places.size();
  const std::vector<Quantity>& environment = community_.model().environment;
  work_.spend(count);
  columns_.assign(kTotal + 1 + environment.size(), nullptr);
  columns_[kAge] = places.ages.data();
  columns_[kTrait] = places.sizes.data();
  if (term.role == Role::kKernel) {
    const size_t axis = environment[term.target - 1].axis;
    columns_[kOther] = columns_[axis];
    columns_[axis] = places.foci.data();
  }
  scratch_.resize(std::max(scratch_.size(), count * (1 + term.entries.size())));
  double* column = scratch_.data();
  columns_[kTime] = column;
  std::fill_n(column, count, community_.time());
  for (const size_t entry : term.entries) {
    columns_[kTotal + entry] = column += count;
    if (state_.mesh_of(entry) == nullptr) {
      std::fill_n(column, count, felt(entry, 0, 0));
      continue;
    }
    for (size_t i = 0; i < count; ++i) column[i] = felt(entry, places.ages[i], places.sizes[i]);
  }
}

void Sampler::evaluate(const Term& term, const Places& places, double* values) const {
  fill_columns(term, places);
  term.rate.evaluate(columns_.data(), places.size(), values);
}

Values Sampler::probe(const Term& term, const Places& places, size_t entry,
                      const Values* amounts) const {
  Values values(places.size());
  fill_columns(term, places);
  if (amounts != nullptr) columns_[kTotal + entry] = amounts->data();
  if (term.rate.function() != nullptr) {
    term.rate.sample(columns_.data(), values.size(), values.data());
  } else {
    term.rate.evaluate(columns_.data(), values.size(), values.data());
  }
  return values;
}

double Sampler::value(const Term& term) const {
  double found = 0;
  evaluate(term, {{0}, {0}}, &found);
  return found;
}

}  // namespace lotka::equilibria
