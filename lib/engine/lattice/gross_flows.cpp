#include "engine/lattice/gross_flows.hpp"

namespace lotka {

GrossFlows::GrossFlows(const Group& group, const Lattice& lattice, double start)
    : mortality_(*group.mortality.table(), lattice, start),
      immigration_(*group.immigration.table(), lattice, start),
      emigration_(*group.emigration.table(), lattice, start),
      arriving_(lattice.cells + 1),
      leaving_(lattice.cells + 1),
      block_hazards_(lattice.block_mortality.size()) {}

bool GrossFlows::enter(size_t step, const RateFactors& factors, CellArrays& arrays) {
  bool is_new = factors.mortality != factors_.mortality || factors.migration != factors_.migration;
  for (LatticeRate* rate : {&mortality_, &immigration_, &emigration_})
    is_new = rate->enter(step) || is_new;
  if (!is_new) return false;
  factors_ = factors;
  double* hazards = arrays.mortality();
  mortality_.spread(hazards);
  immigration_.spread(arriving_.data());
  emigration_.spread(leaving_.data());
  for (size_t i = 0; i < leaving_.size(); ++i) {
    arriving_[i] *= factors.migration;
    leaving_[i] *= factors.migration;
    hazards[i] = factors.mortality * hazards[i] + leaving_[i];
  }
  for (size_t i = 0; i < block_hazards_.size(); ++i)
    block_hazards_[i] = largest_magnitude(hazards + i * CellArrays::kBlock, CellArrays::kBlock);
  return true;
}

}  // namespace lotka
