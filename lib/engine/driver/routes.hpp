#pragma once

#include "engine/driver/diagnosis.hpp"
#include "engine/integrate/discretisation.hpp"
#include "engine/integrate/problem.hpp"

// Which discretisation serves which model.
namespace lotka {

// Takes the first route that serves the problem and gives an answer, and names it in the
// statistics. Leaves what it saw of its error in `symptoms`.
Projection solve_by_best_route(const Problem& problem, Symptoms& symptoms);

// The route that serves every model of a family, and that can hand its state on.
struct GeneralRoute {
  const char* name;
  Discretise discretise = nullptr;
  std::shared_ptr<const GroupState> (*read_state)(ArchiveReader&) = nullptr;
};
// It keeps to the route on which the population `stands`, if any, unless that cannot serve.
GeneralRoute general_route(const Model& model, double start, std::string_view stands = {});
// Refuses a name that is none of theirs, as in a damaged file.
GeneralRoute route_named(std::string_view name);

}  // namespace lotka
