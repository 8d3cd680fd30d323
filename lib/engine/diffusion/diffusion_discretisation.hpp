#pragma once

#include "engine/integrate/discretisation.hpp"

namespace lotka {

// For a spatial model: slabs of ages on spectral elements, whose modes are carried along life
// lines.
std::unique_ptr<Discretisation> discretise_diffusion(const Discretisation::Origin& origin);
std::shared_ptr<const GroupState> read_diffusion_state(ArchiveReader& archive);

}  // namespace lotka
