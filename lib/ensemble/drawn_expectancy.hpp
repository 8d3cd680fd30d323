#pragma once

#include <map>

#include "demography/survival.hpp"
#include "ensemble/drawn_rates.hpp"
#include "ensemble/draws.hpp"
#include "numerics/series.hpp"

namespace lotka {

// One period's life expectancy e(k) under mortality(age) exp(-k pace(age)), where no pace exceeds 1
// in size. It is analytic in k, so Chebyshev interpolants on short pieces give it to rounding, and
// each level then costs a root of a polynomial instead of several life tables. The pieces are
// fixed, so that a trajectory's rates do not depend on the other trajectories.
class ExpectancyCurve {
 public:
  ExpectancyCurve(const Group& group, double time, const Table& paces);

  [[nodiscard]] double own() const { return own_; }
  // Adds pieces until one holds this level. Returns false if none does.
  bool reach(double level);
  // The k of a level that has been reached.
  [[nodiscard]] double gain(double level) const;

 private:
  struct Piece {
    double first = 0;  // k at its lower end
    Interval levels;
    Series series;
    Series slope;
  };

  [[nodiscard]] double at(double gain) const;
  [[nodiscard]] Piece piece_from(double first) const;

  PeriodSurvival period_;
  Values paces_;
  double own_;
  std::vector<Piece> pieces_;  // in order
};

// A group's mortality at drawn levels of life expectancy at birth, met as an assumption is.
class DrawnExpectancy {
 public:
  // Refuses a level that no such mortality gives. The draws must outlive this. Without a table of
  // `improvement`, that is the same at every age.
  DrawnExpectancy(const Model& model, size_t group, const std::string& name, const Draws& levels,
                  const Values& times, const Rate* improvement);
  void draw(Model& model, size_t trajectory) const;
  // Whether that only multiplies mortality by one factor in each interval. In a model with no
  // strata, multiply() then does the same with no tables for each trajectory.
  [[nodiscard]] bool is_factor() const {
    return !paces_.has_groups() && periods_.starts.size() == levels_.intervals;
  }
  void multiply(FactorPath& factors, size_t trajectory) const;

 private:
  size_t group_;
  Group own_;
  const Draws& levels_;
  Table paces_;
  Group steps_;  // with its mortality as a table
  DrawnPeriods periods_;
  std::vector<ExpectancyCurve> curves_;  // one for each period of that table within the run
  std::vector<size_t> curve_of_;
};

}  // namespace lotka
