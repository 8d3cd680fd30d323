#pragma once

#include "engine/equilibria/response.hpp"

namespace lotka::equilibria {

// One species' part in the linearised equations.
struct LinearLife {
  std::vector<size_t> rows;     // the slots that it adds to
  std::vector<size_t> columns;  // and those that disturb it
  Values shares{};              // of the births, which are the first columns
  Response response{0, 0, 0, 0};
  // The response holds to the right of this. It is as far as a disturbed profile dies out itself.
  double leftmost = -kInfinity;
  double generation = 0;  // the greatest mean age at which any output is given
  double frequency = 0;   // below which an output's timing may resonate
  std::string flaw{};     // why it is no true derivative, if so
};

// Adds to `direct`, which is slots by slots and row-major, what the outputs feel of the environment
// without delay.
LinearLife linearise_life(const Sampler& sampler, const History& history, const Accuracy& accuracy,
                          Values& direct);

}  // namespace lotka::equilibria
