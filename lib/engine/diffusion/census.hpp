#pragma once

#include "engine/diffusion/reading.hpp"
#include "model/request.hpp"

namespace lotka::diffusion {

double count_all(const Context& context, const Slabs& slabs);

// Each is on the request's grid, with age running fastest.
Values count_classes(const Context& context, const Slabs& slabs, const Request& request);
Values densities(const Context& context, const Slabs& slabs, const Values& local_totals,
                 const Request& request);

}  // namespace lotka::diffusion
