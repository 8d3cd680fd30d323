#pragma once

#include "engine/lattice/linked_rates.hpp"
#include "model/national.hpp"
#include "model/projection.hpp"
#include "numerics/basis.hpp"

namespace lotka::linked {

// The cohorts of one sex in all its strata, at Gauss's nodes in each cell. In a step, the one at
// node x stays in its cell for 1 - x, and then in the next for x. Those who leave an open age group
// enter it again, since its rates are the same at every age. While the rates last, the series of
// a second stay also serves the first stay of the next step, which is in the same cell.
class LinkedCohorts {
 public:
  // Terms of the series are kept down to `least_term`.
  LinkedCohorts(const Model& model, size_t sex, const Lattice& lattice, const LinkedRates& rates,
                const Basis& basis, double least_term, double start);

  // Carries all but the newborn through a step. Adds each stratum's offspring per unit time, at the
  // birth of the cohort of each node. `goes_on` if the next step has the same rates and cohorts.
  void advance(Values& offspring, bool goes_on);
  // Returns false if emigration may have emptied a cohort.
  [[nodiscard]] bool admit(const Values& newborn);
  // After that, for good: to the step's end. Adds the events but for births.
  void finish(StrataEvents& events, const CellRuns& classes);
  // Or else only for reading, to a fraction of the step.
  void read_within(double fraction, StrataEvents& events, const CellRuns& classes);
  void scale_to(const NationalCounts& national, StrataEvents& events, const CellRuns& classes);

  // These are of the cohorts as they are read. The totals' births are those that a stratum bears,
  // and its deaths leave out the emigrants.
  [[nodiscard]] std::vector<Totals> totals() const;
  void count(size_t stratum, const CellRuns& classes, double* counts);
  void write_densities(double age, double fraction, double* by_stratum);
  // Of the offspring in each stratum, those who are counted as births.
  void set_births_per_offspring(Values shares) { births_per_offspring_ = std::move(shares); }

 private:
  // The last is a first stay, in the series of the second stay before it.
  enum Stay : size_t { kFirst, kSecond, kNextFirst, kStays };

  // The blocks before `first_old_`, or those from there on, which have a node more.
  struct Zone {
    const Basis* basis;
    std::array<Weights, kStays> whole_step{};  // for each stay
  };

  [[nodiscard]] size_t find_first_old() const;
  [[nodiscard]] const Zone& zone(size_t block) const { return zones_[block >= first_old_ ? 1 : 0]; }
  [[nodiscard]] const Basis& basis_of(size_t block) const { return *zone(block).basis; }
  void pass_on(size_t block);
  void load_initial(double start);
  [[nodiscard]] size_t terms_for(double hazard) const;
  // For the time lived, and the numbers present at some fractions of the step.
  [[nodiscard]] Weights weights_for(const Basis& basis, Stay stay, double until,
                                    const Values& fractions) const;
  void run(Stay stay, size_t block, const Findings& wanted, const Findings& more = {});
  [[nodiscard]] size_t readings(size_t block) const {
    return rates_.is_fertile(block) ? 1 + n_ : 1;
  }
  // For `leaving_` and `first_read_`, which it clears.
  Findings of_first_stay(Stay stay, size_t block);
  void run_second_stay(size_t block, size_t readings, Block* read);
  void add_offspring(size_t block, Values& offspring) const;
  [[nodiscard]] bool may_empty(Stay stay, size_t block);
  // Whether all of a block's cohorts are sure to outlast the emigration of a share of their stay.
  [[nodiscard]] bool outlasts(Stay stay, size_t block, const Block* densities, double share) const;
  void add_flows(size_t first_block, size_t end_block);
  void add_events(double fraction, StrataEvents& events, const CellRuns& classes);
  void add_by_class(size_t stratum, double fraction, const CellRuns& classes, ClassEvents& events);
  void weigh_cells();
  [[nodiscard]] double& density(Blocks& all, size_t cell, size_t stratum, size_t node) const {
    const size_t block = cell / kWidth;
    return all[block * room_ + stratum * basis_of(block).size() + node].cells[cell % kWidth];
  }
  [[nodiscard]] double& of_cell(Blocks& all, size_t cell, size_t row) const {
    return all[cell / kWidth * (all.size() / rates_.blocks()) + row].cells[cell % kWidth];
  }

  const Model& model_;
  size_t sex_;
  const Lattice& lattice_;
  const LinkedRates& rates_;
  size_t n_;     // the nodes of the young, and of births
  size_t size_;  // the strata
  double least_term_;
  size_t most_terms_;
  size_t room_;  // for the densities of a block
  size_t first_old_;
  std::array<Zone, 2> zones_;
  // By node within stratum within block.
  Blocks densities_;
  Blocks leaving_;
  Blocks entering_;
  Blocks next_;
  // By stratum within block, in units of the step.
  Blocks people_;
  Blocks lived_;                   // with the pools
  Blocks read_;                    // of one block
  Blocks first_read_;              // of the first stay, by stratum within reading within block
  bool knows_first_stay_ = false;  // of the step to come
  bool goes_on_ = false;
  Blocks scratch_;
  Values cells_;
  RowPairs of_events_;
  std::vector<HalfBlock> flows_;  // their sums in the step
  RowPairs of_totals_;
  Values births_per_offspring_;
};

}  // namespace lotka::linked
