#pragma once

#include "engine/integrate/discretisation.hpp"

namespace lotka {

// For a size model whose states differ in growth: cells, whose edges track the density's fronts.
std::unique_ptr<Discretisation> discretise_fronts(const Discretisation::Origin& origin);
std::shared_ptr<const GroupState> read_fronts_state(ArchiveReader& archive);

}  // namespace lotka
