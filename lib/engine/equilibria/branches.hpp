#pragma once

#include "engine/equilibria/diagram.hpp"

namespace lotka::equilibria {

// Follows the branches of a family with one parameter.
class BranchFollower {
 public:
  // No step is longer than the range over `steps`. `report` is told of each point.
  BranchFollower(ModelFamily& family, double steps, std::function<void(const Point&)> report)
      : family_(family), steps_(steps), report_(std::move(report)) {}

  // Follows the branch through this equilibrium, unless it is known, and all that meet it.
  void add(const State& state, const Values& parameters);
  [[nodiscard]] Diagram& diagram() { return diagram_; }

 private:
  class Run;

  // The number of times that the branches pass through an equilibrium.
  [[nodiscard]] size_t passes(const Row& row) const;
  Point solved(const Row& row);
  void follow_both_ways(const Point& start);
  void follow_invader(const Bifurcation& from);
  // Keeps an obstacle to `follow` as a branch of this one row, so that none is lost in silence.
  void start_at(const Row& row, const std::function<void()>& follow);
  // Returns its place among the diagram's points.
  size_t note(Bifurcation found);

  ModelFamily& family_;
  double steps_;
  std::function<void(const Point&)> report_;
  Diagram diagram_;
  std::vector<Row> waiting_;  // on branches that meet those followed
  Values searched_;           // the parameters beside which all equilibria were sought
};

}  // namespace lotka::equilibria
