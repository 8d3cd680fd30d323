#include "engine/lattice/lattice_pass.hpp"

#include <utility>

#include "engine/integrate/error_norm.hpp"

namespace lotka {
namespace {

// The rounding of a pass, in units of the last place, as seen on the problems of tests/promise.
constexpr double kRoundingAtStart = 100;
constexpr double kRoundingPerStep = 2;

// Thrown where emigration comes close to emptying a cohort.
struct NearlyEmptied {};

}  // namespace

LatticePass::LatticePass(const Model& model, const Request& request, const Lattice& lattice,
                         size_t nodes, KernelSource kernels)
    : request_(request),
      lattice_(lattice),
      classes_(request.edges[kAge], lattice),
      nodes_(nodes),
      result_(request, model) {
  const double start = request.times.front();
  groups_.reserve(model.groups.size());
  for (const Group& group : model.groups) {
    groups_.emplace_back(group, lattice, Basis::with_nodes(nodes), kernels, start);
  }
}

bool LatticePass::run(Work& work, Statistics& statistics, const FactorPath& factors) {
  work_ = &work;
  factors_ = &factors;
  step_ = 0;
  has_entered_ = false;
  attempt_.reset();
  result_.unseen = 0;
  ++statistics.passes;
  try {
    integrate_in_time(*this, request_.times, work, statistics);
  } catch (const NearlyEmptied&) {
    return false;
  }
  result_.error = kEpsilon * (kRoundingAtStart + kRoundingPerStep * real(step_));
  for (const LatticeGroup& group : groups_)
    result_.error = std::max(result_.error, group.rounding());
  return true;
}

StepPlan LatticePass::plan() { return {lattice_.step, 0, true}; }

// The factors are those of the interval that the latest output began.
void LatticePass::enter_step() {
  if (std::exchange(has_entered_, true)) return;
  const RateFactors& now =
      factors_->empty() ? RateFactors{} : (*factors_)[std::min(output_, factors_->size() - 1)];
  for (LatticeGroup& group : groups_) group.enter(step_, now);
}

// The only error is that of the quadrature, which the next pass tells.
Verdict LatticePass::attempt(const Attempt& attempt) {
  enter_step();
  attempt_ = attempt.step;
  work_->spend(lattice_.cells);
  for (size_t k = 0; k < nodes_; ++k) offspring_[k] = 0;
  for (LatticeGroup& group : groups_) group.advance(offspring_);
  return {std::nullopt, 0};
}

bool LatticePass::read(size_t output) {
  output_ = output;
  Events so_far;
  if (attempt_) {
    work_->spend(lattice_.cells);
    const double fraction = (request_.times[output] - attempt_->lo) / lattice_.step;
    std::vector<PartialStep> parts;
    for (LatticeGroup& group : groups_)
      so_far += parts.emplace_back(group.part_way(offspring_, fraction)).events();
    record(parts);
  } else {
    enter_step();
    record(groups_);
  }
  result_.write_events(output, events_, so_far);
  return true;
}

void LatticePass::accept(double /*usual_length*/) {
  for (LatticeGroup& group : groups_) {
    if (!group.finish(offspring_, events_)) throw NearlyEmptied{};
  }
  ++step_;
  has_entered_ = false;
  attempt_.reset();
}

template <class Groups>
void LatticePass::record(Groups& groups) {
  const size_t output = output_;
  Totals totals;
  double offspring = 0;
  double last_term = 0;
  for (size_t i = 0; i < groups.size(); ++i) {
    const Totals own = groups[i].totals();
    result_.write_population(output, i, own.population);
    totals.population += own.population;
    totals.deaths += own.deaths;
    offspring += own.births;
    if (result_.classes > 0) classes_.gather(groups[i].people(), result_.counts_at(output, i));
    if (result_.points == 0) continue;
    last_term = std::max(
        last_term, groups[i].write_densities(request_.points[kAge], result_.density_at(output, i)));
  }
  for (const LatticeGroup& group : groups_) totals.births += group.births(offspring);
  require_no_overflow(totals.population + totals.births, request_.times[output]);
  result_.totals[output] = totals;
  if (last_term > 0)
    result_.unseen = std::max(result_.unseen, last_term / density_scale(result_, output));
}

}  // namespace lotka
