#pragma once

#include <functional>
#include <optional>
#include <string>

#include "numerics/floats.hpp"

namespace lotka {

// Outputs as a function of parameters.
struct Response {
  // The answers of kCorrelated share their meshes with `base`, up to a change as small as that of
  // the parameters, so that their errors cancel in a difference. Those of kAccurate need not.
  enum class Kind { kCorrelated, kAccurate };

  Values base;
  Values scales;  // against which each output's change is measured; 0 to leave it out
  // Throws a Failure of invalid input where there is no model.
  std::function<Values(const Values& parameters, Kind kind)> at;
  // Of the latest answer. An unusual amount tells that the solver chose differently.
  std::function<double()> work = [] { return 0.0; };
};

struct Jacobian {
  std::vector<Values> columns;  // one for each parameter
  // Of an elasticity, p / scale times a derivative: relative to the largest of its parameter, or to
  // 1 if that is larger.
  double error = 0;
  size_t roughest = 0;  // the parameter with that error
};

// Each column is a forward difference over a step so short that the solver makes the same choices
// at both ends. One central difference over a long step, in all parameters at once, checks them.
// Until they pass, one after another, from the most doubtful, is replaced by a central difference.
// If they never do, or a parameter has too little effect to be checked, Richardson's extrapolation
// takes over.
Jacobian differentiate(const Response& response, const Values& parameters, double tolerance);

}  // namespace lotka
