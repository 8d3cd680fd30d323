#pragma once

#include "engine/integrate/discretisation.hpp"

namespace lotka {

// For an age model: panels of cohorts, which are carried along their life lines.
std::unique_ptr<Discretisation> discretise_by_age(const Discretisation::Origin& origin);
std::shared_ptr<const GroupState> read_age_state(ArchiveReader& archive);

}  // namespace lotka
