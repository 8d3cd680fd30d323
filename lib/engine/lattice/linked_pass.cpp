#include "engine/lattice/linked_pass.hpp"

#include <deque>
#include <utility>

#include "engine/integrate/error_norm.hpp"
#include "engine/integrate/integrator.hpp"
#include "engine/lattice/linked_cohorts.hpp"
#include "numerics/exponentials.hpp"

namespace lotka {
namespace linked {
namespace {

// The rounding of a pass, in units of the last place, as seen on the problems of tests/promise.
constexpr double kLinkedRoundingAtStart = 200;
constexpr double kLinkedRoundingPerStep = 10;
// The terms that a step leaves out act mostly on what the links soon even out, and hardly add up.
// Each pass keeps more than the one before it. These were tuned on tests/bench.
constexpr double kFirstTermInTolerance = 20;
constexpr double kTermRefinement = 5;
constexpr double kErrorPerTerm = 10;  // that two passes may share, in the least term of the finer
// The tolerances down to which human rates by single years need only the first, and second, nodes.
constexpr std::array<double, 2> kLevelServes{1e-6, 1e-9};

struct EmptiedCohort : std::exception {};

class LinkedPass final : public OneStepMethod {
 public:
  LinkedPass(const Model& model, const Request& request, const Lattice& lattice,
             std::deque<LinkedRates>& rates, const Basis& basis, double least_term, Work& work)
      : model_(model),
        request_(request),
        lattice_(lattice),
        rates_(rates),
        basis_(basis),
        work_(work),
        size_(model_.strata.size()),
        classes_(request_.edges[kAge], lattice),
        events_(no_events()),
        result_(request_, model_, false) {
    for (size_t sex = 0; sex < model_.sexes(); ++sex) {
      rates[sex].enter(0);
      sexes_.emplace_back(model_, sex, lattice, rates[sex], basis, least_term, request_.times[0]);
    }
  }

  // One of these comes first. With a finer answer, the result has only its counts' gaps from those.
  void keep_counts(Values storage) {
    storage.resize(result_.totals.size() * result_.groups * result_.classes);
    result_.counts = std::move(storage);
  }
  void check(const Projection& finer) {
    finer_ = &finer;
    result_.count_gaps.resize(result_.totals.size() * result_.groups);
  }

  StepPlan plan() override { return {lattice_.step, 0, true}; }

  // The only errors are those of the quadrature and the series, which the next pass tells.
  Verdict attempt(const Attempt& attempt) override {
    enter_step();
    attempt_ = attempt.step;
    work_.spend(lattice_.cells * size_);
    const size_t n = basis_.size();
    Values offspring(size_ * n);
    for (size_t sex = 0; sex < sexes_.size(); ++sex)
      sexes_[sex].advance(offspring,
                          model_.national.empty() && rates_[sex].lasts_through(step_ + 1));
    born_.assign(model_.groups.size(), {});
    for (size_t sex = 0; sex < sexes_.size(); ++sex) {
      Values newborn(size_ * n);
      for (size_t row = 0; row < newborn.size(); ++row) {
        const size_t group = model_.group(sex, row / n);
        born_[group][row % n] = births(group, &offspring[row % n], n);
        newborn[row] = born_[group][row % n] * (1 - newborn_[group].lost);
      }
      if (!sexes_[sex].admit(newborn)) throw EmptiedCohort();
    }
    return {std::nullopt, 0};
  }

  bool read(size_t output) override {
    StrataEvents so_far = no_events();
    double fraction = 0;
    if (attempt_) {
      work_.spend(lattice_.cells * size_);
      fraction = (request_.times[output] - attempt_->lo) / lattice_.step;
      for (LinkedCohorts& sex : sexes_) sex.read_within(fraction, so_far, classes_);
      add_births(fraction, so_far);
    }
    enter_step();
    result_.write_events(output, events_, std::move(so_far));
    write_totals(output);
    Values densities(size_);
    for (size_t sex = 0; sex < sexes_.size(); ++sex) {
      if (result_.classes > 0) write_counts(output, sex);
      for (size_t point = 0; point < result_.points; ++point) {
        sexes_[sex].write_densities(request_.points[kAge][point], fraction, densities.data());
        for (size_t i = 0; i < size_; ++i)
          result_.density_at(output, model_.group(sex, i))[point] = std::max(densities[i], 0.0);
      }
    }
    return true;
  }

  void accept(double /*usual_length*/) override {
    add_births(1, events_);
    for (size_t sex = 0; sex < sexes_.size(); ++sex) {
      sexes_[sex].finish(events_, classes_);
      if (const auto national = NationalCounts::at(model_, sex, attempt_->hi))
        sexes_[sex].scale_to(*national, events_, classes_);
    }
    ++step_;
    has_entered_ = false;
    attempt_.reset();
  }

  // The series of a high loss alternates, and cancels.
  Projection result() && {
    result_.error = kEpsilon * (kLinkedRoundingAtStart + kLinkedRoundingPerStep * real(step_)) *
                    std::exp(lattice_.highest_loss * lattice_.step);
    return std::move(result_);
  }

 private:
  // A group's rules of birth in one step.
  struct Newborn {
    std::vector<std::pair<size_t, double>> parents;
    double inflow = 0;
    double lost = 0;  // the share who die at once
  };

  [[nodiscard]] StrataEvents no_events() const {
    return {model_, request_.events_by_group ? request_.classes(kAge) : 0};
  }

  void enter_step() {
    if (std::exchange(has_entered_, true)) return;
    const double time = request_.times[0] + (real(step_) + kPeriodRounding) * lattice_.step;
    const auto now = [=](const Rate& rate) {
      const Table& table = *rate.table();
      return *table.row(table.periods() == 1 ? 0 : table.period_at(time));
    };
    newborn_.resize(model_.groups.size());
    Values shares(size_);
    for (size_t i = 0; i < newborn_.size(); ++i) {
      const Group& group = model_.groups[i];
      Newborn& own = newborn_[i];
      own.parents.clear();
      for (const Parentage& parent : group.parents) {
        const Group& mothers = model_.groups[model_.group(i % sexes_.size(), parent.stratum)];
        own.parents.emplace_back(parent.stratum, now(parent.share) * now(mothers.birth_share));
      }
      own.inflow = now(group.inflow);
      const double at_birth = now(group.birth_hazard);
      own.lost = at_birth * relative_exponential(-at_birth);
      shares[i / sexes_.size()] += now(group.birth_share);
    }
    for (size_t sex = 0; sex < sexes_.size(); ++sex) {
      rates_[sex].enter(step_);
      sexes_[sex].set_births_per_offspring(shares);
    }
  }

  // Per unit time, from each stratum's offspring, which lie `stride` apart.
  [[nodiscard]] double births(size_t group, const double* offspring, size_t stride) const {
    double sum = newborn_[group].inflow;
    for (const auto& [stratum, share] : newborn_[group].parents)
      sum += share * offspring[stratum * stride];
    return sum;
  }

  // The cohort of node x is born at 1 - x.
  void add_births(double fraction, StrataEvents& events) const {
    for (size_t i = 0; i < born_.size(); ++i) {
      const double later = fraction < 1 ? basis_.integral_to(1 - fraction, born_[i].data()) : 0;
      const double born = lattice_.step * (basis_.integral(born_[i].data()) - later);
      events.groups[i] += {born, born * newborn_[i].lost};
      if (events.by_class.empty() || request_.edges[kAge][0] > 0) continue;
      events.by_class[i][ClassEvents::kDeaths][0] += born * newborn_[i].lost;
      events.by_class[i][ClassEvents::kBirths][0] += fraction * lattice_.step * newborn_[i].inflow;
    }
  }

  void write_counts(size_t output, size_t sex) {
    Values own(finer_ == nullptr ? 0 : result_.classes);
    for (size_t i = 0; i < size_; ++i) {
      const size_t group = model_.group(sex, i);
      sexes_[sex].count(i, classes_, own.empty() ? result_.counts_at(output, group) : own.data());
      if (own.empty()) continue;
      const size_t row = output * result_.groups + group;
      result_.count_gaps[row] =
          compare_lists(own.data(), &finer_->counts[row * own.size()], own.size());
    }
  }

  void write_totals(size_t output) {
    std::vector<Totals> each(model_.groups.size());
    Values offspring(size_);
    for (size_t sex = 0; sex < sexes_.size(); ++sex) {
      const std::vector<Totals> own = sexes_[sex].totals();
      for (size_t i = 0; i < size_; ++i)
        offspring[i] += (each[model_.group(sex, i)] = own[i]).births;
    }
    for (size_t i = 0; i < each.size(); ++i) {
      const double born = std::max(births(i, offspring.data(), 1), 0.0);
      each[i] = {std::max(each[i].population, 0.0), born,
                 std::max(each[i].deaths, 0.0) + born * newborn_[i].lost};
      if (!model_.environment.empty())
        result_.environment[model_.strata.state_of(i / sexes_.size())][output] +=
            each[i].population;
    }
    result_.write_totals(output, each);
    const Totals& all = result_.totals[output];
    require_no_overflow(all.population + all.births, request_.times[output]);
  }

  const Model& model_;
  const Request& request_;
  const Lattice& lattice_;
  std::deque<LinkedRates>& rates_;
  const Basis& basis_;
  Work& work_;
  size_t size_;  // the strata
  CellRuns classes_;
  std::deque<LinkedCohorts> sexes_;
  std::vector<Newborn> newborn_;
  std::vector<Nodal> born_;  // of each group, per unit time
  size_t step_ = 0;
  bool has_entered_ = false;         // that step
  std::optional<Interval> attempt_;  // at it, until it is accepted
  StrataEvents events_;              // from the last output to the step's start
  const Projection* finer_ = nullptr;
  Projection result_;
};

// The passes over one model, which share its rates.
class LinkedPasses {
 public:
  LinkedPasses(const Model& model, const Request& request, const Lattice& lattice,
               const SolveOptions& options, Statistics& statistics)
      : model_(model),
        request_(request),
        lattice_(lattice),
        options_(options),
        statistics_(statistics) {
    for (size_t sex = 0; sex < model.sexes(); ++sex)
      rates_.emplace_back(model, sex, lattice, request.times[0]);
  }

  std::optional<Projection> run(LinkedResolution resolution, const Projection* finer = nullptr) {
    Work work(options_.work_limit, options_.progress);
    LinkedPass pass(model_, request_, lattice_, rates_, Basis::gauss(resolution.nodes),
                    resolution.least_term, work);
    if (finer != nullptr) {
      pass.check(*finer);
    } else {
      pass.keep_counts(options_.spare_counts == nullptr ? Values()
                                                        : std::move(*options_.spare_counts));
    }
    ++statistics_.passes;
    try {
      integrate_in_time(pass, request_.times, work, statistics_);
    } catch (const EmptiedCohort&) {
      return std::nullopt;
    }
    Projection answer = std::move(pass).result();
    answer.unseen = kErrorPerTerm * resolution.least_term;
    return answer;
  }

 private:
  const Model& model_;
  const Request& request_;
  const Lattice& lattice_;
  const SolveOptions& options_;
  Statistics& statistics_;
  std::deque<LinkedRates> rates_;
};

}  // namespace
}  // namespace linked

LinkedResolution linked_resolution(double tolerance, size_t passes) {
  using linked::kLevelServes;
  const size_t first = tolerance >= kLevelServes[0] ? 0 : tolerance >= kLevelServes[1] ? 1 : 2;
  if (first + passes > linked::kNodes.size()) return {};
  const double least_term = tolerance / linked::kFirstTermInTolerance /
                            std::pow(linked::kTermRefinement, real(passes - 1));
  return {linked::kNodes[first + passes - 1], std::max(least_term, kEpsilon / 16)};
}

std::optional<Projection> linked_lattice_pass(const Model& model, const Request& request,
                                              const Lattice& lattice, LinkedResolution resolution,
                                              const SolveOptions& options, Statistics& statistics) {
  return linked::LinkedPasses(model, request, lattice, options, statistics).run(resolution);
}

// The first pass is never the answer. It runs after the one that it checks, and so keeps no counts.
std::optional<Projection> solve_linked_lattice(const Problem& problem, const Lattice& lattice) {
  const double tolerance = problem.options.tolerance;
  linked::LinkedPasses runs(problem.model, problem.request, lattice, problem.options,
                            problem.statistics);
  std::optional<Projection> last;
  for (size_t passes = 2; linked_resolution(tolerance, passes).nodes > 0; ++passes) {
    std::optional<Projection> answer = runs.run(linked_resolution(tolerance, passes));
    if (answer && !last) last = runs.run(linked_resolution(tolerance, 1), &*answer);
    if (!answer || !last) break;
    const double difference = discrepancy(*last, *answer, {problem.model, problem.request});
    if (is_settled(*answer, difference, tolerance)) {
      answer->error = estimated_error(*answer, difference);
      return answer;
    }
    last = std::move(answer);
  }
  return std::nullopt;
}

}  // namespace lotka
