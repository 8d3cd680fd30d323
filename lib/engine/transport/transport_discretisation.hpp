#pragma once

#include "engine/integrate/discretisation.hpp"

namespace lotka {

// For a size or trait model: patches of cohorts, which are carried along their characteristics.
std::unique_ptr<Discretisation> discretise_transport(const Discretisation::Origin& origin);
std::shared_ptr<const GroupState> read_transport_state(ArchiveReader& archive);

}  // namespace lotka
