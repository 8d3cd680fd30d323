#include "engine/transport/transport_discretisation.hpp"

#include <deque>
#include <numeric>

#include "engine/integrate/joint_discretisation.hpp"
#include "engine/transport/bundle.hpp"
#include "engine/transport/bundling.hpp"
#include "engine/transport/density.hpp"
#include "engine/transport/edge_probe.hpp"
#include "engine/transport/error_weights.hpp"
#include "engine/transport/initial_patches.hpp"
#include "engine/transport/remesh.hpp"
#include "engine/transport/transport_step.hpp"

namespace lotka {
namespace transport {
namespace {

// The rounding of a pass, in units of the last place, as seen on the problems of tests/promise.
constexpr double kRoundingAtStart = 1000;
constexpr double kRoundingPerStep = 50;
// A cohort's errors add up over the zones that it crosses, which every pass has alike. In local
// tolerances.
constexpr double kErrorPerZone = 2;
constexpr double kMostErrorOfZones = 50;
constexpr double kShortStep = 0.3;    // of the usual length
constexpr size_t kStepsInStall = 10;  // more short ones than it takes to pass a kink

class TransportDiscretisation final : public JointDiscretisation {
 public:
  explicit TransportDiscretisation(const Origin& origin)
      : context_(origin), is_initial_(origin.state == nullptr) {
    for (size_t state = 1; state < context_.depth; ++state)
      others_.emplace_back(Origin{origin.pass, origin.environment, state});
    for (size_t state = 0; context_.has_states() && state < context_.depth; ++state)
      context_.states.push_back(&own_context(state));
    if (origin.state != nullptr) {
      patches_ = resumed_patches(context_, *static_cast<const State*>(origin.state));
      if (origin.is_weighed_first) unbundle_all(context_.basis, patches_);
    } else if (origin.is_weighed_first) {
      patches_ = initial_patches(context_);
    }
  }

  [[nodiscard]] const Context& context_of(size_t state) const override {
    return state == 0 ? context_ : others_[state - 1];
  }

  void survey(const Intervention* intervention, const GroupState* /*origin*/) override {
    const double exponent = context_.life.exponent();
    const double oldest = std::max(this->oldest(), is_initial_ ? oldest_cohort(context_) : 0);
    context_.survey(oldest);
    for (Context& other : others_) {
      other.survey(oldest);
      require_same_end(context_.life, other.life);
    }
    if (is_initial_) {
      patches_ = initial_patches(context_);
      for (size_t state = 0; state < context_.depth; ++state) {
        Context& own = own_context(state);
        for (const double age : own.scanner().scan(own.rates.initial, kAge).breaks)
          own.initial_breaks.push_back({age, 0});
      }
    } else {
      if (!context_.allows_bundles()) unbundle_all(context_.basis, patches_);
      change_exponent(context_, exponent, patches_);
      cut_at_zones(context_, patches_);
    }
    if (intervention != nullptr) intervene(context_, *intervention, patches_);
  }

  void start(double usual_length) override {
    usual_length_ = usual_length;
    set_weights(context_.pass.start);
    if (context_.pass.horizon == 0) return;
    boundary_cohorts_ = boundary_cohorts(context_);
    halve_at_hidden_breaks(context_, patches_, context_.pass.start, usual_length);
  }

  [[nodiscard]] double rough_size_of(size_t state) const override {
    return context_of(state).floors[0];
  }

  void open(const Attempt& attempt, Values& births, Values& /*local_totals*/) override {
    attempt_ = attempt;
    births_ = &births;
    outcome_.reset();
    unbundle_for_step(context_, patches_, attempt.step.inside().lo, attempt.step.width());
    step_ = (context_.follows_courses ? course_step : arc_step)(
        {context_, attempt.step, patches_, boundary_cohorts_, births, attempt.error_weight,
         short_steps_ >= kStepsInStall});
  }

  std::optional<Sweep> sweep(double last_change) override {
    std::optional<Sweep> swept = step_->sweep(last_change);
    if (swept && context_.has_states()) note_arrivals(swept->sums.entries);
    return swept;
  }
  std::optional<Sweep> reweigh() override { return step_->reweigh(); }
  [[nodiscard]] double first_event() const override {
    const bool any_born = largest_magnitude(births_->data(), births_->size()) > 0;
    return any_born ? context_.reversal_at_birth(attempt_.step) : 1;
  }
  std::optional<Sums> weigh_near_ends() override { return step_->weigh_near_ends(); }

  std::optional<double> local_error(double coupling) override {
    if (const auto unfit = step_->unfit_carriers(); !unfit.empty() && refine(unfit))
      return std::nullopt;
    if (coupling > context_.relative && !context_.weights_jump &&
        step_->meets_hidden_jump(coupling / attempt_.error_weight)) {
      for (size_t state = 0; state < context_.depth; ++state)
        own_context(state).weights_jump = true;
      return std::nullopt;
    }
    double error = std::max(coupling, step_->error());
    if (const StageError in_stage = step_->stage_error(); in_stage.error > context_.relative) {
      if (error <= context_.relative && in_stage.mend(context_.age_edges, mended_))
        return std::nullopt;
      error = std::max(error, in_stage.error);
    }
    const auto passes = [&] { return error <= context_.relative || attempt_.is_shortest(); };
    if (!passes()) return error;
    outcome_ = step_->carry_to(attempt_.step.width());
    error = std::max(error, outcome_->newborn_error);
    return passes() && refine(outcome_->too_coarse) ? std::nullopt : std::optional(error);
  }

  void find_breaking_points(Breaks& found) const override { step_->find_breaking_points(found); }

  Events move_to(double time) override {
    Outcome so_far = step_->carry_to(time - attempt_.step.lo);
    within_step_ = std::move(so_far.patches);
    blur_now_ = so_far.blur;
    if (context_.pass.request.all_points() > 0 && has_slivers(context_, *within_step_)) {
      if (context_.has_states()) {
        Context then = context_;
        set_state_weights(then, *within_step_, time, usual_length_);
        remesh(then, *within_step_);
      } else {
        set_error_weights(context_, *within_step_, time, usual_length_);
        remesh(context_, *within_step_);
      }
    }
    keep_strata_events(so_far);
    return so_far.events;
  }

  Events accept(double usual_length) override {
    const double time = attempt_.step.inside().hi;
    usual_length_ = usual_length;
    short_steps_ = attempt_.step.width() < kShortStep * usual_length ? short_steps_ + 1 : 0;
    is_initial_ = false;
    within_step_.reset();
    if (!outcome_) outcome_ = step_->carry_to(attempt_.step.width());
    step_.reset();
    patches_ = std::move(outcome_->patches);
    blur_now_ = outcome_->blur;
    keep_strata_events(*outcome_);
    if (!context_.open_ends[0] && !context_.open_ends[1] && has_exits(*outcome_))
      find_open_ends(time);
    set_weights(time);
    for (size_t state = 0; state < context_.depth; ++state)
      require_no_overflow(rough_size_of(state), time);
    remesh(context_, patches_);
    halve_at_hidden_breaks(context_, patches_, time, usual_length);
    recent_length_ = std::max(attempt_.step.width(), recent_length_ / 2);
    bundle_neighbours(context_, patches_, time, recent_length_);
    return outcome_->events;
  }

  void add_strata_events(StrataEvents& events) const override {
    if (context_.has_states()) events.add(by_state_);
  }

  Sums weigh_state(size_t state, double time, Wanted wanted) override {
    const Context& own = context_of(state);
    shown_.resize(context_.depth);
    const Snapshots& shown = shown_[state] = snapshots(state, time);
    const size_t channels = context_.births_channel() + static_cast<size_t>(wanted);
    Sums sums = context_.to_sums(tally(own, shown, 1, channels), channels);
    // A state that has vanished is left with errors of either sign.
    for (double* amount : {sums.entries.data(), &sums.deaths}) {
      if (context_.has_states()) *amount = std::max(*amount, 0.0);
    }
    if (wanted != Wanted::kDeaths) return sums;
    blur_ = std::max(blur_, blur_now_);
    const LifeSpan& life = context_.life;
    // Whoever reaches the top dies within an instant.
    if (life.is_graded() && life.is_lethal())
      sums.deaths += densities(own, shown, {{}, {}, {life.top()}})[0];
    if (is_initial_ && !within_step_ && life.kills_at_once(own.rates.initial, context_.scanner()))
      sums.deaths = kInfinity;
    return sums;
  }

  void tabulate_state(size_t state, double* counts, double* points) override {
    const Context& own = context_of(state);
    const Request& request = context_.pass.request;
    unbundle_shown(request);
    if (request.all_classes() > 0) copy_to(count_classes(own, shown_[state], request), counts);
    if (request.all_points() > 0) copy_to(densities(own, shown_[state], request), points);
  }

  Values moments_of(size_t state, size_t axis, const Values& edges, size_t count) override {
    return moments_by_cell(context_of(state), snapshots(state, 0), axis, edges, count);
  }
  // The upper end of each lineage. In a trait model they smear out along the trait.
  [[nodiscard]] Values fronts(size_t axis, double /*lapse*/) const override {
    if (axis == kTrait && context_.columns > 1) return {};
    std::map<size_t, Interval> lineages;
    for (const Patch& patch : axis == kTrait && within_step_ ? *within_step_ : patches_) {
      Interval& own = lineages.try_emplace(patch.lineage, kNowhere).first->second;
      for (const double end : {0.0, 1.0})
        own.include(axis == kAge ? patch.age.at(end) : context_.basis.at(end, patch.trait.data()));
    }
    Values ends;
    for (const auto& [lineage, own] : lineages) ends.push_back(own.hi);
    return ends;
  }
  [[nodiscard]] double oldest() const override {
    double age = 0;
    for (const Patch& patch : patches_) age = std::max(age, patch.age.hi);
    return age;
  }

  void bound_error(size_t steps, Projection& result) const override {
    const double zones = real(context_.zone_edges.size() - 1);
    result.unseen = std::max(
        result.unseen, context_.relative * std::min(kErrorPerZone * zones, kMostErrorOfZones));
    result.error = kEpsilon * (kRoundingAtStart + kRoundingPerStep * real(steps)) + blur_;
  }

  std::shared_ptr<const GroupState> state_of(size_t state) override {
    // No census sees a trait that is not a number, as a damaged state may leave.
    for (const Patch& patch : patches_) {
      for (const Values* field : {&patch.trait, &patch.mass})
        require_no_overflow(std::accumulate(field->begin(), field->end(), 0.0),
                            context_.pass.start);
    }
    auto left = std::make_shared<State>();
    left->nodes = context_.basis.size();
    left->exponent = context_.life.exponent();
    if (state == 0) left->patches = patches_;
    return left;
  }

 private:
  Context& own_context(size_t state) { return state == 0 ? context_ : others_[state - 1]; }

  [[nodiscard]] Snapshots snapshots(size_t state, double time) const {
    Snapshots shown;
    shown.reserve((within_step_ ? *within_step_ : patches_).size());
    for (const Patch& patch : within_step_ ? *within_step_ : patches_)
      shown.push_back({context_.depth == 1 ? patch : of_state(patch, state), time});
    return shown;
  }

  // Only the members know how many lie in a class, or at a point.
  void unbundle_shown(const Request& request) {
    Snapshots& shown = shown_[0];
    if (request.all_classes() + request.all_points() == 0 ||
        std::none_of(shown.begin(), shown.end(), is_carrier))
      return;
    const double time = shown[0].time;
    Patches patches;
    for (Snapshot& seen : std::exchange(shown, {})) patches.push_back(std::move(seen.patch));
    Values points = request.points[kTrait];
    sort_unique(points);
    unbundle_at(context_.basis, kTrait, points, patches);
    for (const size_t axis : {kAge, kTrait})
      unbundle_at(context_.basis, axis, request.edges[axis], patches);
    for (Patch& patch : patches) shown.push_back({std::move(patch), time});
  }

  static bool has_exits(const Outcome& outcome) {
    return outcome.events.exits > 0 || std::any_of(outcome.by_state.begin(), outcome.by_state.end(),
                                                   [](const Events& own) { return own.exits > 0; });
  }

  void find_open_ends(double time) {
    for (size_t state = 0; state < context_.depth; ++state) own_context(state).find_open_ends(time);
  }

  void set_weights(double time) {
    if (!context_.has_states()) {
      context_.floors = set_error_weights(context_, patches_, time, usual_length_);
      return;
    }
    set_state_weights(context_, patches_, time, usual_length_);
    for (size_t state = 0; state < context_.depth; ++state)
      own_context(state).floors = context_.composition.floors[state];
  }

  // A state may have had few members, or none, when the step began. `entries` are the sweep's.
  void note_arrivals(const Values& entries) {
    Composition& now = context_.composition;
    const size_t each = entries.size() / context_.depth;
    for (size_t state = 0; state < context_.depth; ++state)
      now.numbers[state] =
          std::max(now.floors[state][0], entries[(state + 1) * each - context_.environment.size()]);
  }

  void keep_strata_events(const Outcome& outcome) {
    by_state_.groups = outcome.by_state;
    by_state_.transfers = outcome.transfers;
  }

  // Halves the sources named, among the patches and then the boundary cohorts. Returns whether any
  // was.
  bool refine(const std::map<size_t, Direction>& sources) {
    if (sources.empty()) return false;
    bool refined = false;
    size_t source = 0;
    for (Patches* list : {&patches_, &boundary_cohorts_}) {
      Patches finer;
      for (Patch& patch : *list) {
        const auto found = sources.find(source++);
        const bool halved =
            found != sources.end() && halve(context_.basis, patch, found->second, finer);
        if (!halved) finer.push_back(std::move(patch));
        refined = refined || halved;
      }
      list->swap(finer);
    }
    if (refined && context_.breaks_move)
      halve_at_hidden_breaks(context_, patches_, attempt_.step.lo, usual_length_);
    return refined;
  }

  Context context_;
  std::deque<Context> others_;  // of the states after the first
  StrataEvents by_state_;       // since the step's start
  bool is_initial_;             // whether the patches are still the model's initial population
  Patches patches_;
  Patches boundary_cohorts_;
  Attempt attempt_;
  const Values* births_ = nullptr;  // at its nodes
  std::unique_ptr<TransportStep> step_;
  std::optional<Outcome> outcome_;
  std::optional<Patches> within_step_;
  std::vector<Snapshots> shown_;  // to each state's last census
  double blur_now_ = 0;           // as in Outcome
  double blur_ = 0;               // the most at any output
  double usual_length_ = 0;
  double recent_length_ = 0;  // of the last few steps
  size_t short_steps_ = 0;    // in a row
  size_t mended_ = 0;         // stages
};

}  // namespace
}  // namespace transport

std::unique_ptr<Discretisation> discretise_transport(const Discretisation::Origin& origin) {
  const MakeJoint make =
      [](const Discretisation::Origin& first) -> std::unique_ptr<JointDiscretisation> {
    return std::make_unique<transport::TransportDiscretisation>(first);
  };
  return origin.pass.model.strata.empty() ? make(origin) : view_of_state(origin, make);
}

}  // namespace lotka
