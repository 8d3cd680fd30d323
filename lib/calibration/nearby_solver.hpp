#pragma once

#include "calibration/jacobian.hpp"
#include "engine/integrate/solve_options.hpp"
#include "engine/lattice/linked_pass.hpp"
#include "model/projection.hpp"

namespace lotka {

// Solves a model, and then others close to it, for differences that are to meet a tolerance. The
// first solve shows what resolution is enough, so each of the others takes a single pass.
class NearbySolver {
 public:
  // The options' tolerance is that of the derivatives.
  explicit NearbySolver(SolveOptions options) : options_(std::move(options)) {}

  // To a hundredth of that tolerance, with an estimate of its error.
  Projection solve_centre(const Model& model, const Request& request);
  // The same model as the correlated solves see it.
  Projection reference(const Model& model, const Projection& centre);
  Projection solve(const Model& model, Response::Kind kind);

  [[nodiscard]] double centre_tolerance() const;
  // Of all the solves.
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }

 private:
  Projection whole_solve(const Model& model, double tolerance);
  std::optional<Projection> lattice_pass(const Model& model);
  std::optional<Projection> linked_pass(const Model& model, Response::Kind kind);
  Projection single_pass(const Model& model, double local_tolerance);

  Request request_;
  SolveOptions options_;
  // The shortcuts of driver/routes.cpp.
  bool is_on_lattice_ = false;
  bool is_at_a_point_ = false;
  size_t lattice_nodes_ = 0;  // none if no single pass serves
  LinkedResolution linked_;   // likewise, with strata
  double local_tolerance_ = 0;
  bool affords_accuracy_ = true;  // within the work limit
  Statistics statistics_;
};

}  // namespace lotka
