#include "engine/integrate/coupled_step.hpp"

#include <utility>

#include "numerics/tensor_field.hpp"

namespace lotka {
namespace {

// The first step is a guess, and a rejection costs more than a short step does.
constexpr double kFirstShareOfRun = 1.0 / 8;
constexpr double kFirstShareOfLongest = 1.0 / 4;

constexpr size_t kMostSweeps = 40;
// What a sweep costs besides its points, so that endless small ones meet the work limit too.
constexpr size_t kPointsPerSweep = 100;
constexpr size_t kPointsPerEnvironment = 2000;
constexpr double kRoundingInSweep = 400 * kEpsilon;
constexpr double kDiverged = 1e6;
// Adaptive integrals flicker a little below their own accuracy. An iteration has stalled if two
// sweeps leave this share of its change, and has failed if it is still stalled after so many.
constexpr double kStalledRatio = 0.7;
constexpr size_t kSweepsBeforeStall = 4;
constexpr size_t kSweepsBeforeFailure = 7;
constexpr double kShareOfTolerance = 0.25;  // the rest is the discretisation's
constexpr double kLeastContraction = 0.1;   // a few sweeps cannot be trusted to show a faster one
constexpr double kSweepsBesidesDigits = 8;  // more than one sweep for each digit is slow

// The next change and all after it, over the last, if they fall as the last two did.
double remainder(const Values& changes) {
  const size_t n = changes.size();
  if (n < 3) return 1;
  const double ratio = std::max(changes[n - 1] / changes[n - 2], changes[n - 2] / changes[n - 3]);
  return std::clamp(2 * ratio, kLeastContraction, 1.0);
}

// An accelerated iteration may take a sweep for each node to learn how the sums answer.
size_t learning_sweeps(const Pass& pass) {
  return pass.model.strata.empty() ? 0 : pass.resolution.gauss().size();
}

// That of the pass, unless some rate is noisier.
double tolerance_of(const std::vector<std::unique_ptr<Discretisation>>& groups) {
  double tolerance = 0;
  for (const auto& group : groups) tolerance = std::max(tolerance, group->context().relative);
  return tolerance;
}

// The polynomials' own sums, just inside the step's ends.
Sums interpolate_near_ends(const Basis& basis, const Sums& at_nodes) {
  Sums found;
  for (const auto part : {&Sums::entries, &Sums::offspring}) {
    const size_t width = (at_nodes.*part).size() / basis.size();
    (found.*part).resize(2 * width);
    if (width == 0) continue;
    row_at(basis, at_nodes.*part, kNearEnd, (found.*part).data());
    row_at(basis, at_nodes.*part, 1 - kNearEnd, (found.*part).data() + width);
  }
  return found;
}

}  // namespace

void Sums::add(const Sums& more) {
  for (const auto part : {&Sums::entries, &Sums::offspring, &Sums::local_totals}) {
    Values& own = this->*part;
    own.resize(std::max(own.size(), (more.*part).size()));
    for (size_t i = 0; i < (more.*part).size(); ++i) own[i] += (more.*part)[i];
  }
  deaths += more.deaths;
}

CoupledStep::CoupledStep(const Pass& pass, Discretise discretise, const PopulationState& state,
                         const Intervention* intervention, bool reads_start)
    : pass_(pass),
      has_environment_(pass.model.has_environment()),
      has_strata_(!pass.model.strata.empty()),
      reads_start_(reads_start),
      environment_(pass, state.environment),
      renewal_(pass, environment_, groups_),
      tally_(pass, environment_, groups_, renewal_),
      failure_(has_environment_),
      memory_(state.controller),
      sums_(pass.model.groups.size()),
      strata_events_(no_events()),
      result_(pass.request, pass.model) {
  const bool resumes = !state.groups.empty();
  ArchiveReader::expect(!resumes || state.groups.size() == sums_.size());
  // Rates cannot be surveyed before the environment is known.
  const bool weighs_first = has_environment_ && state.environment.empty();
  for (size_t i = 0; i < sums_.size(); ++i) {
    const size_t first = has_strata_ ? i % pass.model.sexes() : 0;
    groups_.push_back(discretise({pass, environment_, i, resumes ? state.groups[i].get() : nullptr,
                                  i > first ? groups_[first].get() : nullptr, weighs_first}));
  }
  if (weighs_first) settle(pass.start);
  for (size_t i = 0; i < groups_.size(); ++i) {
    const GroupState* origin = nullptr;
    if (intervention != nullptr && intervention->origins.count(i) > 0)
      origin = state.groups[intervention->origins.at(i)].get();
    const bool acts = origin != nullptr || (intervention != nullptr && intervention->applies_to(i));
    groups_[i]->survey(acts ? intervention : nullptr, origin);
  }
}

StrataEvents CoupledStep::no_events() const {
  const Request& request = pass_.request;
  if (!has_strata_) return {};
  return {pass_.model, request.events_by_group ? request.classes(kAge) : 0};
}

Schedule CoupledStep::schedule() const {
  Schedule all;
  for (const auto& group : groups_) group->context().add_to(all);
  return all;
}

StepPlan CoupledStep::plan() {
  const Basis& basis = pass_.resolution.gauss();
  const double first = std::min(kFirstShareOfRun * pass_.horizon * stagger(basis),
                                kFirstShareOfLongest * longest_step()[0]);
  return {std::max(first, kTiny), shortest_step(std::abs(pass_.start) + pass_.horizon), false,
          basis.size(),           pass_.horizon > 0 ? schedule() : Schedule{},          memory_};
}

void CoupledStep::start(double usual_length) {
  for (const auto& group : groups_) group->start(usual_length);
}

std::array<double, 2> CoupledStep::longest_step() const {
  double bound = kInfinity;
  for (const auto& group : groups_) bound = std::min(bound, group->longest_step());
  return {bound, environment_.longest_step()};
}

std::optional<Schedule> CoupledStep::look_ahead(Interval step) {
  bool surveyed = false;
  for (const auto& group : groups_) surveyed = group->look_ahead(step) || surveyed;
  return surveyed ? std::optional(schedule()) : std::nullopt;
}

Verdict CoupledStep::attempt(const Attempt& attempt) {
  Verdict verdict;
  try {
    if (attempt.step.width() > 0) verdict = solve_and_judge(attempt);
  } catch (const Failure& failure) {
    failure_.absorb(failure, attempt.step.lo);
  }
  if (attempt.is_shortest() && !verdict.retry && verdict.excess == kInfinity)
    failure_.give_up(attempt.step.lo);
  return verdict;
}

Verdict CoupledStep::solve_and_judge(const Attempt& attempt) {
  step_ = attempt.step;
  environment_.open(attempt.step);
  renewal_.open(attempt);
  local_totals_.clear();
  anderson_ = {};
  for (size_t i = 0; i < groups_.size(); ++i)
    groups_[i]->open(attempt, renewal_.births(i), local_totals_);
  for (double& crowd : local_totals_) crowd *= environment_.guess_factor();
  const std::optional<size_t> sweeps = iterate();
  if (!sweeps) return {};

  double event = 1;
  for (const auto& group : groups_) event = std::min(event, group->first_event());
  if (const auto retry = environment_.retry_fraction(attempt.shortest, event)) return {retry};

  const double coupling = coupling_error(attempt);
  double error = 0;
  for (const auto& group : groups_) {
    const std::optional<double> own = group->local_error(coupling);
    if (!own) return {1.0};
    error = std::max(error, *own);
  }
  const double tolerance = tolerance_of(groups_);
  Verdict verdict{
      std::nullopt, error / tolerance,
      real(*sweeps) > kSweepsBesidesDigits + real(learning_sweeps(pass_)) - std::log10(tolerance)};
  for (size_t i = 0; coupling > tolerance && i < groups_.size(); ++i)
    groups_[i]->find_breaking_points(verdict.breaking_points);
  return verdict;
}

std::optional<size_t> CoupledStep::iterate() {
  const double allowed = std::max(tolerance_of(groups_), kRoundingInSweep);
  for (Values changes; changes.size() < kMostSweeps;) {
    const double change = changes.emplace_back(sweep(changes.empty() ? 1 : changes.back()));
    const size_t count = changes.size();
    const bool stalled = count > kSweepsBeforeStall && change > kStalledRatio * changes[count - 3];
    // An accelerated iteration does not fall at any steady rate.
    if (change == 0 || change * (has_strata_ ? 1 : remainder(changes)) <=
                           (stalled ? 1 : kShareOfTolerance) * allowed)
      return count;
    if (!(change < kDiverged) || (stalled && count > kSweepsBeforeFailure + learning_sweeps(pass_)))
      break;
  }
  return std::nullopt;
}

// Returns the largest relative change, which is infinite if the step is too long.
double CoupledStep::sweep(double last_change) {
  pass_.work.spend(has_environment_ ? kPointsPerEnvironment : kPointsPerSweep);
  Sums all;
  Renewal::Offspring offspring;
  std::vector<Values> kernels;
  double change = 0;
  for (size_t i = 0; i < groups_.size(); ++i) {
    std::optional<Sweep> swept = groups_[i]->sweep(last_change);
    if (!swept) return kInfinity;
    change = std::max(change, swept->change);
    kernels.push_back(std::move(swept->kernel));
    all.add(sums_[i] = std::move(swept->sums));
    add_offspring(i, sums_[i].offspring, offspring);
  }
  if (has_strata_) change = std::max(change, accelerate(all, offspring));
  change = std::max(change, relative_change(local_totals_, all.local_totals));
  local_totals_.swap(all.local_totals);
  change = std::max(change, renewal_.update(std::move(offspring), kernels));
  if (!has_environment_ || change == kInfinity) return change;
  return std::max(change, environment_.update(all.entries, tolerance_of(groups_)));
}

void CoupledStep::add_offspring(size_t group, const Values& own, Renewal::Offspring& all) const {
  all.resize(pass_.model.strata.size(), Values(own.size()));
  Values& sum = all[group / pass_.model.sexes()];
  for (size_t i = 0; i < own.size(); ++i) sum[i] += own[i];
}

// Each stratum's offspring and each sum is a block of its own, measured against its own size. The
// groups' sums take the correction too, or it would pass for an error of their polynomials.
double CoupledStep::accelerate(Sums& all, Renewal::Offspring& offspring) {
  const size_t entries = all.entries.empty() ? 0 : environment_.size();
  const size_t n = pass_.resolution.gauss().size();
  std::vector<Values> blocks = offspring;
  std::vector<size_t> felt;
  for (size_t i = 0; environment_.feeds_back() && i < entries; ++i) {
    if (!environment_.is_taken(i)) continue;
    felt.push_back(i);
    Values& own = blocks.emplace_back(n);
    for (size_t k = 0; k < n; ++k) own[k] = all.entries[k * entries + i];
  }
  const double residual = anderson_.improve(blocks);
  for (size_t stratum = 0; stratum < offspring.size(); ++stratum) {
    Values& first = sums_[pass_.model.group(0, stratum)].offspring;
    for (size_t k = 0; k < first.size(); ++k)
      first[k] += blocks[stratum][k] - std::exchange(offspring[stratum][k], blocks[stratum][k]);
  }
  for (size_t j = 0; j < felt.size() * n; ++j) {
    const size_t place = j % n * entries + felt[j / n];
    const double better = blocks[offspring.size() + j / n][j % n];
    sums_[0].entries[place] += better - std::exchange(all.entries[place], better);
  }
  return residual;
}

// Gauss's polynomials are at their worst at the ends, where a jump could also hide from them.
double CoupledStep::coupling_error(const Attempt& attempt) {
  Sums ends;
  Renewal::Offspring offspring;
  for (size_t i = 0; i < groups_.size(); ++i) {
    std::optional<Sums> own = groups_[i]->weigh_near_ends();
    if (!own) own = interpolate_near_ends(pass_.resolution.gauss(), sums_[i]);
    ends.add(*own);
    add_offspring(i, own->offspring, offspring);
  }
  double worst = 0;
  for (size_t i = 0; has_environment_ && i < groups_.size(); ++i)
    worst = std::max(worst,
                     environment_.error(groups_[i]->context().truncation_in_time(), ends.entries));
  return std::max(attempt.error_weight * worst, renewal_.error(offspring));
}

Events CoupledStep::move(double time, Interval step, std::optional<double> usual_length,
                         StrataEvents& by_stratum) {
  if (!has_strata_) tally_.count_until(time, step);
  Events all;
  for (size_t i = 0; i < groups_.size(); ++i) {
    const double born = renewal_.born_by(time, i);
    Events own = usual_length ? groups_[i]->accept(*usual_length) : groups_[i]->move_to(time);
    own.births += born;
    all += own;
    if (!has_strata_) continue;
    const double lost = tally_.lost_at_birth(i, {step.lo, time}, step);
    by_stratum.groups[i] += own += {lost, lost};
    if (by_stratum.by_class.empty() || pass_.request.edges[kAge][0] > 0) continue;
    by_stratum.by_class[i][ClassEvents::kDeaths][0] += lost;
    by_stratum.by_class[i][ClassEvents::kBirths][0] += renewal_.inflow_by(time, i);
  }
  for (const auto& group : groups_) group->add_strata_events(by_stratum);
  return all;
}

void CoupledStep::accept(double usual_length) {
  const Interval step = *std::exchange(step_, std::nullopt);
  ++steps_;
  events_ += move(step.hi, step, usual_length, strata_events_);
  renewal_.close(usual_length);
  if (!has_environment_) return;
  environment_.note_local_totals(local_totals_);
  environment_.close();
  failure_.note_success(step.width(), environment_.now()[0]);
}

Values CoupledStep::settle(double time) {
  Sums all;
  environment_.settle(time, [&] {
    all = {};
    for (const auto& group : groups_) all.add(group->weigh(time, Wanted::kNumbers, {}));
    return all.entries;
  });
  return std::move(all.local_totals);
}

// The events after an output within a step are a difference of two counts from the step's start.
// That keeps few digits if most individuals have gone since then, or the next output is very close.
bool CoupledStep::would_cancel(size_t output, const Events& so_far, double population) const {
  constexpr double kMostLostPerKept = 100;
  constexpr double kLeastShareToNext = 1e-4;
  const Values& times = pass_.request.times;
  const double lost = so_far.deaths + so_far.exits - std::min(so_far.migration, 0.0);
  const double kept = population + so_far.births + std::max(so_far.migration, 0.0);
  return lost > kMostLostPerKept * kept ||
         times[output + 1] - times[output] < kLeastShareToNext * (times[output] - step_->lo);
}

// Dense output: within a step, the cohorts are carried part of the way through its births and
// environment. The environment is then put back, so that an output leaves no trace in later steps.
bool CoupledStep::read(size_t output) {
  const double time = pass_.request.times[output];
  StrataEvents by_stratum = no_events();
  const Events so_far = step_ ? move(time, *step_, std::nullopt, by_stratum) : Events{};
  const Environment before = environment_;
  std::vector<Totals> each(groups_.size());
  Renewal::Offspring offspring;
  double population = 0;
  for (bool again = true; again;) {
    const Values local_totals = has_environment_ ? settle(time) : Values{};
    offspring.clear();
    population = 0;
    for (size_t i = 0; i < groups_.size(); ++i) {
      const Sums own = groups_[i]->weigh(time, Wanted::kDeaths, local_totals);
      each[i] = {own.entries[0], 0, own.deaths};
      population += own.entries[0];
      add_offspring(i, own.offspring, offspring);
    }
    again =
        std::any_of(groups_.begin(), groups_.end(), std::mem_fn(&Discretisation::refine_census));
  }
  if (step_ && would_cancel(output, so_far, population)) {
    environment_ = before;
    return false;
  }
  if (has_strata_) {
    result_.write_events(output, strata_events_, std::move(by_stratum));
  } else {
    result_.write_events(output, events_, so_far);
    tally_.write(output, result_);
  }
  const Values births = renewal_.totals_at(time, offspring);
  for (size_t i = 0; i < groups_.size(); ++i)
    each[i] = tally_.complete(i, time, {each[i].population, births[i], each[i].deaths});
  result_.write_totals(output, each);
  require_no_overflow(population + result_.totals[output].births, time);
  for (size_t i = 1; i < environment_.size(); ++i)
    result_.environment[i - 1][output] = environment_.now()[i];
  for (size_t i = 0; i < groups_.size() && (output > 0 || reads_start_); ++i)
    groups_[i]->tabulate(result_.counts_at(output, i), result_.density_at(output, i));
  if (output == 0) {
    renewal_.start_from(births);
  } else {
    environment_ = before;
  }
  return true;
}

PopulationState CoupledStep::state(Values controller) {
  PopulationState left{{}, has_environment_ ? environment_.now() : Values{}, std::move(controller)};
  for (const auto& group : groups_) left.groups.push_back(group->state());
  return left;
}

Projection CoupledStep::result() && {
  for (const auto& group : groups_) group->bound_error(steps_, result_);
  return std::move(result_);
}

}  // namespace lotka
