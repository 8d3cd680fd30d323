// What is read from a coupled step: its outputs, its state and its result.

#include <utility>

#include "engine/integrate/coupled_step.hpp"
#include "model/species.hpp"

namespace lotka {
namespace {

// Those who have just passed a jump to a mortality m lie within 1 / m of it. If the jump moves,
// they are known only as well as their ages, so every pass has the same error in their death rate.
double rounding_in_layers(const Discretisation& group) {
  constexpr double kRoundings = 3;  // of an age, as seen on such jumps
  const GroupContext& context = group.context();
  if (context.moving_rise == 0 || context.pass.horizon == 0) return 0;
  const double age =
      std::max(context.pass.horizon,
               context.model.max_age < kInfinity ? context.model.max_age : group.oldest());
  return std::min(kRoundings * kEpsilon * age * context.moving_rise, 1.0);
}

}  // namespace

void CoupledStep::settle(double time) {
  environment_.settle(time, [&] {
    Sums all;
    for (const auto& population : populations_) all.add(population->weigh(time));
    return all.entries;
  });
}

// The events after an output within a step are a difference of two counts from the step's start.
// That keeps few digits if most individuals have gone since then, or the next output is very close.
bool CoupledStep::would_cancel(size_t output) const {
  constexpr double kLeastShareToNext = 1e-4;
  const Values& times = pass_.request.times;
  return std::any_of(populations_.begin(), populations_.end(),
                     std::mem_fn(&Population::has_lost_most)) ||
         times[output + 1] - times[output] < kLeastShareToNext * (times[output] - step_->lo);
}

void CoupledStep::write_environment(size_t output, const Environment& over_step) {
  const double time = pass_.request.times[output];
  Projection& result = populations_[0]->result();
  for (size_t i = 1; i <= result.environment.size(); ++i) {
    result.environment[i - 1][output] = environment_.now()[i];
    const double so_far = step_ ? over_step.integral(i, time) : 0;
    const double sum = std::exchange(integrals_[i], -so_far) + so_far;
    const Quantity& quantity = pass_.model.environment[i - 1];
    if (output > 0 && !quantity.is_resource && !quantity.is_state_total)
      result.integrals[i - 1][output - 1] = over_step.is_signed(i) ? sum : std::max(sum, 0.0);
  }
  if (kernels_) kernels_->write(output, result);
}

// Dense output: within a step, the cohorts are carried part of the way through its births and
// environment. The environment is then put back, so that an output leaves no trace in later steps.
bool CoupledStep::read(size_t output) {
  const double time = pass_.request.times[output];
  for (const auto& population : populations_) population->move_to(time, step_);
  const Environment before = environment_;
  for (bool again = true; again;) {
    // Where no rate takes the sums, the census need not wait for them.
    const bool waits = environment_.feeds_back() || kernels_;
    if (has_environment_ && waits) settle(time);
    Sums all;
    again = false;
    for (const auto& population : populations_) again = population->take_census(time, all) || again;
    if (has_environment_ && !waits) environment_.settle(time, [&] { return all.entries; });
  }
  const bool is_read = !step_ || !would_cancel(output);
  for (size_t i = 0; is_read && i < populations_.size(); ++i)
    populations_[i]->write(output, output > 0 || reads_start_);
  if (is_read) write_environment(output, before);
  if (output > 0) environment_ = before;
  if (output > 0 && kernels_) kernels_->release();
  return is_read;
}

PopulationState CoupledStep::state(Values controller) {
  PopulationState left{{}, has_environment_ ? environment_.now() : Values{}, std::move(controller)};
  for (Discretisation* group : groups_) left.groups.push_back(group->state());
  return left;
}

Projection CoupledStep::result() && {
  std::vector<Projection> each;
  for (const auto& population : populations_) {
    Projection& own = each.emplace_back(std::move(population->result()));
    for (const auto& group : population->groups()) {
      group->bound_error(steps_, own);
      own.error = std::max(own.error, rounding_in_layers(*group));
    }
    if (kernels_) own.unseen = std::max(own.unseen, kernels_->unresolved());
  }
  if (pass_.model.species.empty() || shares_grid(pass_.model)) return std::move(each[0]);
  return join_species(pass_.model, pass_.request, std::move(each));
}

}  // namespace lotka
