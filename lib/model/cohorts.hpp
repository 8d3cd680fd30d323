#pragma once

#include <memory>

#include "numerics/interval.hpp"
#include "numerics/series.hpp"

namespace lotka {

struct Model;

constexpr size_t kCohortNodes = 13;

// Some ages of a steady population, as polynomials through Lobatto's nodes. A density by size could
// not say as much: it has no ages, and is infinite where growth stops.
struct CohortStretch {
  Interval ages;
  Nodal sizes{};
  Nodal numbers{};  // per unit of age
};
// One group's, in order of age.
using Cohorts = std::vector<CohortStretch>;

// All groups' as one list: the number of groups, then for each stretch its group counted from 1,
// its two ages, its sizes and its numbers.
Values flatten(const std::vector<Cohorts>& groups);
// Refuses any other list.
std::vector<std::shared_ptr<const Cohorts>> unflatten(const Values& list);

// For each cell between the edges, the integrals with its first so many Chebyshev polynomials.
Values moments_by_size(const Cohorts& cohorts, const Values& edges, size_t count);

// Puts them in the place of each group's initial density. Refuses any outside the model's range.
void start_from_cohorts(Model& model, const std::vector<std::shared_ptr<const Cohorts>>& groups);

}  // namespace lotka
