#include "engine/integrate/joint_discretisation.hpp"

namespace lotka {
namespace {

// Each call reaches the joint discretisation once: through the last state if it needs what all
// were told, and otherwise through the first.
class StateView final : public Discretisation {
 public:
  StateView(const Origin& origin, MakeJoint make)
      : state_(origin.group),
        states_(origin.pass.model.groups.size()),
        all_(is_first() ? std::make_shared<All>(All{make(origin)})
                        : static_cast<const StateView*>(origin.first)->all_),
        joint_(*all_->joint) {
    all_->own_births.resize(states_);
  }

  [[nodiscard]] const GroupContext& context() const override { return joint_.context_of(state_); }

  void survey(const Intervention* intervention, const GroupState* /*origin*/) override {
    if (intervention != nullptr) all_->intervention = intervention;
    if (is_last()) joint_.survey(all_->intervention, nullptr);
  }
  void start(double usual_length) override {
    if (is_first()) joint_.start(usual_length);
  }
  [[nodiscard]] double rough_size() const override { return joint_.rough_size_of(state_); }
  [[nodiscard]] double longest_step() const override {
    return std::min(context().longest_step(), is_first() ? joint_.longest_step() : kInfinity);
  }

  void open(const Attempt& attempt, Values& births, Values& local_totals) override {
    all_->own_births[state_] = &births;
    if (!is_last()) return;
    gather_births();
    joint_.open(attempt, all_->births, local_totals);
  }

  std::optional<Sweep> sweep(double last_change) override {
    if (!is_first()) return Sweep{own_sums()};
    gather_births();
    std::optional<Sweep> swept = joint_.sweep(last_change);
    if (!swept) return std::nullopt;
    all_->sums = std::move(swept->sums);
    return Sweep{own_sums(), swept->change, {}, swept->is_cut_short};
  }

  [[nodiscard]] double first_event() const override {
    return is_first() ? joint_.first_event() : 1;
  }
  std::optional<Sums> weigh_near_ends() override {
    if (is_first()) all_->sums = joint_.weigh_near_ends().value_or(Sums{});
    return all_->sums.entries.empty() ? std::nullopt : std::optional(own_sums());
  }
  std::optional<double> local_error(double coupling) override {
    if (!is_first()) return coupling;
    gather_births();
    return joint_.local_error(coupling);
  }
  void find_breaking_points(Breaks& found) const override {
    if (is_first()) joint_.find_breaking_points(found);
  }

  Events move_to(double time) override {
    if (is_first()) joint_.move_to(time);
    return own_events();
  }
  Events accept(double usual_length) override {
    if (is_first()) joint_.accept(usual_length);
    return own_events();
  }
  void add_strata_events(StrataEvents& events) const override {
    for (size_t i = 0; is_first() && i < events.transfers.size(); ++i)
      events.transfers[i] += all_->events.transfers[i];
  }

  Sums weigh(double time, Wanted wanted, const Values& /*local_totals*/) override {
    return joint_.weigh_state(state_, time, wanted);
  }
  void tabulate(double* counts, double* densities) override {
    joint_.tabulate_state(state_, counts, densities);
  }
  Values moments(size_t axis, const Values& edges, size_t count) override {
    return joint_.moments_of(state_, axis, edges, count);
  }
  [[nodiscard]] Values fronts(size_t axis, double lapse) const override {
    return is_first() ? joint_.fronts(axis, lapse) : Values{};
  }
  [[nodiscard]] double oldest() const override { return joint_.oldest(); }
  void bound_error(size_t steps, Projection& result) const override {
    if (is_first()) joint_.bound_error(steps, result);
  }
  std::shared_ptr<const GroupState> state() override { return joint_.state_of(state_); }

 private:
  struct All {
    std::unique_ptr<JointDiscretisation> joint;
    const Intervention* intervention = nullptr;
    std::vector<const Values*> own_births{};
    Values births{};
    Sums sums{};
    StrataEvents events{};
  };

  [[nodiscard]] bool is_first() const { return state_ == 0; }
  [[nodiscard]] bool is_last() const { return state_ + 1 == states_; }

  void gather_births() {
    all_->births.clear();
    for (const Values* own : all_->own_births) append(all_->births, *own);
  }

  [[nodiscard]] Sums own_sums() const {
    const auto part = [&](const Values& all) {
      const size_t count = all.size() / states_;
      return Values(all.data() + state_ * count, all.data() + (state_ + 1) * count);
    };
    return {part(all_->sums.entries), part(all_->sums.offspring)};
  }

  Events own_events() {
    if (is_first()) joint_.add_strata_events(all_->events = StrataEvents(context().model, 0));
    return all_->events.groups[state_];
  }

  size_t state_;
  size_t states_;
  std::shared_ptr<All> all_;
  JointDiscretisation& joint_;
};

}  // namespace

std::unique_ptr<Discretisation> view_of_state(const Discretisation::Origin& origin,
                                              MakeJoint make) {
  return std::make_unique<StateView>(origin, make);
}

}  // namespace lotka
