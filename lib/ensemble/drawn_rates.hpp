#pragma once

#include "demography/survival.hpp"

namespace lotka {

// A table of rates for each trajectory: age groups by periods by trajectories.
struct RateArray {
  Values edges;
  Values period_starts;
  size_t trajectories = 0;
  std::shared_ptr<const double> values{};

  [[nodiscard]] size_t cells() const { return (edges.size() - 1) * period_starts.size(); }
  [[nodiscard]] const double* of(size_t trajectory) const {
    return values.get() + trajectory * cells();
  }
};

// Refuses edges or periods that make no table.
void check_grid(const RateArray& rates, const std::string& name);
// Refuses a rate that is negative or not finite, and says where it is.
void check_rates(const RateArray& rates, const std::string& name);

// Each of these holds what all trajectories share. Its draw() sets one trajectory's rate.

// The drawn rates take the place of the group's own at their ages, from their first period on.
class DrawnMortality {
 public:
  // With a `rule` they are a life table's central rates, and are graduated as a model's own are.
  DrawnMortality(Model& model, size_t group, RateArray rates, double start,
                 std::optional<InfantRule> rule);
  void draw(Model& model, size_t trajectory) const;

 private:
  [[nodiscard]] Group drawn_group(size_t trajectory) const;

  size_t group_;
  RateArray rates_;
  double start_;
  std::optional<InfantRule> rule_;
  Group rest_;  // the group's own rates, with zeros where the drawn ones hold
};

// The drawn schedule takes the place of the group's own, from its first period on.
class DrawnFertility {
 public:
  DrawnFertility(Model& model, size_t group, RateArray rates, double start);
  void draw(Model& model, size_t trajectory) const;

 private:
  size_t group_;
  RateArray rates_;
  double start_;
  Rate earlier_;
};

// A group's migrants by age are linear in the net total, so two totals tell those of any other.
class DrawnMigration {
 public:
  // `none` and `some` are the group's tables at net totals of 0 and `total`. The `levels` are
  // intervals of the times by trajectories, and must outlive this.
  DrawnMigration(size_t group, const Table& none, const Table& some, double total,
                 const Values& times, const Values& levels);
  void draw(Model& model, size_t trajectory) const;

 private:
  size_t group_;
  const Values& levels_;
  size_t intervals_;
  Values edges_;
  Values starts_;
  std::vector<size_t> interval_of_;  // each period
  Values at_zero_;                   // by age within period
  Values slopes_;
};

// The periods of a run in which both a table and the draws are level.
struct DrawnPeriods {
  DrawnPeriods(const Values& times, const Values& table_starts);

  Values starts;
  std::vector<size_t> intervals;  // the row of the draws for each
};

}  // namespace lotka
