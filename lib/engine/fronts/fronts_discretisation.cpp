#include "engine/fronts/fronts_discretisation.hpp"

#include "engine/fronts/census.hpp"
#include "engine/fronts/galerkin_step.hpp"
#include "engine/integrate/joint_discretisation.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace fronts {
namespace {

// The rounding of a pass, in units of the last place.
constexpr double kRoundingAtStart = 2000;
constexpr double kRoundingPerStep = 200;
// A polynomial's last terms understate what a singular density hides beyond its nodes.
constexpr double kErrorPerUnresolved = 100;
// A front that a kernel's mesh does not follow costs it less by so many digits for each order.
constexpr double kDigitsPerOrder = 2.5;

class FrontsDiscretisation final : public JointDiscretisation {
 public:
  explicit FrontsDiscretisation(const Origin& origin)
      : context_(origin), is_initial_(origin.state == nullptr), numbers_(context_.states.size()) {
    if (origin.state != nullptr) {
      mesh_ = resumed_mesh(context_, *static_cast<const State*>(origin.state));
      saved_flows_ = static_cast<const State*>(origin.state)->flows;
    } else if (origin.is_weighed_first) {
      mesh_ = initial_mesh(context_, unresolved_);
    }
  }

  [[nodiscard]] const GroupContext& context_of(size_t state) const override {
    return context_.states[state];
  }

  void survey(const Intervention* intervention, const GroupState* /*origin*/) override {
    context_.survey();
    if (is_initial_) mesh_ = initial_mesh(context_, unresolved_);
    for (const double size : context_.fixed) mesh_.cut(context_, size);
    if (rates_have_changed()) mesh_.add_fronts_of_time(context_);
    if (intervention != nullptr) intervene(context_, *intervention, mesh_);
    count(context_.pass.start);
  }

  [[nodiscard]] double rough_size_of(size_t state) const override { return numbers_[state]; }

  void open(const Attempt& attempt, Values& births, Values& /*local_totals*/) override {
    attempt_ = attempt;
    within_step_.reset();
    if (context_.breaks_at(attempt.step.lo)) mesh_.add_fronts_of_time(context_);
    step_.emplace(context_, mesh_, attempt.step, births);
  }

  std::optional<Sweep> sweep(double last_change) override { return step_->sweep(last_change); }
  [[nodiscard]] double first_event() const override { return step_->paths().first_crossing(); }
  std::optional<Sums> weigh_near_ends() override { return std::nullopt; }

  std::optional<double> local_error(double coupling) override {
    if (step_->is_cut_short())
      throw Failure(Cause::kWorkLimit,
                    "the population is too rough to be resolved at time " + show(attempt_.step.lo));
    const GalerkinStep::Verdict verdict = step_->judge(attempt_.error_weight);
    const double error = std::max(coupling, verdict.in_time);
    if (verdict.too_coarse.empty() || (error > context_.relative && !attempt_.is_shortest()))
      return error;
    for (auto cell = verdict.too_coarse.rbegin(); cell != verdict.too_coarse.rend(); ++cell) {
      if (const auto middle = middle_of(context_, mesh_.cells[*cell].sizes))
        mesh_.cut(context_, *middle);
    }
    return std::nullopt;
  }

  Events move_to(double time) override {
    within_step_ = step_->cells_at(attempt_.step.fraction(time));
    events_ = step_->events_by(attempt_.step.fraction(time));
    return {};
  }

  Events accept(double /*usual_length*/) override {
    const double time = attempt_.step.inside().hi;
    events_ = step_->events_by(1);
    mesh_ = step_->paths().ending(step_->cells_at(1));
    step_.reset();
    within_step_.reset();
    count(time);
    remesh(context_, time, mesh_);
    return {};
  }

  void add_strata_events(StrataEvents& events) const override { events.add(events_); }

  Sums weigh_state(size_t state, double time, Wanted wanted) override {
    const size_t entries = context_.environment.size();
    Values sums =
        fronts::weigh(context_, shown(), state, entries + static_cast<size_t>(wanted), time);
    sums.resize(entries + 2);
    return {{sums.data(), sums.data() + entries}, {sums[entries]}, {}, sums[entries + 1]};
  }

  void tabulate_state(size_t state, double* counts, double* densities) override {
    count_classes(context_, shown(), state, counts);
    find_densities(context_, shown(), state, densities);
  }

  Values moments_of(size_t state, size_t /*axis*/, const Values& edges, size_t count) override {
    return moments_by_cell(context_, shown(), state, edges, count);
  }
  [[nodiscard]] Values fronts(size_t /*axis*/, double /*lapse*/) const override {
    Values sizes;
    for (size_t i = 1; i < shown().size(); ++i) {
      const Orders& orders = within_step_ ? step_->paths().all()[i].fronts : mesh_.fronts[i];
      const double order = real(*std::min_element(orders.begin(), orders.end()));
      if (is_tracked(orders) && order * kDigitsPerOrder < context_.pass.resolution.digits() - 2)
        sizes.push_back(shown()[i].sizes.lo);
    }
    return sizes;
  }

  void bound_error(size_t steps, Projection& result) const override {
    result.error = kEpsilon * (kRoundingAtStart + kRoundingPerStep * real(steps));
    result.unseen = std::max(result.unseen, kErrorPerUnresolved * unresolved_);
  }

  std::shared_ptr<const GroupState> state_of(size_t state) override {
    auto left = std::make_shared<State>();
    left->nodes = context_.basis.size();
    if (state > 0) return left;
    left->mesh = mesh_;
    left->flows =
        flows_at(attempt_.step.width() > 0 ? askable(attempt_.step).hi : context_.pass.start);
    return left;
  }

 private:
  [[nodiscard]] const Cells& shown() const { return within_step_ ? *within_step_ : mesh_.cells; }

  // Each state's channels, and the rates that its births take.
  [[nodiscard]] Values flows_at(double time) const {
    Values flows;
    Columns columns(kTime + 1, &time);
    for (const GroupContext& own : context_.states) {
      append(flows, fronts::weigh(context_, mesh_.cells, own.group,
                                  context_.growth_channel(own.group) + 1, time));
      context_.environment.evaluate(own.rates.inflow, columns, 1, &flows.emplace_back());
      for (const Parentage& parent : own.rates.parents)
        context_.environment.evaluate(parent.share, columns, 1, &flows.emplace_back());
    }
    return flows;
  }

  // Since a stepper's last advance. Fronts at every advance would soon be too many.
  [[nodiscard]] bool rates_have_changed() const {
    const auto agree = [&](double a, double b) {
      return std::abs(a - b) <= context_.relative * std::abs(a);
    };
    const Values now = is_initial_ ? Values{} : flows_at(context_.pass.start);
    return is_initial_ ||
           !std::equal(now.begin(), now.end(), saved_flows_.begin(), saved_flows_.end(), agree);
  }

  void count(double time) {
    for (size_t state = 0; state < numbers_.size(); ++state)
      require_no_overflow(numbers_[state] = fronts::weigh(context_, mesh_.cells, state, 1, time)[0],
                          time);
    context_.sizes.update(numbers_, context_.environment);
  }

  Context context_;
  bool is_initial_;  // whether the pass began with the model's initial population
  Values numbers_;   // of each state, at the step's start
  Mesh mesh_;
  Values saved_flows_;
  double unresolved_ = 0;
  Attempt attempt_;
  std::optional<GalerkinStep> step_;
  std::optional<Cells> within_step_;
  StrataEvents events_;  // since the step's start
};

}  // namespace
}  // namespace fronts

std::unique_ptr<Discretisation> discretise_fronts(const Discretisation::Origin& origin) {
  return view_of_state(
      origin, [](const Discretisation::Origin& first) -> std::unique_ptr<JointDiscretisation> {
        return std::make_unique<fronts::FrontsDiscretisation>(first);
      });
}

}  // namespace lotka
