#pragma once

#include "engine/lattice/birth_share.hpp"
#include "engine/lattice/gross_flows.hpp"
#include "engine/lattice/kernels.hpp"
#include "engine/lattice/partial_step.hpp"

namespace lotka {

// One group's cohorts on a lattice. A step is enter(), advance(), admit() once births are known,
// and finish(). Entering step 0 starts it afresh.
class LatticeGroup {
 public:
  LatticeGroup(const Group& group, const Lattice& lattice, const Basis& basis, KernelSource kernels,
               Interval times);
  LatticeGroup(const LatticeGroup&) = delete;  // its parts point at its arrays
  LatticeGroup& operator=(const LatticeGroup&) = delete;

  void enter(size_t step, const RateFactors& factors);
  // Adds what the group bears, per unit time, at each node of the step.
  void advance(Nodal& offspring);
  // Takes in the newborn. Returns false if it has met cohorts that emigration may empty, and every
  // group must advance again.
  [[nodiscard]] bool admit(const Nodal& offspring);

  // Where events are added. Unless `by_cell` is null, births are `own_share` of the offspring.
  struct Tally {
    Events& events;
    bool is_male = false;
    ClassEvents* by_cell = nullptr;
    double own_share = 1;
  };
  [[nodiscard]] PartialStep part_way(double fraction, const Tally& tally);
  void finish(const Tally& tally);

  [[nodiscard]] const BirthShare& birth_share() const { return birth_share_; }
  // Adds the group's newborn to the totals, and takes its emigrants out of their deaths.
  void complete(double time, double offspring, const double* people, Totals& totals) const;
  // The relative error that rounding may have left in the deaths so far.
  [[nodiscard]] double rounding() const { return rounding_; }
  [[nodiscard]] bool has_kinked_births() const { return corrections_.has_kinked_births; }
  // The births are those that the group bears.
  Totals totals();
  // By cell, with the open group last.
  const double* people() { return arrays_.people(); }
  // Returns the size of the last term of their polynomials, which stands for the error anywhere in
  // their cells.
  double write_densities(const Values& ages, double* densities);

 private:
  void load_initial(const Rate& initial, double start);
  [[nodiscard]] double survival(size_t node, size_t cell);
  [[nodiscard]] double exposure(size_t node, size_t cell);
  [[nodiscard]] RateFactors factors() const {
    return {sums_.mortality_factor, fertility_factor_, sums_.migration_factor};
  }
  // Leaves the time lived in each cell in the arrays' findings. Emigrants by a rate count as dead.
  double count_deaths();
  // Adds the events of a `duration`, given those of the kernels' equation and what each cell saw.
  void add_events(const Events& found, double duration, const double* lived,
                  const Values& shortfall, const Tally& tally);
  void add_gross_flows(double duration, const double* lived, Events& events) const;
  // `lost` are those who die at birth.
  void add_by_cell(double lost, double duration, const double* lived, const Values& shortfall,
                   const Tally& tally);

  const Lattice& lattice_;
  LatticeKernels kernels_;
  CellArrays arrays_;
  CellSums sums_;
  LatticeRate mortality_;
  LatticeRate fertility_;
  LatticeRate migration_;
  LatticeRate inflow_;
  BirthShare birth_share_;
  LatticeRate birth_hazard_;
  std::optional<GrossFlows> gross_;
  DepletedCohorts depleted_;
  DepletedCohorts::Corrections corrections_;  // over the whole step
  Nodal newborn_{};  // who outlive the birth hazard, per unit time at the nodes of the step
  double born_ = 0;  // their number in the step
  double newborn_alive_ = 0;  // at its end
  bool breeds_;
  bool moves_;
  bool has_survival_ = false;  // for the present mortality
  bool has_exposure_ = false;
  double fertility_factor_ = 1;
  double hazard_at_birth_ = 0;
  double birth_survival_ = 1;
  double lost_per_survivor_ = 0;
  Values first_people_;
  Values first_densities_;
  double population_ = 0;
  double rounding_ = 0;
  // Rates do not vary within the open group, so its people are one number.
  double open_people_ = 0;
};

}  // namespace lotka
