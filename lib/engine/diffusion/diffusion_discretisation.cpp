#include "engine/diffusion/diffusion_discretisation.hpp"

#include "engine/diffusion/census.hpp"
#include "engine/diffusion/diffusion_step.hpp"
#include "engine/diffusion/initial_slabs.hpp"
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

class DiffusionDiscretisation final : public Discretisation {
 public:
  explicit DiffusionDiscretisation(const Origin& origin)
      : context_(origin),
        is_first_(origin.first == nullptr),
        is_initial_(origin.state == nullptr),
        common_edges_(
            is_first_ ? std::make_shared<SideEdges>()
                      : static_cast<const DiffusionDiscretisation*>(origin.first)->common_edges_) {
    const Pass& pass = origin.pass;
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

  void survey(const Intervention* intervention, const GroupState* /*origin*/) override {
    const LifeSpan before = context_.life;
    context_.survey();
    if (is_initial_) {
      slabs_ = initial_slabs(context_, first_lapse());
    } else {
      adapt_slabs(context_, before, intervention, slabs_);
    }
    guess_ = {};
    share_grid();
  }

  [[nodiscard]] double rough_size() const override { return total(guess_.local_totals.data()); }

  void open(const Attempt& attempt, Values& births, Values& local_totals) override {
    change_grid(*common_edges_);
    attempt_ = attempt;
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

  std::optional<Sweep> sweep(double /*last_change*/) override { return step_->sweep(); }
  [[nodiscard]] double first_event() const override { return step_->before_local_window(); }
  std::optional<Sums> weigh_near_ends() override { return step_->weigh_near_ends(); }

  std::optional<double> local_error(double coupling) override {
    step_->count_deaths();
    if (step_->cut_rough_ages()) return std::nullopt;
    const DiffusionStep::Verdict verdict = step_->judge(attempt_.error_weight, attempt_.is_last);
    const double error = std::max(coupling, verdict.in_time);
    if (error > context_.relative && !attempt_.is_shortest()) return error;
    return refine(verdict) ? std::nullopt : std::optional(error);
  }

  // A polynomial in time does not damp the stiff modes within its step, so the cohorts are carried
  // anew, through the births that the whole step found.
  Events move_to(double time) override {
    const Subdomain part{{0, attempt_.step.fraction(time)}};
    const Values births = take(context_.basis, *births_, 1, part);
    const Values local_totals = take(context_.basis, *local_totals_, 1, part);
    DiffusionStep shorter(context_, {attempt_.step.lo, time}, slabs_, births, local_totals);
    for (int sweeps = 1; shorter.follow() > context_.relative && sweeps < kMostSweepsWithinStep;)
      ++sweeps;
    shorter.count_deaths();
    return events_of(shorter, within_step_.emplace(shorter.survivors()));
  }

  Events accept(double /*usual_length*/) override {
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

  Sums weigh(double time, Wanted wanted, const Values& local_totals) override {
    change_grid(*common_edges_);
    readings_ = read_slabs(context_, shown(), time, kEverywhere);
    census_ = diffusion::weigh(context_, readings_, 1, wanted, local_totals);
    if (is_at_start()) guess_ = census_;
    Sums sums = census_.to_sums();
    if (wanted != Wanted::kDeaths) return sums;
    const bool at_once = is_initial_ && is_at_start() &&
                         context_.life.kills_at_once(context_.rates.initial, context_.scanner());
    sums.deaths = at_once ? kInfinity : total(census_.deaths.data());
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
    if (!context_.model.space.diffusion.is_zero()) left->grid = context_.grid;
    return left;
  }

 private:
  [[nodiscard]] bool is_at_start() const { return !has_stepped_ && !within_step_; }
  [[nodiscard]] const Slabs& shown() const { return within_step_ ? *within_step_ : slabs_; }

  [[nodiscard]] double first_lapse() const {
    const Values& times = context_.pass.request.times;
    return times.size() > 1 ? times[1] - times[0] : context_.model.max_age * kLapseWithoutOutputs;
  }

  // Fields of every group are added up, so all have one grid: that with each group's edges.
  void share_grid() {
    if (is_first_) *common_edges_ = context_.grid.edges();
    for (size_t side = 0; !is_first_ && side < context_.grid.dimensions(); ++side)
      add_cuts((*common_edges_)[side], context_.grid.side(side).edges());
  }

  void change_grid(const SideEdges& edges) {
    if (edges == context_.grid.edges()) return;
    const Grid coarser = context_.grid;
    regrid(context_, *common_edges_ = edges, slabs_);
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
    const Space& space = context_.model.space;
    if (space.boundary == Boundary::kAbsorbing && !space.diffusion.is_zero())
      events.exits =
          count_all(context_, slabs_) + events.births - events.deaths - count_all(context_, after);
    events.births = 0;
    return events;
  }

  Context context_;
  bool is_first_;    // of the groups
  bool is_initial_;  // whether the pass began with the model's initial population
  bool has_stepped_ = false;
  std::shared_ptr<SideEdges> common_edges_;
  Slabs slabs_;
  Weighing guess_;  // for the next step: the births and local totals now
  Attempt attempt_;
  const Values* births_ = nullptr;
  const Values* local_totals_ = nullptr;
  std::optional<DiffusionStep> step_;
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
