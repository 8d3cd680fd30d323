#pragma once

#include "engine/equilibria/diagram.hpp"

namespace lotka::equilibria {

// Follows the branches of a family with one parameter.
class BranchFollower {
 public:
  // No step is longer than the range over `steps`. `report` is told of each point.
  BranchFollower(ModelFamily& family, double steps, std::function<void(const Point&)> report)
      : family_(family), steps_(steps), report_(std::move(report)) {}

  // Follows the branch through this equilibrium, unless it is known, and all that meet it. Throws
  // if it has no tangent.
  void add(const State& state, const Values& parameters);
  [[nodiscard]] Diagram& diagram() { return diagram_; }

 private:
  class Run;

  [[nodiscard]] bool is_known(const Row& row) const;
  void follow_both_ways(const State& state, const Values& parameters);
  void switch_at(size_t point);
  // Returns its place among the diagram's points.
  size_t note(Bifurcation found);

  ModelFamily& family_;
  double steps_;
  std::function<void(const Point&)> report_;
  Diagram diagram_;
  std::vector<Row> waiting_;  // equilibria without an invader, on which its branch has ended
};

}  // namespace lotka::equilibria
