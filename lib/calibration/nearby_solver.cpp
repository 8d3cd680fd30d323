#include "calibration/nearby_solver.hpp"

#include "engine/driver/routes.hpp"
#include "engine/driver/simulation.hpp"
#include "engine/driver/solve.hpp"
#include "engine/integrate/error_norm.hpp"
#include "engine/lattice/lattice_solver.hpp"

namespace lotka {
namespace {

// An error changes with a parameter faster than the answer does, as features move over the mesh.
constexpr double kCentreShare = 1e-2;
// A long step is about a ten-thousandth, and two answers' own errors must vanish beside its effect.
constexpr double kAccurateShare = 1e-2;
constexpr double kFinestSolve = 1e-12;  // which rounding still lets a solve meet
constexpr double kFinerPass = 30;       // about one node more

}  // namespace

double NearbySolver::centre_tolerance() const {
  return std::max(kCentreShare * options_.tolerance, kFinestSolve);
}

Projection NearbySolver::solve_centre(const Model& model, const Request& request) {
  request_ = request;
  Projection answer = whole_solve(model, centre_tolerance());
  statistics_.route = answer.statistics.route;
  is_on_lattice_ = answer.statistics.route == kLatticeRoute;
  is_at_a_point_ = !is_on_lattice_ && answer.statistics.route != general_route(model).name;
  return answer;
}

Projection NearbySolver::reference(const Model& model, const Projection& centre) {
  if (is_on_lattice_) return centre;
  const double allowed = std::max(centre_tolerance(), centre.error);
  for (local_tolerance_ = centre_tolerance();; local_tolerance_ /= kFinerPass) {
    Projection pass = single_pass(model, local_tolerance_);
    if (local_tolerance_ <= kFinerPass * kFinestPass ||
        discrepancy(pass, centre, {model, request_}) <= allowed) {
      return pass;
    }
  }
}

Projection NearbySolver::solve(const Model& model, Response::Kind kind) {
  const double share = kind == Response::Kind::kAccurate ? kAccurateShare : 1;
  if (is_on_lattice_) return whole_solve(model, std::max(share * centre_tolerance(), kFinestSolve));
  return single_pass(model, std::max(share * local_tolerance_, kFinestPass));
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
  validate(model, request_.times.front());
  require_axes(model, request_);
  BreakFinder finder(model, {request_.times.front(), request_.times.back()});
  Model routed = model;
  if (is_at_a_point_) routed.family = Family::kSpatial;
  return Simulation(local_tolerance).project({routed, request_, options_, finder, statistics_});
}

}  // namespace lotka
