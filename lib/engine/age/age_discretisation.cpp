#include "engine/age/age_discretisation.hpp"

#include <utility>

#include "engine/age/age_step.hpp"
#include "engine/age/cell_step.hpp"
#include "engine/age/census.hpp"
#include "engine/age/class_flows.hpp"
#include "engine/age/initial_panels.hpp"
#include "engine/age/linked_step.hpp"

namespace lotka {
namespace age {
namespace {

// The rounding of a pass, in units of the last place, as seen on the problems of tests/promise.
constexpr double kRoundingAtStart = 300;
constexpr double kRoundingPerStep = 20;
constexpr double kErrorPerNoise = 10;
// With no maximum age, short steps keep mortality from being asked for far past the oldest.
constexpr double kShareOfOldest = 0.5;
constexpr double kLeastShareOfRun = 1e-6;       // that this may force
constexpr double kFirstShareOfRun = 1.0 / 256;  // if there is nobody to give a life's length
// Of its age: a narrower band would cost collocation more steps than Galerkin's dearer ones.
constexpr double kNarrowBand = 0.03;

class AgeDiscretisation final : public Discretisation {
 public:
  explicit AgeDiscretisation(const Origin& origin)
      : context_(origin),
        saved_(static_cast<const State*>(origin.state)),
        panels_(context_, {}, origin.pass.start),
        now_(origin.pass.start) {
    const double end = saved_ == nullptr ? kInfinity : saved_->scale.end();
    ArchiveReader::expect(end == kInfinity || end == context_.model.max_age);
    context_.reach = oldest_at_start();
    if (origin.is_weighed_first) fit_start(nullptr, nullptr);
    if (context_.model.strata.empty()) return;
    linked_ = origin.first == nullptr ? std::make_shared<LinkedGroups>()
                                      : static_cast<AgeDiscretisation*>(origin.first)->linked_;
    linked_->contexts.push_back(&context_);
    linked_->panels.push_back(&panels_);
    linked_->sizes.push_back(&size_);
  }

  [[nodiscard]] const GroupContext& context() const override { return context_; }

  void survey(const Intervention* intervention, const GroupState* origin) override {
    const auto* movers = static_cast<const State*>(origin);
    if (movers != nullptr && !movers->pieces.empty())
      context_.reach = std::max(context_.reach, movers->pieces.back().hi);
    for (size_t i = 0; intervention != nullptr && i < intervention->additions.size(); ++i) {
      if (intervention->additions[i] > 0)
        context_.reach = std::max(context_.reach, intervention->edges[i + 1]);
    }
    if (linked_ && !linked_->has_pole) {
      const std::vector<Context*>& all = linked_->contexts;
      linked_->has_pole = std::any_of(all.begin(), all.end(), [](const Context* own) {
        return AgeAxis::is_singular_at_end(own->mortality().rate(), own->pass);
      });
    }
    context_.survey(linked_ && *linked_->has_pole);
    fit_start(intervention, movers);
  }

  [[nodiscard]] double rough_size() const override { return size_; }

  [[nodiscard]] double longest_step() const override {
    const double horizon = context_.pass.horizon;
    const double longest = context_.longest_step(collocates());
    if (context_.model.max_age < kInfinity) return longest;
    const double oldest = linked_ ? std::max(oldest_yet_, linked_->oldest(now_)) : oldest_yet_;
    return std::min(longest, oldest > 0
                                 ? std::max(kShareOfOldest * oldest, kLeastShareOfRun * horizon)
                                 : kFirstShareOfRun * horizon);
  }

  bool look_ahead(Interval step) override {
    return context_.cover((linked_ ? linked_->oldest(now_) : panels_.oldest(elapsed())) +
                          step.width());
  }

  void open(const Attempt& attempt, Values& births, Values& /*local_totals*/) override {
    end_ = attempt.step.hi;
    step_ = linked_        ? linked_step(*linked_, stratum(), attempt.step, births)
            : collocates() ? convolution_step(context_, panels_, attempt.step, births)
                           : cell_step(context_, panels_, attempt.step, births, cell_nodes_);
    if (!step_) step_ = galerkin_step(context_, panels_, attempt.step, births);
  }

  std::optional<Sweep> sweep(double /*last_change*/) override { return step_->sweep(); }
  std::optional<Sums> weigh_near_ends() override { return step_->weigh_near_ends(); }

  // Life lines and panels refine themselves.
  std::optional<double> local_error(double coupling) override { return coupling; }

  Events move_to(double time) override {
    auto [panels, events] = step_->carry_to(time);
    within_step_ = std::move(panels);
    moment_ = {time - within_step_->origin(), time};
    return events;
  }

  Events accept(double /*usual_length*/) override {
    const Events events = move_to(end_);
    step_.reset();
    panels_ = *std::exchange(within_step_, std::nullopt);
    now_ = end_;
    size_ = panels_.drop_the_gone(elapsed());
    oldest_yet_ = std::max(oldest_yet_, panels_.oldest(elapsed()));
    return events;
  }

  void add_strata_events(StrataEvents& events) const override {
    if (!linked_) return;
    if (!events.by_class.empty()) events.by_class[context_.group].add(linked_->by_class[stratum()]);
    const Values& counts = linked_->transfers;
    for (size_t i = 0; stratum() == 0 && i < counts.size(); ++i)
      events.transfers[context_.group * counts.size() + i] += counts[i];
  }

  Sums weigh(double time, Wanted wanted, const Values& /*local_totals*/) override {
    moment_ = {within_step_ ? moment_.elapsed : elapsed(), time};
    const Integrands which = context_.wanted(wanted);
    std::optional<DeathRate> deaths;
    if (wanted == Wanted::kDeaths) deaths.emplace(context_, shown(), moment_.elapsed, time);
    Sums sums = context_.to_sums(
        age::weigh(context_, shown(), {moment_}, which, deaths ? &*deaths : nullptr), which);
    if (!within_step_ && now_ == context_.pass.start) size_ = sums.entries[0];
    if (!deaths) return sums;
    sums.deaths += deaths_past_top(context_, shown(), moment_, is_initial());
    sums.layers = deaths->effects();
    return sums;
  }

  void tabulate(double* counts, double* densities) override {
    count_classes(context_, shown(), moment_.elapsed, counts);
    find_densities(context_, shown(), moment_, is_initial(), densities);
  }

  Values flows_by_class(double time, const Values& edges) override {
    return class_flows(context_, shown(), {within_step_ ? moment_.elapsed : elapsed(), time},
                       edges);
  }

  Values moments(size_t /*axis*/, const Values& edges, size_t count) override {
    return moments_by_cell(context_, shown(), within_step_ ? moment_.elapsed : elapsed(), edges,
                           count);
  }
  [[nodiscard]] Values fronts(size_t /*axis*/, double lapse) const override {
    return sharp_edges(context_, panels_, elapsed(), lapse, size_);
  }
  [[nodiscard]] double oldest() const override {
    if (context_.model.max_age < kInfinity) return context_.model.max_age;
    return std::max(context_.reach,
                    context_.pass.finder.reach(context_.rates.migration, context_.pass.work));
  }

  void bound_error(size_t steps, Projection& result) const override {
    const AgeAxis& axis = context_.axis;
    const double top_gap = axis.scale().is_linear() ? 0 : axis.scale().slope(axis.top());
    // The time of a jump is only as sharp as the user's clock.
    const double clock = std::abs(context_.pass.start) + context_.pass.horizon;
    result.error =
        std::max(result.error, kEpsilon * (kRoundingAtStart + kRoundingPerStep * real(steps)) +
                                   kErrorPerNoise * context_.noise + 2 * top_gap +
                                   kEpsilon * clock * context_.jumps_per_head);
  }

  std::shared_ptr<const GroupState> state() override {
    return std::make_shared<State>(state_of(context_, panels_, now_));
  }

 private:
  // Collocation needs steps as short as a narrow band of fertile ages. Galerkin's sums cannot miss
  // its pulses of births, however long the step.
  [[nodiscard]] bool collocates() const {
    const std::vector<Interval>& humps = context_.weighed_ages.humps;
    return context_.is_autonomous() && std::none_of(humps.begin(), humps.end(), [](Interval hump) {
             return hump.width() < kNarrowBand * hump.hi;
           });
  }

  [[nodiscard]] size_t stratum() const { return context_.group / context_.model.sexes(); }
  [[nodiscard]] double elapsed() const { return now_ - panels_.origin(); }
  [[nodiscard]] const Panels& shown() const { return within_step_ ? *within_step_ : panels_; }
  [[nodiscard]] bool is_initial() const {
    return saved_ == nullptr && !within_step_ && now_ == context_.pass.start;
  }

  void fit_start(const Intervention* intervention, const State* origin) {
    panels_ = saved_ == nullptr ? initial_panels(context_)
                                : resumed_panels(context_, *saved_, intervention, origin);
    oldest_yet_ = panels_.oldest(0);
  }

  [[nodiscard]] double oldest_at_start() const {
    if (context_.model.max_age < kInfinity) return context_.model.max_age;
    if (saved_ == nullptr)
      return context_.pass.finder.reach(context_.rates.initial, context_.pass.work);
    return saved_->pieces.empty() ? 0 : saved_->pieces.back().hi;
  }

  Context context_;
  const State* saved_;
  Panels panels_;
  double now_;
  double size_ = 0;
  double oldest_yet_ = 0;
  std::shared_ptr<LinkedGroups> linked_;  // in a model with strata
  std::unique_ptr<AgeStep> step_;
  double end_ = 0;  // of that step
  size_t cell_nodes_ = 0;
  std::optional<Panels> within_step_;
  Moment moment_;  // that is being read
};

}  // namespace
}  // namespace age

std::unique_ptr<Discretisation> discretise_by_age(const Discretisation::Origin& origin) {
  return std::make_unique<age::AgeDiscretisation>(origin);
}

}  // namespace lotka
