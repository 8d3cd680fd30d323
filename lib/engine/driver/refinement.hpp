#pragma once

#include "engine/driver/diagnosis.hpp"
#include "engine/integrate/problem.hpp"

namespace lotka {

// Global error control by tolerance proportionality: makes passes at finer and finer local
// tolerances until two in a row agree, and returns the finer with their difference as its error.
Projection refine_passes(const Problem& problem, Symptoms& symptoms);

}  // namespace lotka
