#include "calibration/nearby_solver.hpp"

#include "engine/driver/routes.hpp"
#include "engine/driver/simulation.hpp"
#include "engine/driver/solve.hpp"
#include "engine/integrate/error_norm.hpp"
#include "engine/lattice/lattice_solver.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// An error changes with a parameter faster than the answer does, as features move over the mesh.
constexpr double kCentreShare = 1e-2;
// A long step is about a ten-thousandth, and two answers' own errors must vanish beside its effect.
constexpr double kAccurateShare = 1e-2;
constexpr double kFinestSolve = 1e-12;  // which rounding still lets a solve meet
constexpr double kFinerPass = 30;       // about one node more
// With fewer, a lattice finds deaths as a difference, whose rounding a short step would magnify.
constexpr size_t kFewestLatticeNodes = 6;

}  // namespace

double NearbySolver::centre_tolerance() const {
  return std::max(kCentreShare * options_.tolerance, kFinestSolve);
}

Projection NearbySolver::solve_centre(const Model& model, const Request& request) {
  request_ = request;
  Projection answer = whole_solve(model, centre_tolerance());
  statistics_.route = answer.statistics.route;
  is_on_lattice_ = answer.statistics.route == kLatticeRoute;
  is_at_a_point_ = !is_on_lattice_ &&
                   answer.statistics.route != general_route(model, request.times.front()).name;
  return answer;
}

Projection NearbySolver::reference(const Model& model, const Projection& centre) {
  const auto agrees = [&](const Projection& pass) {
    return discrepancy(pass, centre, {model, request_}) <=
           std::max(centre_tolerance(), centre.error);
  };
  if (is_on_lattice_) {
    if (!model.strata.empty()) {
      linked_ =
          linked_resolution(centre_tolerance(), static_cast<size_t>(centre.statistics.passes));
      return centre;
    }
    for (const size_t nodes : kLatticeNodes) {
      if (nodes < kFewestLatticeNodes) continue;
      lattice_nodes_ = nodes;
      if (auto pass = lattice_pass(model); pass && agrees(*pass)) return std::move(*pass);
    }
    lattice_nodes_ = 0;
    return centre;
  }
  for (local_tolerance_ = centre_tolerance();; local_tolerance_ /= kFinerPass) {
    Projection pass = single_pass(model, local_tolerance_);
    if (local_tolerance_ <= kFinerPass * kFinestPass || agrees(pass)) return pass;
  }
}

Projection NearbySolver::solve(const Model& model, Response::Kind kind) {
  validate(model, request_.times.front());
  require_axes(model, request_);
  if (std::optional<Projection> pass = lattice_pass(model)) return std::move(*pass);
  if (std::optional<Projection> pass = linked_pass(model, kind)) return std::move(*pass);
  const auto at = [&](double share) {
    return is_on_lattice_ ? whole_solve(model, std::max(share * centre_tolerance(), kFinestSolve))
                          : single_pass(model, std::max(share * local_tolerance_, kFinestPass));
  };
  try {
    if (kind == Response::Kind::kAccurate && affords_accuracy_) return at(kAccurateShare);
  } catch (const Failure& failure) {
    if (failure.cause() != Cause::kWorkLimit) throw;
    affords_accuracy_ = false;
  }
  return at(1);
}

// Empty if a parameter has moved a table's edge off the lattice.
std::optional<Projection> NearbySolver::lattice_pass(const Model& model) {
  const std::optional<Lattice> lattice =
      lattice_nodes_ > 0 ? find_lattice(model, request_) : std::nullopt;
  if (!lattice) return std::nullopt;
  LatticePass pass(model, request_, *lattice, lattice_nodes_);
  Work work(options_.work_limit, options_.progress);
  pass.run(work, statistics_);
  return std::move(pass.result());
}

// The quadrature's error is smooth in the parameters, but the number of terms in a series is not.
std::optional<Projection> NearbySolver::linked_pass(const Model& model, Response::Kind kind) {
  const std::optional<Lattice> lattice =
      linked_.nodes > 0 ? find_linked_lattice(model, request_) : std::nullopt;
  if (!lattice) return std::nullopt;
  const double share = kind == Response::Kind::kAccurate ? kAccurateShare : 1;
  return linked_lattice_pass(model, request_, *lattice, {linked_.nodes, share * linked_.least_term},
                             options_, statistics_);
}

Projection NearbySolver::whole_solve(const Model& model, double tolerance) {
  Projection answer =
      lotka::solve(model, request_, {tolerance, options_.work_limit, options_.progress});
  Statistics work = answer.statistics;
  work.route = {};
  statistics_ += work;
  return answer;
}

// Each model has a finder of its own, since a parameter may move a break.
Projection NearbySolver::single_pass(const Model& model, double local_tolerance) {
  BreakFinder finder(model, {request_.times.front(), request_.times.back()});
  Model routed = model;
  if (is_at_a_point_) routed.family = Family::kSpatial;
  return Simulation(local_tolerance).project({routed, request_, options_, finder, statistics_});
}

}  // namespace lotka
