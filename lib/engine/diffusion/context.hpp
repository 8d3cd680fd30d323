#pragma once

#include "engine/diffusion/grid.hpp"
#include "engine/integrate/discretisation.hpp"
#include "engine/rates/life_span.hpp"

namespace lotka::diffusion {

// Ages and times, at each of which a rate is wanted over the whole grid.
struct Moments {
  Values ages;
  Values times;
  Values local_totals{};  // a field for each, if the rate needs it

  void add(double age, double time) {
    ages.push_back(age);
    times.push_back(time);
  }
};

// A rate at some moments: a field for each, or one number if place does not matter.
struct RateFields {
  Values values;
  size_t width = 1;

  [[nodiscard]] const double* field(size_t moment) const { return &values[moment * width]; }
};

// What one pass knows of the domain and its rates.
struct Context : GroupContext {
  explicit Context(const Discretisation::Origin& origin);

  // Finds the rates' breaks, in the environment as it is now.
  void survey();
  [[nodiscard]] Grid make_grid(const SideEdges& edges) const { return make_grid(edges, element); }
  [[nodiscard]] Grid make_grid(const SideEdges& edges, const Basis& nodes) const;
  // The edges with each element halved whose error is too large, as far as the grid may grow.
  [[nodiscard]] SideEdges refined(const SideEdges& errors) const;

  // The errors, made too large on every element as wide as one on which they are.
  [[nodiscard]] SideEdges spread_out(SideEdges errors) const;
  // The sum of those errors that are too large.
  [[nodiscard]] double sum_of(const SideEdges& errors) const;

  [[nodiscard]] RateFields evaluate(const Rate& rate, const Moments& moments) const;
  // Mortality, less what LifeSpan takes out.
  [[nodiscard]] RateFields evaluate_mortality(Moments moments) const;

  // The size of a field once diffusion has acted on it for `lapse`. What diffusion soon wipes out
  // is not worth following closely.
  [[nodiscard]] double felt(const double* field) const;
  // The felt size of a polynomial's terms near one degree. Node j's field is at fields + j *
  // stride.
  [[nodiscard]] double felt_terms(size_t degree, const double* fields, size_t stride) const;
  // Its estimated error.
  [[nodiscard]] double felt_error(const double* fields, size_t stride) const;

  // Whether any group does: they share the grid's modes.
  [[nodiscard]] bool anyone_diffuses() const;
  // Whether mortality or a transition takes the local total.
  [[nodiscard]] bool is_crowded() const;

  const Rate& diffusion_rate;
  const Basis& element;
  LifeSpan life;
  Values age_edges;  // mortality and diffusion are smooth between these, which include both ends
  std::array<RateBreaks, 2> places;  // of every rate
  double widest_slab = kInfinity;    // that no moving pulse can slip through
  double diffusion = 0;              // the least over life, roughly
  double lapse = 0;
  // In a model with states: this one's number, and the least that its errors are measured against.
  double number = 0;
  double least_number = 0;
  // If it was empty at the start: how much it will have grown by the time that anyone sees it.
  double filling = 1;
  double unresolved = 0;  // the largest error in space that the grid could not grow to mend
  double unseen = 0;      // the largest in age that cuts could not
  size_t added_cuts = 0;
  Grid grid;
};

}  // namespace lotka::diffusion
