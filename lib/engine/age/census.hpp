#pragma once

#include "engine/age/death_rate.hpp"

// Integrals over age at given moments, by adaptive Lobatto quadrature.
namespace lotka::age {

struct Moment {
  double elapsed = 0;  // since the panels' origin
  double time = 0;     // at which rates are asked for
};

// sums[moment * which.size() + i]: each integrand times the density. Mortality takes one moment,
// and its `deaths`.
Values weigh(const Context& context, const Panels& panels, const std::vector<Moment>& moments,
             Integrands which, const DeathRate* deaths = nullptr);

// The spans of the ages up to `oldest` in which any of the integrands may be other than zero.
Span ages_weighed(const Context& context, Integrands which, double oldest);

// Above the top, mortality kills within an instant all who will not live to the maximum age.
// `is_initial` says that the population is still the model's initial one.
double deaths_past_top(const Context& context, const Panels& panels, Moment moment,
                       bool is_initial);

// As Discretisation::moments() and fronts().
Values moments_by_cell(const Context& context, const Panels& panels, double elapsed,
                       const Values& edges, size_t count);
Values sharp_edges(const Context& context, const Panels& panels, double elapsed, double lapse,
                   double number);

// Writes those that the request asks for.
void count_classes(const Context& context, const Panels& panels, double elapsed, double* counts);
void find_densities(const Context& context, const Panels& panels, Moment moment, bool is_initial,
                    double* densities);

}  // namespace lotka::age
