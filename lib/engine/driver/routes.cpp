#include "engine/driver/routes.hpp"

#include "engine/age/age_discretisation.hpp"
#include "engine/diffusion/diffusion_discretisation.hpp"
#include "engine/driver/refinement.hpp"
#include "engine/fronts/fronts_discretisation.hpp"
#include "engine/lattice/lattice_solver.hpp"
#include "engine/lattice/linked_pass.hpp"
#include "engine/rates/life_span.hpp"
#include "engine/rates/scan_plan.hpp"
#include "engine/transport/transport_discretisation.hpp"
#include "model/growth.hpp"

namespace lotka {
namespace {

std::optional<Projection> on_lattice(const Problem& problem, Symptoms& symptoms) {
  if (const auto linked = find_linked_lattice(problem.model, problem.request)) {
    std::optional<Projection> answer = solve_linked_lattice(problem, *linked);
    if (answer) symptoms.floor = answer->error;
    return answer;
  }
  Work work(problem.options.work_limit, problem.options.progress);
  const std::optional<Lattice> lattice =
      find_lattice(problem.model, problem.request, problem.finder, work);
  if (!lattice) return std::nullopt;
  LatticeSolver solver(problem.model, problem.request, *lattice);
  Projection* answer = solver.solve(problem.options, problem.statistics);
  if (answer == nullptr) return std::nullopt;
  symptoms.floor = answer->error;
  return std::move(*answer);
}

// Where mortality has a pole at the maximum age, the age route grades its meshes toward it, and
// feedback makes it pay for that in every sweep. The spatial route takes the pole out instead, and
// an age model is a spatial one on a single point.
std::optional<Projection> at_a_point(const Problem& problem, Symptoms& /*symptoms*/) {
  // The points that it may spend: a few times what the smooth problems of tests/promise take.
  constexpr double kBudget = 1e6;
  constexpr double kBudgetPerLife = 5e5;
  constexpr double kBudgetPerOutput = 3e4;
  const Model& model = problem.model;
  const Values& times = problem.request.times;
  const auto serves = [&](const Group& group) {
    return group.migration.is_zero() && group.mortality.by_environment() &&
           seems_infinite_at_end(group.mortality, model, times.front());
  };
  if (problem.request.events_by_group || !model.strata.empty() || model.kernels() > 0 ||
      model.resumption)
    return std::nullopt;
  if (!std::all_of(model.groups.begin(), model.groups.end(), serves)) return std::nullopt;
  Model point = model;
  point.family = Family::kSpatial;
  SolveOptions options = problem.options;
  const double lives = (times.back() - times.front()) / model.max_age;
  options.work_limit = std::min(
      options.work_limit, kBudget + kBudgetPerLife * lives + kBudgetPerOutput * real(times.size()));
  try {
    Symptoms unused;
    Projection answer = refine_passes(
        {point, problem.request, options, problem.finder, problem.statistics}, unused);
    if (answer.error <= options.tolerance) return answer;
  } catch (const Failure& failure) {
    if (failure.cause() == Cause::kCallback || failure.cause() == Cause::kCancelled) throw;
  }
  return std::nullopt;
}

// Cells have no ages.
bool has_cells(const Model& model) {
  const auto is_by_age = [](const Quantity& own) { return own.is_kernel && own.axis == kAge; };
  const std::vector<const Rate*> rates = model.rates();
  return !model.trait.advective &&
         std::none_of(rates.begin(), rates.end(), std::mem_fn(&Rate::by_age)) &&
         std::none_of(model.environment.begin(), model.environment.end(), is_by_age);
}

// With kernels they are the faster in a size spectrum, whose smallest individuals grow so fast that
// they would set the steps of cohorts, and where a kernel breaks along a curve.
bool needs_cells(const Model& model, double start) {
  return growth_differs(model) ||
         (model.kernels() > 0 && has_cells(model) &&
          (is_wide(model.trait.range) || seems_to_have_curves(model, start)));
}

struct Route {
  Family family;
  GeneralRoute general;  // a shortcut has only its name
  // A shortcut may decline a problem; the general route of a family may not.
  std::optional<Projection> (*shortcut)(const Problem&, Symptoms&) = nullptr;
  // If a general route is for only some of its family.
  bool (*serves)(const Model&, double start) = nullptr;
};

// In the order in which they are tried. docs/numerics.md has the same table.
constexpr std::array<Route, 7> kRoutes{{
    {Family::kAge, {kLatticeRoute}, on_lattice},
    {Family::kAge, {"diffusion"}, at_a_point},
    {Family::kAge, {"age", discretise_by_age, read_age_state}},
    {Family::kSize, {"fronts", discretise_fronts, read_fronts_state}, nullptr, needs_cells},
    {Family::kSize, {"transport", discretise_transport, read_transport_state}},
    {Family::kTrait, {"transport", discretise_transport, read_transport_state}},
    {Family::kSpatial, {"diffusion", discretise_diffusion, read_diffusion_state}},
}};

template <class Condition>
GeneralRoute find_general(const Condition& holds) {
  const auto* found = std::find_if(kRoutes.begin(), kRoutes.end(), [&](const Route& route) {
    return route.shortcut == nullptr && holds(route);
  });
  ArchiveReader::expect(found != kRoutes.end());
  return found->general;
}

}  // namespace

GeneralRoute general_route(const Model& model, double start, std::string_view stands) {
  if (stands.empty() && model.resumption) stands = model.resumption->route;
  if (model.family == Family::kSize && (stands == "fronts" || stands == "transport")) {
    if (stands == "fronts" ? has_cells(model) : !growth_differs(model)) return route_named(stands);
    refuse(stands == "fronts"
               ? "no rate can come to depend on age: this population has kernels, or states that "
                 "differ in growth, and is held by size alone"
               : "a stepper's states must share one growth at all times, or never; give each state "
                 "its own from the start");
  }
  return find_general([&](const Route& route) {
    return route.family == model.family && (route.serves == nullptr || route.serves(model, start));
  });
}

GeneralRoute route_named(std::string_view name) {
  return find_general([&](const Route& route) { return route.general.name == name; });
}

Projection solve_by_best_route(const Problem& problem, Symptoms& symptoms) {
  for (const Route& route : kRoutes) {
    if (route.family != problem.model.family || route.shortcut == nullptr) continue;
    problem.statistics.route = route.general.name;
    if (auto answer = route.shortcut(problem, symptoms)) return std::move(*answer);
  }
  problem.statistics.route = general_route(problem.model, problem.request.times.front()).name;
  return refine_passes(problem, symptoms);
}

}  // namespace lotka
