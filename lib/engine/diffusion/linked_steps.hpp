#pragma once

#include "engine/diffusion/diffusion_step.hpp"
#include "engine/integrate/linked_collocation.hpp"

namespace lotka::diffusion {

// Carries the states of a model through one attempt together, along
//   p' = diffusion Laplacian(p) - mortality p + arrivals - departures.
// Their steps must have the same grid, slabs and stages, and so the same arcs. As in Diffuser, the
// mid-range of each rate over the domain is solved for mode by mode, and the rest is iterated.
class LinkedSteps {
 public:
  explicit LinkedSteps(std::vector<DiffusionStep*> steps);

  // Sweeps each arc until it changes by less than `enough`. Returns the largest relative change
  // that is left to chase.
  double follow(double enough);

 private:
  using Lanes = LinkedCollocation::Lanes;

  // One cohort's way along an arc.
  struct Line {
    size_t arc;
    size_t row;
    double length;
  };

  double follow(size_t index, double enough);
  [[nodiscard]] const RateFields& rate(const Line& line, size_t channel) const;
  [[nodiscard]] double* course(const Line& line, size_t state) const;
  void find_sources(const Line& line);
  void solve_modes(const Line& line);
  void solve_places(const Line& line);
  double store(const Line& line, size_t state);

  std::vector<DiffusionStep*> steps_;
  const Context& context_;
  const std::vector<Link>& links_;
  size_t n_;
  size_t nodes_;
  LinkedCollocation collocation_;
  std::vector<bool> moves_;  // whether each state diffuses
  Values middles_;           // of each state's mortality and each link's rate, at each node in time
  bool varies_ = false;      // whether any of those differs by place
  std::vector<Values> fields_;  // each state's sources and first density, and then its new course
  std::vector<Values> modes_;
  std::vector<Lanes> rates_;
  std::vector<Lanes> values_;
};

}  // namespace lotka::diffusion
