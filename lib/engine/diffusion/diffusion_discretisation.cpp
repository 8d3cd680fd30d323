#include "engine/diffusion/diffusion_discretisation.hpp"

#include "engine/diffusion/census.hpp"
#include "engine/diffusion/diffusion_step.hpp"
#include "engine/diffusion/initial_slabs.hpp"
#include "engine/diffusion/linked_steps.hpp"
#include "engine/integrate/linked_states.hpp"
#include "numerics/tensor_field.hpp"

namespace lotka {
namespace diffusion {
namespace {

// The rounding of a pass, in units of the last place, as seen on the problems of tests/promise.
constexpr double kRoundingAtStart = 2000;
constexpr double kRoundingPerStep = 200;
// In lives: the time for which diffusion is taken to act on an error before anyone sees it.
constexpr double kLongestLapse = 1.0 / 8;
constexpr double kLapseWithoutOutputs = 1.0 / 100;

constexpr int kMostSweepsWithinStep = 40;  // as many as the whole step may have taken

// An accelerated iteration needs the arcs to be far more accurate than its last change.
constexpr double kArcsPerChange = 1e-2;

class DiffusionDiscretisation;

// What the groups have in common. All but the edges are for a model with states, whose first one
// carries them all through each step.
struct Common {
  SideEdges edges;
  std::vector<DiffusionDiscretisation*> states;
  std::optional<LinkedSteps> steps;
  StateSizes sizes;
  size_t mended = 0;  // stages
  Values transfers;   // along each link, since the step's start
};

class DiffusionDiscretisation final : public Discretisation {
 public:
  explicit DiffusionDiscretisation(const Origin& origin)
      : context_(origin),
        is_first_(origin.first == nullptr),
        is_initial_(origin.state == nullptr),
        common_(is_first_ ? std::make_shared<Common>()
                          : static_cast<const DiffusionDiscretisation*>(origin.first)->common_) {
    const Pass& pass = origin.pass;
    if (!pass.model.strata.empty()) common_->states.push_back(this);
    attempt_.step.lo = pass.start;
    context_.lapse =
        std::min(kLongestLapse * pass.model.max_age, pass.horizon > 0 ? first_lapse() : kInfinity);
    if (!is_initial_) {
      slabs_ = resumed_slabs(context_, *static_cast<const State*>(origin.state));
    } else if (origin.is_weighed_first) {
      slabs_ = initial_slabs(context_, 0);
    }
    share_grid();
  }

  [[nodiscard]] const GroupContext& context() const override { return context_; }
  [[nodiscard]] double total(const double* field) const override {
    return context_.grid.integral(field);
  }

  void survey(const Intervention* intervention, const GroupState* origin) override {
    Slabs theirs;
    if (origin != nullptr) {
      Context other = context_;
      theirs = resumed_slabs(other, *static_cast<const State*>(origin));
      ArchiveReader::expect(other.grid.edges() == context_.grid.edges());
    }
    const LifeSpan before = context_.life;
    context_.survey();
    if (is_initial_) {
      slabs_ = initial_slabs(context_, first_lapse());
    } else {
      adapt_slabs(context_, before, intervention, std::move(theirs), slabs_);
    }
    guess_ = {};
    share_grid();
    if (has_states() && this == common_->states.back()) share_stages();
  }

  [[nodiscard]] double rough_size() const override { return total(guess_.local_totals.data()); }

  void open(const Attempt& attempt, Values& births, Values& local_totals) override {
    if (has_states() && is_first_) open_states();
    change_grid(common_->edges);
    attempt_ = attempt;
    if (!has_stepped_) starts_empty_ = has_states() && context_.number == 0;
    if (starts_empty_)
      context_.filling = std::max(context_.lapse / (attempt.step.hi - context_.pass.start), 1.0);
    births_ = &births;
    local_totals_ = &local_totals;
    const size_t nodes = context_.grid.size();
    births.resize(context_.basis.size() * nodes);
    local_totals.resize(births.size());
    for (size_t i = 0; i < births.size(); ++i) {
      births[i] = guess_.births[i % nodes];
      local_totals[i] += guess_.local_totals[i % nodes];
    }
    step_.emplace(context_, attempt.step, slabs_, births, local_totals);
  }

  std::optional<Sweep> sweep(double last_change) override {
    if (!has_states()) return step_->sweep();
    double change = 0;
    if (is_first_) {
      if (!common_->steps) common_->steps.emplace(steps_of(&DiffusionDiscretisation::step_));
      change =
          common_->steps->follow(std::max(context_.relative / 2, kArcsPerChange * last_change));
    }
    Sums sums = step_->weigh_at_nodes();
    context_.number =
        std::max(rough_size(), sums.entries[sums.entries.size() - context_.environment.size()]);
    return Sweep{std::move(sums), change};
  }
  [[nodiscard]] double first_event() const override { return step_->before_local_window(); }
  std::optional<Sums> weigh_near_ends() override { return step_->weigh_near_ends(); }

  std::optional<double> local_error(double coupling) override {
    step_->count_deaths();
    if (step_->cut_rough_ages()) return std::nullopt;
    const DiffusionStep::Verdict verdict = step_->judge(attempt_.error_weight, attempt_.is_last);
    double error = std::max(coupling, verdict.in_time);
    if (verdict.in_stage.error > context_.relative) {
      if (error <= context_.relative &&
          verdict.in_stage.mend(context_.age_edges, common_->mended)) {
        for (DiffusionDiscretisation* state : common_->states)
          state->context_.age_edges = context_.age_edges;
        return std::nullopt;
      }
      error = std::max(error, verdict.in_stage.error);
    }
    if (error > context_.relative && !attempt_.is_shortest()) return error;
    return refine(verdict) ? std::nullopt : std::optional(error);
  }

  // A polynomial in time does not damp the stiff modes within its step, so the cohorts are carried
  // anew, through the births that the whole step found.
  Events move_to(double time) override {
    const auto follow = [&](const auto& sweep_once) {
      for (int sweeps = 1; sweep_once() > context_.relative && sweeps < kMostSweepsWithinStep;)
        ++sweeps;
    };
    if (!has_states()) {
      open_shorter(time);
      follow([&] { return shorter_->follow(); });
      shorter_->count_deaths();
    } else if (is_first_) {
      for (DiffusionDiscretisation* state : common_->states) state->open_shorter(time);
      const std::vector<DiffusionStep*> steps = steps_of(&DiffusionDiscretisation::shorter_);
      LinkedSteps linked(steps);
      follow([&] { return linked.follow(context_.relative); });
      for (DiffusionStep* step : steps) step->count_deaths();
      count_transfers(steps);
    }
    const Events events = events_of(*shorter_, within_step_.emplace(shorter_->survivors()));
    shorter_.reset();
    return events;
  }

  Events accept(double /*usual_length*/) override {
    if (has_states() && is_first_) count_transfers(steps_of(&DiffusionDiscretisation::step_));
    Slabs survivors = step_->survivors();
    const Events events = events_of(*step_, survivors);
    guess_ = step_->ending();
    step_.reset();
    within_step_.reset();
    has_stepped_ = true;
    slabs_ = std::move(survivors);
    join_slabs(context_, slabs_);
    require_no_overflow(total(guess_.local_totals.data()), attempt_.step.hi);
    return events;
  }

  void add_strata_events(StrataEvents& events) const override {
    for (size_t i = 0; is_first_ && i < common_->transfers.size(); ++i)
      events.transfers[i] += common_->transfers[i];
  }

  Sums weigh(double time, Wanted wanted, const Values& local_totals) override {
    change_grid(common_->edges);
    readings_ = read_slabs(context_, shown(), time, kEverywhere);
    census_ = diffusion::weigh(context_, readings_, 1, wanted, local_totals);
    if (is_at_start()) guess_ = census_;
    Sums sums = census_.to_sums();
    if (has_states()) sums.entries[0] = std::max(sums.entries[0], 0.0);
    if (wanted != Wanted::kDeaths) return sums;
    const bool at_once = is_initial_ && is_at_start() &&
                         context_.life.kills_at_once(context_.rates.initial, context_.scanner());
    sums.deaths = at_once ? kInfinity : total(census_.deaths.data());
    if (has_states()) sums.deaths = std::max(sums.deaths, 0.0);
    return sums;
  }

  // No step has judged the births and deaths at the start, and the grid fits only the density.
  bool refine_census() override {
    if (cut_rough_readings(context_, readings_, census_.errors)) return true;
    if (!is_initial_ || !is_at_start()) return false;
    DiffusionStep::Verdict verdict;
    for (const Values* field : {&census_.births, &census_.deaths})
      context_.grid.find_roughness(field->data(), context_.truncation, 1, verdict.in_space);
    return refine(verdict);
  }

  void tabulate(double* counts, double* points) override {
    const Request& request = context_.pass.request;
    if (request.all_classes() > 0) copy_to(count_classes(context_, shown(), request), counts);
    if (request.all_points() > 0)
      copy_to(densities(context_, shown(), census_.local_totals, request), points);
  }

  void bound_error(size_t steps, Projection& result) const override {
    const double rounding = kEpsilon * (kRoundingAtStart + kRoundingPerStep * real(steps));
    result.error = std::max(result.error, rounding + context_.unresolved);
    result.unseen = std::max(result.unseen, context_.unseen);
  }

  std::shared_ptr<const GroupState> state() override {
    auto left = std::make_shared<State>();
    left->nodes = context_.basis.size();
    left->element_nodes = context_.element.size();
    left->exponent = context_.life.exponent();
    left->edges = context_.grid.edges();
    left->slabs = slabs_;
    if (context_.anyone_diffuses()) left->grid = context_.grid;
    return left;
  }

 private:
  [[nodiscard]] bool has_states() const { return !common_->states.empty(); }
  [[nodiscard]] bool is_at_start() const { return !has_stepped_ && !within_step_; }
  [[nodiscard]] const Slabs& shown() const { return within_step_ ? *within_step_ : slabs_; }

  [[nodiscard]] double first_lapse() const {
    const Values& times = context_.pass.request.times;
    return times.size() > 1 ? times[1] - times[0] : context_.model.max_age * kLapseWithoutOutputs;
  }

  // Fields of every group are added up, so all have one grid: that with each group's edges.
  void share_grid() {
    if (is_first_) common_->edges = context_.grid.edges();
    for (size_t side = 0; !is_first_ && side < context_.grid.dimensions(); ++side)
      add_cuts(common_->edges[side], context_.grid.side(side).edges());
  }

  // The states go along the same arcs, so all have one list of stages.
  void share_stages() {
    RateBreaks all;
    for (const DiffusionDiscretisation* state : common_->states) {
      require_same_end(context_.life, state->context_.life);
      all.absorb(state->context_.life_ages);
    }
    Values edges = all.barriers();
    append(edges, layer_ages(context_, context_.scanner(), all.breaks));
    for (DiffusionDiscretisation* state : common_->states)
      state->context_.age_edges = context_.life.stages(edges);
  }

  void open_states() {
    common_->steps.reset();
    std::vector<Slabs*> slabs;
    Values numbers;
    for (DiffusionDiscretisation* state : common_->states) {
      slabs.push_back(&state->slabs_);
      numbers.push_back(state->context_.number = state->rough_size());
    }
    align_slabs(context_.basis, slabs);
    common_->sizes.update(numbers, context_.environment);
    for (size_t i = 0; i < numbers.size(); ++i)
      common_->states[i]->context_.least_number = common_->sizes.least(i);
  }

  [[nodiscard]] std::vector<DiffusionStep*> steps_of(
      std::optional<DiffusionStep> DiffusionDiscretisation::*which) const {
    std::vector<DiffusionStep*> steps;
    for (DiffusionDiscretisation* state : common_->states) steps.push_back(&*(state->*which));
    return steps;
  }

  void count_transfers(const std::vector<DiffusionStep*>& steps) {
    common_->transfers.clear();
    for (const Link& link : context_.model.strata.links)
      common_->transfers.push_back(steps[link.from]->transfers(link.slot));
  }

  void open_shorter(double time) {
    const Subdomain part{{0, attempt_.step.fraction(time)}};
    shorter_births_ = take(context_.basis, *births_, 1, part);
    shorter_totals_ = take(context_.basis, *local_totals_, 1, part);
    shorter_.emplace(context_, Interval{attempt_.step.lo, time}, slabs_, shorter_births_,
                     shorter_totals_);
  }

  void change_grid(const SideEdges& edges) {
    if (edges == context_.grid.edges()) return;
    const Grid coarser = context_.grid;
    regrid(context_, common_->edges = edges, slabs_);
    for (Values* field : {&guess_.births, &guess_.local_totals})
      *field = context_.grid.from(coarser, *field);
  }

  // Returns whether anything was made finer. What is left is noted as unresolved.
  bool refine(const DiffusionStep::Verdict& verdict) {
    SideEdges edges = context_.refined(verdict.in_space);
    if (edges != context_.grid.edges()) {
      // A front that travels would ask for a new grid at every element that it enters.
      constexpr size_t kMostLocal = 3;
      const double now = attempt_.step.lo;
      if (now > regridded_ && ++regrids_ > kMostLocal)
        edges = context_.refined(context_.spread_out(verdict.in_space));
      regridded_ = now;
      change_grid(edges);
      return true;
    }
    Slabs finer;
    const size_t before = slabs_.size();
    for (size_t i = 0; i < before; ++i) {
      if (verdict.too_coarse.count(i) == 0 || !halve(context_.basis, slabs_[i], finer))
        finer.push_back(std::move(slabs_[i]));
    }
    slabs_.swap(finer);
    if (slabs_.size() > before) return true;
    context_.unresolved = std::max(context_.unresolved, context_.sum_of(verdict.in_space));
    return false;
  }

  // Those who cross an absorbing boundary are found as a remainder.
  [[nodiscard]] Events events_of(const DiffusionStep& step, const Slabs& after) const {
    Events events = step.events();
    const Model& model = context_.model;
    if (model.space.boundary == Boundary::kAbsorbing && !context_.diffusion_rate.is_zero()) {
      events.exits =
          count_all(context_, slabs_) + events.births - events.deaths - count_all(context_, after);
      for (size_t i = 0; i < common_->transfers.size(); ++i) {
        if (model.strata.links[i].to == context_.group) events.exits += common_->transfers[i];
        if (model.strata.links[i].from == context_.group) events.exits -= common_->transfers[i];
      }
    }
    events.births = 0;
    return events;
  }

  Context context_;
  bool is_first_;    // of the groups
  bool is_initial_;  // whether the pass began with the model's initial population
  bool has_stepped_ = false;
  bool starts_empty_ = false;
  std::shared_ptr<Common> common_;
  Slabs slabs_;
  Weighing guess_;  // for the next step: the births and local totals now
  Attempt attempt_;
  const Values* births_ = nullptr;
  const Values* local_totals_ = nullptr;
  std::optional<DiffusionStep> step_;
  std::optional<DiffusionStep> shorter_;  // to an output, through the next two
  Values shorter_births_;
  Values shorter_totals_;
  std::optional<Slabs> within_step_;
  Readings readings_;  // these two are of the last census
  Weighing census_;
  size_t regrids_ = 0;  // at different times
  double regridded_ = -kInfinity;
};

}  // namespace
}  // namespace diffusion

std::unique_ptr<Discretisation> discretise_diffusion(const Discretisation::Origin& origin) {
  return std::make_unique<diffusion::DiffusionDiscretisation>(origin);
}

}  // namespace lotka
