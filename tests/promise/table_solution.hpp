#pragma once

#include "promise/problem.hpp"

namespace lotka::test {

// The exact solution for tables on ages 0 to 1, by the method of steps. A life line has a closed
// form from one edge to the next. Between the times at which creases meet edges, births are so
// smooth that one polynomial holds them to rounding. Only the first group may breed, and not if
// emigration empties it.
class TableSolution {
 public:
  TableSolution(const Model& model, double horizon);

  [[nodiscard]] Truth truth() const;

 private:
  struct Cohort {
    double density = 0;
    int emptied = 0;  // the last stretch of its life in which it was, counted from 1
  };

  void find_creases(double horizon);
  [[nodiscard]] Curve summed(const std::function<double(size_t group, double time)>& each) const;
  [[nodiscard]] double newborn(size_t group, double time) const;
  [[nodiscard]] Cohort cohort(size_t group, double age, double time) const;
  [[nodiscard]] Values emptying_ages(size_t group, Interval ages, double time) const;
  [[nodiscard]] double weighed(size_t group, Interval ages, double time, const Rate* weight) const;

  const Model& model_;
  Values ages_{1};
  Values periods_{0};
  Values creases_;  // as times of birth
  Values starts_;
  std::vector<std::pair<Interval, Values>> offspring_;  // at Chebyshev's nodes in each interval
};

}  // namespace lotka::test
