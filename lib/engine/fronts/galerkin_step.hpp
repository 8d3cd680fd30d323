#pragma once

#include "engine/fronts/paths.hpp"
#include "numerics/lu_factors.hpp"

namespace lotka::fronts {

// One attempt at a step of
//   u_t + (growth u)_x = -mortality u + arrivals - departures,   growth u = births at the least
//   size,
// by the space-time discontinuous Galerkin method with upwind fluxes, on cells that move with their
// edges' paths. It is implicit, and conserves each state's balance. Each cell of each state is
// solved directly, in the order of the flow, and the states are iterated.
class GalerkinStep {
 public:
  // `births` are at the step's nodes, state after state.
  GalerkinStep(const Context& context, const Mesh& mesh, Interval step, const Values& births);

  // As that of JointDiscretisation.
  std::optional<Sweep> sweep(double last_change);
  [[nodiscard]] const Paths& paths() const { return paths_; }
  [[nodiscard]] bool is_cut_short() const { return is_cut_short_; }

  // These are for a step that has been solved.
  [[nodiscard]] Cells cells_at(double fraction) const;
  [[nodiscard]] StrataEvents events_by(double fraction) const;
  struct Verdict {
    double in_time = 0;
    std::vector<size_t> too_coarse;  // cells of the mesh, in order
  };
  [[nodiscard]] Verdict judge(double error_weight) const;

 private:
  // One state in one cell. Fields are by size within time.
  struct Element {
    Values density;
    Values loss;    // per unit of the step, times the cell's width
    Values speeds;  // through the cell per unit of the step, with its two ends
    LuFactors factors;
  };

  [[nodiscard]] size_t cells() const { return paths_.all().size() - 1; }
  [[nodiscard]] Nodal widths(size_t cell) const;
  [[nodiscard]] const double* rates(size_t state, size_t channel, size_t cell) const {
    return &rates_[state][channel][cell * n_ * n_];
  }
  [[nodiscard]] const double* first_density(size_t state, size_t cell) const;
  void find_rates(bool has_moved);
  void set_up(size_t state, size_t cell);
  [[nodiscard]] Values time_matrix(size_t cell) const;
  void factorise(size_t state, size_t cell);
  // Upward through an edge, at a node in time, per unit of the step.
  [[nodiscard]] double flux(size_t state, size_t edge, size_t k) const;
  void correct(size_t state, size_t cell);
  void correct_all(size_t state);
  [[nodiscard]] bool solve(double enough);
  // A channel's integral over the sizes, or the exits, at each node in time.
  [[nodiscard]] Nodal course(size_t state, size_t channel) const;
  [[nodiscard]] Nodal exits(size_t state) const;
  [[nodiscard]] double error_of_flows(size_t state, double number) const;

  const Context& context_;
  const Basis& basis_;
  const Mesh& mesh_;
  Interval step_;
  const Values& births_;
  size_t n_;
  size_t states_;
  std::array<Nodal, 2> at_ends_;  // each node's weight in the value there
  Values slopes_;                 // [i * n + j]: the weak derivative at node i, of node j's value
  Paths paths_;
  bool is_cut_short_ = false;               // by paths that cross, so that it is not worth solving
  std::vector<std::vector<Values>> rates_;  // by cell within channel within state
  std::vector<Values> time_matrices_;       // of each cell
  std::vector<std::vector<Element>> elements_;  // by cell within state
};

}  // namespace lotka::fronts
