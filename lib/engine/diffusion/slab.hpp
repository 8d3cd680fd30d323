#pragma once

#include "engine/diffusion/context.hpp"

namespace lotka::diffusion {

// The cohorts between two ages at one time: a field at each node in age, over LifeSpan::survival().
struct Slab {
  Interval ages;
  Values density;
};
using Slabs = std::vector<Slab>;  // adjoining, from the youngest

// The errors of slabs' polynomials in age, each weighed by how much the slab matters.
class SlabJudge {
 public:
  SlabJudge(const Context& context, const Slabs& population);

  // What the felt error of a field of these cohorts is to be divided by.
  [[nodiscard]] double scale(const Slab& slab) const;
  [[nodiscard]] double error(const Slab& slab) const {
    return context_.felt_error(slab.density.data(), context_.grid.size()) / scale(slab);
  }

 private:
  [[nodiscard]] double size(const Slab& slab) const;

  const Context& context_;
  double total_ = 0;
  double least_ = 0;
};

// Appends its two halves. Returns false, and appends nothing, if it is too narrow to have any.
bool halve(const Basis& basis, const Slab& slab, Slabs& halves);

// Cuts each state's slabs at the ends of all the others'.
void align_slabs(const Basis& basis, const std::vector<Slabs*>& states);

// Joins neighbours that one polynomial can serve.
void join_slabs(const Context& context, Slabs& slabs);

// Fits a density from age zero to the top. `density` returns a field for each age.
using FieldsByAge = std::function<Values(const Values& ages)>;
Slabs fit_slabs(const Context& context, const Values& cuts, const FieldsByAge& density);

// Writes the density at an age, with survival's factor.
void density_at(const Context& context, const LifeSpan& life, const Slabs& slabs, double age,
                double* field);

}  // namespace lotka::diffusion
