#include "engine/transport/transport_discretisation.hpp"

#include <numeric>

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

class TransportDiscretisation final : public Discretisation {
 public:
  explicit TransportDiscretisation(const Origin& origin)
      : context_(origin), is_initial_(origin.state == nullptr) {
    if (origin.state != nullptr) {
      patches_ = resumed_patches(context_, *static_cast<const State*>(origin.state));
    } else if (origin.is_weighed_first) {
      patches_ = initial_patches(context_);
    }
  }

  [[nodiscard]] const GroupContext& context() const override { return context_; }

  void survey(const Intervention* intervention, const GroupState* /*origin*/) override {
    const double exponent = context_.life.exponent();
    double oldest = 0;
    for (const Patch& patch : patches_) oldest = std::max(oldest, patch.age.hi);
    context_.survey(oldest);
    if (is_initial_) {
      patches_ = initial_patches(context_);
      for (const double age : context_.scanner().scan(context_.rates.initial, kAge).breaks)
        context_.initial_breaks.push_back({age, 0});
    } else {
      change_exponent(context_, exponent, patches_);
      cut_at_zones(context_, patches_);
    }
    if (intervention != nullptr) intervene(context_, *intervention, patches_);
  }

  void start(double usual_length) override {
    usual_length_ = usual_length;
    context_.floors = set_error_weights(context_, patches_, context_.pass.start, usual_length);
    if (context_.pass.horizon == 0) return;
    boundary_cohorts_ = boundary_cohorts(context_);
    halve_at_hidden_breaks(context_, patches_, context_.pass.start, usual_length);
  }

  [[nodiscard]] double rough_size() const override { return context_.floors[0]; }

  void open(const Attempt& attempt, Values& births, Values& /*local_totals*/) override {
    attempt_ = attempt;
    births_ = &births;
    step_ = (context_.follows_courses ? course_step : arc_step)(
        {context_, attempt.step, patches_, boundary_cohorts_, births, attempt.error_weight});
  }

  std::optional<Sweep> sweep(double last_change) override { return step_->sweep(last_change); }
  [[nodiscard]] double first_event() const override {
    const bool any_born = largest_magnitude(births_->data(), births_->size()) > 0;
    return any_born ? context_.reversal_at_birth(attempt_.step) : 1;
  }
  std::optional<Sums> weigh_near_ends() override { return step_->weigh_near_ends(); }

  std::optional<double> local_error(double coupling) override {
    if (coupling > context_.relative && !context_.weights_jump &&
        step_->meets_hidden_jump(coupling / attempt_.error_weight)) {
      context_.weights_jump = true;
      return std::nullopt;
    }
    double error = std::max(coupling, step_->error());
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
    if (context_.pass.request.all_points() > 0 && has_slivers(context_, *within_step_)) {
      set_error_weights(context_, *within_step_, time, usual_length_);
      remesh(context_, *within_step_);
    }
    return so_far.events;
  }

  Events accept(double usual_length) override {
    const double time = attempt_.step.inside().hi;
    usual_length_ = usual_length;
    is_initial_ = false;
    within_step_.reset();
    step_.reset();
    patches_ = std::move(outcome_->patches);
    context_.floors = set_error_weights(context_, patches_, time, usual_length);
    require_no_overflow(context_.floors[0], time);
    remesh(context_, patches_);
    halve_at_hidden_breaks(context_, patches_, time, usual_length);
    return outcome_->events;
  }

  Sums weigh(double time, Wanted wanted, const Values& /*local_totals*/) override {
    shown_.clear();
    for (const Patch& patch : within_step_ ? *within_step_ : patches_)
      shown_.push_back({patch, time});
    const size_t channels = context_.births_channel() + static_cast<size_t>(wanted);
    Sums sums = context_.to_sums(tally(context_, shown_, 1, channels), channels);
    if (wanted != Wanted::kDeaths) return sums;
    const LifeSpan& life = context_.life;
    // Whoever reaches the top dies within an instant.
    if (life.is_graded() && life.is_lethal())
      sums.deaths += densities(context_, shown_, {{}, {}, {life.top()}})[0];
    if (is_initial_ && !within_step_ &&
        life.kills_at_once(context_.rates.initial, context_.scanner()))
      sums.deaths = kInfinity;
    return sums;
  }

  void tabulate(double* counts, double* points) override {
    const Request& request = context_.pass.request;
    if (request.all_classes() > 0) copy_to(count_classes(context_, shown_, request), counts);
    if (request.all_points() > 0) copy_to(densities(context_, shown_, request), points);
  }

  void bound_error(size_t steps, Projection& result) const override {
    const double zones = real(context_.zone_edges.size() - 1);
    result.unseen = std::max(
        result.unseen, context_.relative * std::min(kErrorPerZone * zones, kMostErrorOfZones));
    result.error = kEpsilon * (kRoundingAtStart + kRoundingPerStep * real(steps));
  }

  std::shared_ptr<const GroupState> state() override {
    // No census sees a trait that is not a number, as a damaged state may leave.
    for (const Patch& patch : patches_) {
      for (const Values* field : {&patch.trait, &patch.mass})
        require_no_overflow(std::accumulate(field->begin(), field->end(), 0.0),
                            context_.pass.start);
    }
    auto left = std::make_shared<State>();
    left->nodes = context_.basis.size();
    left->exponent = context_.life.exponent();
    left->patches = patches_;
    return left;
  }

 private:
  // Halves the sources named, among the patches and then the boundary cohorts. Returns whether any
  // was.
  bool refine(const std::map<size_t, Direction>& sources) {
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
  bool is_initial_;  // whether the patches are still the model's initial population
  Patches patches_;
  Patches boundary_cohorts_;
  Attempt attempt_;
  const Values* births_ = nullptr;  // at its nodes
  std::unique_ptr<TransportStep> step_;
  std::optional<Outcome> outcome_;
  std::optional<Patches> within_step_;
  Snapshots shown_;  // to the last census
  double usual_length_ = 0;
};

}  // namespace
}  // namespace transport

std::unique_ptr<Discretisation> discretise_transport(const Discretisation::Origin& origin) {
  return std::make_unique<transport::TransportDiscretisation>(origin);
}

}  // namespace lotka
