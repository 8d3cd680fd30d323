#pragma once

#include "engine/fronts/mesh.hpp"

namespace lotka::fronts {

// One state's integrals of its first so many channels.
Values weigh(const Context& context, const Cells& cells, size_t state, size_t channels,
             double time);

// Each is on the request's grid.
void count_classes(const Context& context, const Cells& cells, size_t state, double* counts);
void find_densities(const Context& context, const Cells& cells, size_t state, double* densities);

// As Discretisation::moments().
Values moments_by_cell(const Context& context, const Cells& cells, size_t state,
                       const Values& edges, size_t count);

// Measures the errors of cells against each channel's size in each state of a population.
class CellJudge {
 public:
  struct Verdict {
    double error = 0;  // of the density times each rate, as a polynomial
    Values worth;      // by state: the largest relative error that one individual too many makes
  };

  CellJudge(const Context& context, const Cells& population, double time);

  // Those of the population's own cells.
  [[nodiscard]] const std::vector<Verdict>& verdicts() const { return verdicts_; }
  [[nodiscard]] std::vector<Verdict> judge(const Cells& cells);
  [[nodiscard]] double number(size_t state) const { return sizes_[state][0]; }

 private:
  const Context& context_;
  double time_;
  std::vector<Values> sizes_;  // by channel within state
  std::vector<Verdict> verdicts_;
};

// Fits the initial density. Raises `unresolved` to the error that no cell could be cut to mend.
Mesh initial_mesh(const Context& context, double& unresolved);

// Halves the cells that are near their limit, and joins those that one polynomial can serve.
void remesh(const Context& context, double time, Mesh& mesh);

}  // namespace lotka::fronts
