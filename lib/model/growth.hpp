#pragma once

#include "model/model.hpp"

// The growth of each state of a size or trait model.
namespace lotka {

inline const Rate& growth_of(const Model& model, size_t group) {
  const std::optional<Rate>& own = model.groups[group].growth;
  return own ? *own : model.trait.growth;
}

// Whether two rates are one function, or equal tables.
bool is_same_rate(const Rate& one, const Rate& other);

// Whether it differs between the states of a species, so that a cohort splits as it changes state.
bool growth_differs(const Model& model);

// Refuses the models with such growth that no route serves.
void validate_growth(const Model& model);

}  // namespace lotka
