#include "engine/integrate/coupled_step.hpp"

#include <utility>

#include "model/species.hpp"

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
constexpr double kMostFlicker = 1e-3;  // a larger change is a blow-up, however short the step
constexpr double kGuessPerError = 30;  // a polynomial is that much further off than its integrals
// Adaptive integrals flicker a little below their own accuracy. An iteration has stalled if two
// sweeps leave this share of its change, and has failed if it is still stalled after so many.
constexpr double kStalledRatio = 0.7;
constexpr size_t kSweepsBeforeStall = 4;
constexpr size_t kSweepsBeforeFailure = 7;
constexpr double kShareOfTolerance = 0.25;  // the rest is the discretisation's
constexpr double kLeastContraction = 0.1;   // a few sweeps cannot be trusted to show a faster one
constexpr double kSweepsBesidesDigits = 8;  // more than one sweep for each digit is slow

// In tolerances: an error that further sweeps will not bring within one, once they change less.
constexpr double kSureRejection = 4;
constexpr double kErrorOfSweep = 0.01;  // of the change before it, since early sweeps are rough

// The next change and all after it, over the last, if they fall as the last two did.
double remainder(const Values& changes) {
  const size_t n = changes.size();
  if (n < 3) return 1;
  const double ratio = std::max(changes[n - 1] / changes[n - 2], changes[n - 2] / changes[n - 3]);
  return std::clamp(2 * ratio, kLeastContraction, 1.0);
}

// The next sweep's change, where it answers only to a `felt` change in the environment: in the
// ratio in which the last answered to the one before it, with a margin.
double answer_to(double felt, double last_change, std::optional<double> felt_before) {
  constexpr double kFirstGain = 10;  // few rates move more than tenfold with their environment
  // A greater one is the error of a rough sweep.
  constexpr Interval kGains{2, 100};
  const double gain =
      felt_before ? kGains.nearest(kGains.lo * last_change / (*felt_before + kTiny)) : kFirstGain;
  return std::min(last_change, gain * felt);
}

}  // namespace

CoupledStep::CoupledStep(const Pass& pass, Discretise discretise, const PopulationState& state,
                         const Intervention* intervention, bool reads_start)
    : pass_(pass),
      has_environment_(pass.model.has_environment()),
      is_accelerated_(pass.model.kernels() > 0 || !pass.model.strata.states.empty() ||
                      (pass.model.species.empty() && !pass.model.strata.empty())),
      reads_start_(reads_start),
      environment_(pass, state.environment),
      failure_(has_environment_),
      memory_(state.controller),
      integrals_(environment_.size()) {
  const Model& model = pass.model;
  ArchiveReader::expect(state.groups.empty() || state.groups.size() == model.groups.size());
  // Rates cannot be surveyed before the environment is known.
  const bool weighs_first = has_environment_ && (state.environment.empty() || model.kernels() > 0);
  const bool are_apart = !model.species.empty() && !shares_grid(model);
  const size_t count = are_apart ? model.species.size() : 1;
  std::vector<Population::States> states(count);
  for (size_t i = 0; i < model.groups.size(); ++i)
    states[i % count].push_back(state.groups.empty() ? nullptr : state.groups[i].get());
  for (size_t i = 0; i < count; ++i) {
    populations_.push_back(
        std::make_unique<Population>(pass, are_apart ? std::optional(i) : std::nullopt,
                                     environment_, discretise, states[i], weighs_first));
  }
  for (size_t i = 0; i < model.groups.size(); ++i)
    groups_.push_back(populations_[i % count]->groups()[i / count].get());
  if (model.kernels() > 0) environment_.take(&kernels_.emplace(pass, environment_, groups_));
  if (weighs_first) settle(pass.start);
  for (size_t i = 0; i < count; ++i) {
    const std::optional<Intervention> own =
        intervention != nullptr && are_apart ? of_species(model, i, *intervention) : std::nullopt;
    populations_[i]->survey(!are_apart ? intervention : own ? &*own : nullptr, states[i]);
  }
}

// That of the pass, unless some rate is noisier.
double CoupledStep::tolerance() const {
  double largest = 0;
  for (const Discretisation* group : groups_)
    largest = std::max(largest, group->context().relative);
  return largest;
}

// An accelerated iteration may take a sweep for each node to learn how the sums answer.
size_t CoupledStep::learning_sweeps() const {
  return is_accelerated_ ? pass_.resolution.gauss().size() : 0;
}

Schedule CoupledStep::schedule() const {
  Schedule all;
  for (Discretisation* group : groups_) group->context().add_to(all);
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
  for (Discretisation* group : groups_) group->start(usual_length);
}

std::array<double, 2> CoupledStep::longest_step() const {
  double bound = kInfinity;
  for (Discretisation* group : groups_) bound = std::min(bound, group->longest_step());
  return {bound, environment_.longest_step()};
}

std::optional<Schedule> CoupledStep::look_ahead(Interval step) {
  bool surveyed = false;
  for (Discretisation* group : groups_) surveyed = group->look_ahead(step) || surveyed;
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

// No guess comes from an earlier pass: near an unstable state, the two would then share an error.
double CoupledStep::open(Attempt attempt) {
  // An attempt that was solved, though not accurately enough, is the best guess for the next.
  if (std::exchange(is_solved_, false) && step_ && pass_.model.family != Family::kSpatial)
    attempt.of_last = attempt.step.width() / step_->width();
  step_ = attempt.step;
  environment_.open(attempt.step, attempt.of_last);
  if (kernels_) kernels_->open(attempt.step, attempt.of_last.has_value());
  anderson_ = {};
  for (const auto& population : populations_)
    population->open(attempt, environment_.guess_factor());
  return attempt.of_last && !kernels_ ? std::min(last_coupling_, 1.0) : 1;
}

Verdict CoupledStep::solve_and_judge(const Attempt& attempt) {
  const std::optional<size_t> sweeps = iterate(open(attempt), attempt);
  if (!sweeps) return {};
  is_solved_ = !is_cut_short_;
  last_coupling_ = 1;

  double event = 1;
  for (Discretisation* group : groups_) event = std::min(event, group->first_event());
  if (is_cut_short_ && !attempt.is_shortest() && event * attempt.step.width() > attempt.shortest)
    return {event};
  if (const auto retry = environment_.retry_fraction(attempt.shortest, event)) return {retry};

  const std::optional<double> of_kernels =
      kernels_ && !is_cut_short_ ? kernels_->error(attempt.error_weight, tolerance()) : 0;
  const double coupling = std::max(coupling_error(attempt), of_kernels.value_or(0));
  last_coupling_ = kGuessPerError * std::max(coupling / attempt.error_weight, tolerance());
  // Several may refine themselves at once, and each would otherwise cost an attempt.
  bool is_refined = !of_kernels;
  double excess = 0;
  for (size_t i = 0; i < groups_.size() && !(is_refined && i >= populations_.size()); ++i) {
    // Species may differ in their tolerances, and each must know whether it has passed.
    const double allowed = groups_[i]->context().relative;
    const std::optional<double> own = groups_[i]->local_error(coupling * (allowed / tolerance()));
    is_refined = is_refined || !own;
    excess = std::max(excess, own.value_or(0) / allowed);
  }
  if (is_refined) return {1.0};
  Verdict verdict{
      std::nullopt, excess,
      real(*sweeps) > kSweepsBesidesDigits + real(learning_sweeps()) - std::log10(tolerance())};
  if (coupling <= tolerance()) return verdict;
  for (Discretisation* group : groups_) group->find_breaking_points(verdict.breaking_points);
  if (kernels_) kernels_->find_breaking_points(verdict.breaking_points);
  return verdict;
}

// Individuals piled up at a jump fall to either side by rounding. An iteration that stalls so is
// judged as a local error is, by its area if the step is very short.
std::optional<size_t> CoupledStep::iterate(double first_change, const Attempt& attempt) {
  const double allowed = std::max(tolerance(), kRoundingInSweep);
  const double in_stall = std::max(allowed, std::min(allowed / attempt.error_weight, kMostFlicker));
  double expected = first_change;
  std::optional<double> last_felt;
  for (Values changes; changes.size() < kMostSweeps;) {
    const double rough = kErrorOfSweep * expected;
    const Change swept = sweep(expected);
    const double change = changes.emplace_back(swept.largest);
    const size_t count = changes.size();
    expected = swept.felt ? answer_to(*swept.felt, change, last_felt) : change;
    last_felt = swept.felt;
    const bool stalled = count > kSweepsBeforeStall && change > kStalledRatio * changes[count - 3];
    // An accelerated iteration does not fall at any steady rate.
    if (std::min(expected, change * (is_accelerated_ ? 1 : remainder(changes))) <=
        (stalled ? in_stall : kShareOfTolerance * allowed))
      return count;
    const bool falls = count > 1 ? change < changes[count - 2] : swept.felt.has_value();
    if (falls && !attempt.is_shortest() &&
        least_error(attempt) > std::max({kSureRejection * allowed, expected, rough}))
      return count;
    if (!(change < kDiverged) || (stalled && count > kSweepsBeforeFailure + learning_sweeps()))
      break;
  }
  return std::nullopt;
}

CoupledStep::Change CoupledStep::sweep(double last_change) {
  pass_.work.spend(has_environment_ ? kPointsPerEnvironment : kPointsPerSweep);
  Sums all;
  double change = 0;
  is_cut_short_ = false;
  for (const auto& population : populations_) {
    std::optional<Sweep> swept = population->sweep(last_change);
    if (!swept) return {kInfinity};
    change = std::max(change, swept->change);
    is_cut_short_ = is_cut_short_ || swept->is_cut_short;
    all.add(swept->sums);
  }
  if (is_cut_short_) return {};
  const double of_cohorts = change;
  std::vector<Values> fields = kernels_ ? kernels_->weigh() : std::vector<Values>{};
  if (is_accelerated_) change = std::max(change, accelerate(all, fields));
  if (kernels_) change = std::max(change, kernels_->update(fields));
  for (const auto& population : populations_) change = std::max(change, population->renew());
  if (change == kInfinity) return {change};
  // As in Gauss and Seidel's method, the environment gets the sums of the new births if it can.
  const std::optional<Sweep> again = is_accelerated_ ? std::nullopt : reweigh();
  if (has_environment_)
    change =
        std::max(change, environment_.update((again ? again->sums : all).entries, tolerance()));
  if (!again || change == kInfinity) return {change};
  return {std::max(change, again->change),
          std::max({of_cohorts, again->change, environment_.felt_change()})};
}

std::optional<Sweep> CoupledStep::reweigh() {
  Sweep all;
  for (const auto& population : populations_) {
    const std::optional<Sweep> own = population->reweigh();
    if (!own) return std::nullopt;
    all.sums.add(own->sums);
    all.change = std::max(all.change, own->change);
  }
  return all;
}

// Each stratum's offspring, each sum and each axis's kernels are a block of their own, measured
// against its own size.
double CoupledStep::accelerate(Sums& all, std::vector<Values>& fields) {
  const size_t entries = all.entries.empty() ? 0 : environment_.size();
  const size_t n = pass_.resolution.gauss().size();
  std::vector<Values> blocks;
  for (const auto& population : populations_)
    blocks.insert(blocks.end(), population->offspring().begin(), population->offspring().end());
  std::vector<size_t> felt;
  for (size_t i = 0; environment_.feeds_back() && i < entries; ++i) {
    if (!environment_.is_taken(i) || environment_.is_kernel(i)) continue;
    felt.push_back(i);
    Values& own = blocks.emplace_back(n);
    for (size_t k = 0; k < n; ++k) own[k] = all.entries[k * entries + i];
  }
  blocks.insert(blocks.end(), fields.begin(), fields.end());
  const double residual = anderson_.improve(blocks);
  const Values* better = blocks.data();
  for (const auto& population : populations_) {
    population->correct_offspring(better);
    better += population->offspring().size();
  }
  for (size_t j = 0; j < felt.size() * n; ++j) {
    const size_t place = j % n * entries + felt[j / n];
    const double sum = better[j / n][j % n];
    populations_[0]->correct_sum(place, sum - std::exchange(all.entries[place], sum));
  }
  std::copy_n(better + felt.size(), fields.size(), fields.begin());
  return residual;
}

double CoupledStep::error_of_environment(const Values& near_ends) const {
  double worst = 0;
  std::optional<std::pair<TruncationError, double>> last;
  for (size_t i = 0; has_environment_ && i < groups_.size(); ++i) {
    const GroupContext& context = groups_[i]->context();
    const std::pair own{context.truncation_in_time(), context.slack_in_time};
    if (std::exchange(last, own) == own) continue;
    worst = std::max(worst, environment_.error(own.first, near_ends) / own.second);
  }
  return worst;
}

double CoupledStep::least_error(const Attempt& attempt) const {
  double worst = attempt.error_weight * error_of_environment({});
  for (const auto& population : populations_) worst = std::max(worst, population->least_error());
  return worst;
}

// Gauss's polynomials are at their worst at the ends, where a jump could also hide from them.
double CoupledStep::coupling_error(const Attempt& attempt) {
  Sums ends;
  double of_births = 0;
  for (const auto& population : populations_)
    of_births = std::max(of_births, population->weigh_near_ends(ends));
  return std::max(attempt.error_weight * error_of_environment(ends.entries), of_births);
}

void CoupledStep::accept(double usual_length) {
  const Interval step = *std::exchange(step_, std::nullopt);
  ++steps_;
  for (const auto& population : populations_) population->accept(step, usual_length);
  if (!has_environment_) return;
  for (size_t i = 0; i < integrals_.size(); ++i) integrals_[i] += environment_.integral(i, step.hi);
  for (const auto& population : populations_)
    environment_.note_local_totals(population->local_totals());
  environment_.close();
  if (kernels_) kernels_->close();
  failure_.note_success(step.width(), environment_.now()[0]);
}

}  // namespace lotka
