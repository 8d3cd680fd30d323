#pragma once

#include "model/rate.hpp"

namespace lotka {

// Refuses tables of `shares` that do not add up to 1 at some age and time at which any of the
// `flows` that they divide may be above zero. `what` names them.
void require_whole(const std::vector<const Rate*>& shares, const std::vector<const Rate*>& flows,
                   const std::string& what);

}  // namespace lotka
