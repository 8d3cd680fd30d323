#pragma once

#include "model/intervention.hpp"
#include "model/projection.hpp"

// Species meet only in the environment, so each is solved as a model of its own.
namespace lotka {

// Widens the model's ranges to take in its next species.
void add_species(Model& model, const Species& next);

// One species, with its states, in the environment of all.
Model of_species(const Model& model, size_t species);
// What an intervention does to it, if anything.
std::optional<Intervention> of_species(const Model& model, size_t species,
                                       const Intervention& intervention);

// Whether the species must share one grid, as states do, since a rate takes the local total of all.
bool shares_grid(const Model& model);
void validate_shared_grid(const Model& model);

// From each species' own. The environment is that of the first.
Projection join_species(const Model& model, const Request& request, std::vector<Projection> each);

}  // namespace lotka
