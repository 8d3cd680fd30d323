#include "engine/lattice/lattice_pass.hpp"

#include <utility>

#include "engine/integrate/error_norm.hpp"

namespace lotka {
namespace {

// The rounding of a pass, in units of the last place, as seen on the problems of tests/promise.
constexpr double kRoundingAtStart = 100;
constexpr double kRoundingPerStep = 2;

}  // namespace

LatticePass::LatticePass(const Model& model, const Request& request, const Lattice& lattice,
                         size_t nodes, KernelSource kernels)
    : request_(request),
      lattice_(lattice),
      classes_(request.edges[kAge], lattice),
      nodes_(nodes),
      result_(request, model, false) {
  const Interval times{request.times.front(), request.times.back()};
  for (const Group& group : model.groups) {
    groups_.emplace_back(group, lattice, Basis::with_nodes(nodes), kernels, times);
  }
}

void LatticePass::run(Work& work, Statistics& statistics, const FactorPath& factors,
                      const Projection* finer) {
  const size_t rows = request_.times.size() * groups_.size();
  finer_ = finer;
  result_.counts.resize(finer == nullptr ? rows * result_.classes : 0);
  result_.count_gaps.resize(finer == nullptr ? 0 : rows);
  counts_.resize(result_.classes);
  work_ = &work;
  factors_ = &factors;
  is_smooth_ = true;
  step_ = 0;
  has_entered_ = false;
  attempt_.reset();
  result_.unseen = 0;
  ++statistics.passes;
  if (request_.events_by_group) {
    by_cell_.assign(groups_.size(), ClassEvents(lattice_.cells + 1));
    by_class_ = ClassEvents(result_.classes);
  }
  integrate_in_time(*this, request_.times, work, statistics);
  result_.error = kEpsilon * (kRoundingAtStart + kRoundingPerStep * real(step_));
  for (const LatticeGroup& group : groups_)
    result_.error = std::max(result_.error, group.rounding());
}

StepPlan LatticePass::plan() { return {lattice_.step, 0, true}; }

// The factors are those of the interval that the latest output began.
void LatticePass::enter_step() {
  if (std::exchange(has_entered_, true)) return;
  const RateFactors& now =
      factors_->empty() ? RateFactors{} : (*factors_)[std::min(output_, factors_->size() - 1)];
  size_t sex = 0;
  for (LatticeGroup& group : groups_) group.enter(step_, now.of_sex(sex++));
}

// The only error is that of the quadrature, which the next pass tells.
Verdict LatticePass::attempt(const Attempt& attempt) {
  enter_step();
  attempt_ = attempt.step;
  for (bool settled = false; !settled;) {
    work_->spend(lattice_.cells);
    for (size_t k = 0; k < nodes_; ++k) offspring_[k] = 0;
    for (LatticeGroup& group : groups_) group.advance(offspring_);
    settled = true;
    for (LatticeGroup& group : groups_) settled = group.admit(offspring_) && settled;
  }
  return {std::nullopt, 0};
}

LatticeGroup::Tally LatticePass::tally(Events& events, std::vector<ClassEvents>& by_cell,
                                       size_t group) const {
  if (by_cell.empty()) return {events, group == 1};
  double share = 0;
  for (const LatticeGroup& other : groups_) share += other.birth_share().at_node(0);
  return {events, group == 1, &by_cell[group], share};
}

// As Projection::write_events() does.
void LatticePass::write_class_events(const std::vector<ClassEvents>& within_step) {
  for (size_t group = 0; group < by_cell_.size(); ++group) {
    ClassEvents& pending = by_cell_[group];
    if (!within_step.empty()) pending.add(within_step[group]);
    for (size_t kind = 0; kind < ClassEvents::kKinds; ++kind) {
      classes_.gather(pending[kind].data(), by_class_[kind].data());
      std::fill(pending[kind].begin(), pending[kind].end(), 0.0);
    }
    result_.write_class_events(output_, group, by_class_);
    if (!within_step.empty()) pending.add(within_step[group], -1);
  }
}

bool LatticePass::read(size_t output) {
  output_ = output;
  Events so_far;
  std::vector<ClassEvents> by_cell;
  if (attempt_) {
    if (!by_cell_.empty()) by_cell.assign(groups_.size(), ClassEvents(lattice_.cells + 1));
    work_->spend(lattice_.cells);
    const double fraction = (request_.times[output] - attempt_->lo) / lattice_.step;
    std::vector<PartialStep> parts;
    parts.reserve(groups_.size());
    for (size_t i = 0; i < groups_.size(); ++i)
      parts.push_back(groups_[i].part_way(fraction, tally(so_far, by_cell, i)));
    record(parts);
  } else {
    enter_step();
    record(groups_);
  }
  result_.write_events(output, events_, so_far);
  if (!by_cell_.empty()) write_class_events(by_cell);
  return true;
}

void LatticePass::accept(double /*usual_length*/) {
  for (size_t i = 0; i < groups_.size(); ++i) {
    if (groups_[i].has_kinked_births()) is_smooth_ = false;
    groups_[i].finish(tally(events_, by_cell_, i));
  }
  ++step_;
  has_entered_ = false;
  attempt_.reset();
}

void LatticePass::write_counts(size_t group, const double* people) {
  if (finer_ == nullptr) return classes_.gather(people, result_.counts_at(output_, group));
  const size_t row = output_ * groups_.size() + group;
  if (!classes_.are_single()) classes_.gather(people, counts_.data());
  result_.count_gaps[row] =
      compare_lists(classes_.are_single() ? people + classes_.first_cell() : counts_.data(),
                    &finer_->counts[row * counts_.size()], counts_.size());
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
    if (result_.classes > 0) write_counts(i, groups[i].people());
    if (result_.points == 0) continue;
    last_term = std::max(
        last_term, groups[i].write_densities(request_.points[kAge], result_.density_at(output, i)));
  }
  for (size_t i = 0; i < groups.size(); ++i)
    groups_[i].complete(request_.times[output], offspring, groups[i].people(), totals);
  require_no_overflow(totals.population + totals.births, request_.times[output]);
  result_.totals[output] = totals;
  if (last_term > 0)
    result_.unseen = std::max(result_.unseen, last_term / density_scale(result_, output));
}

}  // namespace lotka
