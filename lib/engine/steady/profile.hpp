#pragma once

#include "engine/steady/life_course.hpp"

namespace lotka::steady {

// The density by age or size, at ages chosen to show its shape.
struct Profile {
  Values ages;
  Values sizes;  // of a size model
  Values densities;
  std::vector<Cohorts> cohorts{};  // of each group, for a projection to start from
};

Profile profile_of(const Model& model, const Life& life);

// Those who lead this life, times a factor.
Cohorts cohorts_of(const Life& life, double factor = 1);

// Writes the request's counts and densities, as those of the result's first time.
void describe(const Model& model, const Life& life, const Request& request, Projection& result);

}  // namespace lotka::steady
