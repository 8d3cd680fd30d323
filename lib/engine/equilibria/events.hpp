#pragma once

#include "engine/equilibria/diagram.hpp"
#include "engine/equilibria/spectrum.hpp"

// The bifurcations within one step of a branch.
namespace lotka::equilibria {

// A point's eigenvalues to the right of the axis.
struct Verdict {
  std::optional<Census> present{};
  std::optional<bool> is_stable{};
};

Verdict judge_point(const Point& point, ModelFamily& family);

struct Step {
  const Chart& from;
  const Verdict& first;
  const Point& to;
  const Verdict& last;
  double length = 0;
  bool turns_back = false;  // in the parameter
  bool is_last = false;     // it ends at an end of the range
};

// In order along the step. Throws if they cannot be told apart, which a shorter step may mend.
// Raises `error` to that of their places.
std::vector<Bifurcation> find_bifurcations(const Step& step, double& error);

// Locates a zero of the test, and then again with finer lives, which shows its error.
Point locate_closely(const Chart& chart, const Test& test, Interval along, Interval values,
                     double& error);

}  // namespace lotka::equilibria
