#pragma once

#include "engine/transport/course_reach.hpp"

namespace lotka::transport {

// What one individual at the start of a course meets along it.
struct Lifeline : Course {
  Reach reach{};
  double survival = 1;  // to the course's end or its exit
  double deaths = 0;
  Values cuts{};     // the lapses at which it was last bisected, for the next sweep
  Values edges{};    // likewise, the sizes at which it was cut where a rate is steep
  Values moments{};  // [channel * terms + degree], of the channels up to births
  // With states it is a cohort of these masses. Its channels are each state's, and then the losses.
  Values first_masses{};
  Values floors{};  // of their errors
  Values last_masses{};
};

// Fills those in. Each course is cut where it crosses a known edge of a rate, and bisected wherever
// a rate is still no polynomial along it. Without `sizes`, which are the channels' means for an
// individual of the population, it finds no moments.
void integrate_along(const Context& context, Interval step, const std::vector<Lifeline*>& lines,
                     double accuracy, const Values& sizes);

}  // namespace lotka::transport
