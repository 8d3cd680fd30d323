#include "engine/spatial_equilibria/refinement.hpp"

#include "engine/integrate/error_norm.hpp"
#include "engine/spatial_equilibria/relaxation.hpp"
#include "engine/spatial_equilibria/start.hpp"
#include "engine/spatial_equilibria/tables.hpp"

namespace lotka::spatial {
namespace {

// The finer mesh's error is a small part of the gap, but about all of it at a singularity.
constexpr double kGapSafety = 2;
constexpr int kMostRounds = 40;
constexpr int kIdleRounds = 5;  // in which the error has not halved: it then never will
constexpr int kMostModeRounds = 6;
// The two meshes differ in its side and length, so that their gap shows a kink or a slope's error.
constexpr std::array<Difference, 2> kModeDifferences{{{-3e-4, true}, {2e-4, true}}};
// Of an eigenvector's densities: a group with less is there by the iteration's error.
constexpr double kLeastOfMode = 1e-4;
constexpr double kRippleShare = 1e-3;  // of a group: less below zero may be the mesh's error

class Refiner {
 public:
  Refiner(State state, const Request& request, double tolerance)
      : problem_(state.mesh->problem()),
        request_(request),
        tolerance_(tolerance),
        accuracy_(equilibria::accuracy_for(tolerance).relative),
        rough_(std::move(state)),
        answer_(request, problem_.model) {
    update_sums(rough_);
    for (size_t group = 0; group < problem_.groups(); ++group)
      lethal_.push_back(is_lethal(rough_, group));
  }

  Refined run(bool with_stability) && {
    resolve(with_breaks(rough_));
    require_positive();
    equilibria::Stability stability;
    if (with_stability) {
      if (auto obstacle = equilibria::obstacle_to([&] { stability = judge(); }))
        stability.note = std::move(*obstacle);
    }
    answer_.statistics = statistics_;
    return {rough_, {{std::move(answer_), {}}, {}, std::move(stability)}, std::move(modes_)};
  }

 private:
  // A state that was moved from a rough mesh may be too far off for Newton's method.
  double settle(State& state) {
    ++statistics_.passes;
    State trial = state;
    double error = 0;
    if (!equilibria::obstacle_to([&] { error = solve_nearby(trial, accuracy_); })) {
      state = std::move(trial);
      return error;
    }
    return follow_flow(state, accuracy_);
  }

  void solve_on(const AxisValues& edges) {
    State rough = (fine_.mesh ? fine_ : rough_).on(edges);
    settle(rough);
    State fine = rough.on(edges, true);
    const double error = settle(fine);
    answer_ = tabulate(fine, request_, lethal_);
    const double gap =
        discrepancy(tabulate(rough, request_, lethal_), answer_, {problem_.model, request_});
    answer_.error = std::max({kGapSafety * gap, error, accuracy_});
    rough_ = std::move(rough);
    fine_ = std::move(fine);
  }

  void resolve(const AxisValues& first) {
    solve_on(first);
    double best = answer_.error;
    for (int round = 0, idle = 0;
         answer_.error > tolerance_ && round < kMostRounds && idle < kIdleRounds; ++round, ++idle) {
      AxisValues errors;
      Linearisation(rough_, {kModeDifferences[0].step}).add_roughness(rough_.values, 0, errors);
      const std::optional<AxisValues> edges = rough_.mesh->refined(errors);
      if (!edges || equilibria::obstacle_to([&] { solve_on(*edges); })) return;
      if (answer_.error > best / 2) continue;
      best = answer_.error;
      idle = -1;
    }
  }

  // The equations also have solutions that change sign, as the higher modes of a habitat do.
  void require_positive() const {
    const Mesh& mesh = *fine_.mesh;
    Values deficits = fine_.values;
    for (double& value : deficits) value = std::max(-value, 0.0);
    for (size_t group = 0; group < problem_.groups(); ++group) {
      if (mesh.total(group, deficits) >
          std::max(kRippleShare, answer_.error) * mesh.total(group, fine_.values))
        refuse("no equilibrium was found whose density is positive; give a guess");
    }
  }

  [[nodiscard]] std::string flaw() const {
    for (const Flow& flow : problem_.flows) {
      for (size_t variable = kLocalTotal; variable < kTotal + problem_.entries(); ++variable) {
        if (flow.rate.by(variable) && fine_.mesh->total(flow.from, fine_.values) > 0 &&
            has_moving_jump(fine_, flow, variable))
          return flow.rate.name() + " has a jump that moves with the environment";
      }
    }
    return "";
  }

  equilibria::Stability judge() {
    if (std::string note = flaw(); !note.empty()) return {{}, {}, NAN, NAN, std::move(note)};
    const std::optional<AxisValues> edges = for_patterns(rough_);
    if (edges && *edges != rough_.mesh->edges()) resolve(*edges);
    equilibria::Stability found = converge_modes();
    if (!edges && found.is_stable == true) {
      found.is_stable.reset();
      found.note = "diffusion is so slow that a pattern could grow which is too fine for the grid";
    }
    const Linearisation system(fine_, kModeDifferences[1]);
    if (std::isnan(found.bound) || !system.may_cycle_fast(found.bound)) return found;
    const bool is_bounded = found.bound < 0 && !system.may_cycle_fast(0);
    found.bound = is_bounded ? 0 : NAN;
    if (!is_bounded && found.is_stable == true) {
      found.is_stable.reset();
      found.note =
          "births come so briefly in life, or feed back so strongly, that a cycle could "
          "grow which is too fast for the grid";
    }
    return found;
  }

  equilibria::Stability converge_modes() {
    for (int round = 1;; ++round) {
      const Linearisation system(rough_, kModeDifferences[0]);
      modes_ = rightmost_modes(system, accuracy_);
      const std::vector<Mode> finer = rightmost_modes({fine_, kModeDifferences[1]}, accuracy_);
      const double rate = 1 / system.generation();
      equilibria::Stability found = judge_modes(modes_, finer, rate, accuracy_, tolerance_);
      if (round == kMostModeRounds || modes_.empty() || finer.empty() ||
          (!found.eigenvalues.empty() && found.error <= std::max(tolerance_, answer_.error)))
        return found;
      // No mesh helps an iteration that has stalled.
      const double stalled = std::max(modes_[0].error, finer[0].error);
      if (std::abs(modes_[0].value - finer[0].value) < kGapSafety * stalled) return found;
      AxisValues errors;
      system.add_roughness(modes_[0].shape, kLeastOfMode, errors);
      const std::optional<AxisValues> edges = rough_.mesh->refined(errors);
      if (!edges) return found;
      modes_.clear();
      resolve(*edges);
    }
  }

  const Problem& problem_;
  const Request& request_;
  double tolerance_;
  double accuracy_;
  std::vector<bool> lethal_;
  State rough_;
  State fine_;
  Projection answer_;
  std::vector<Mode> modes_;
  Statistics statistics_{"steady"};
};

}  // namespace

Values Refined::amounts() const {
  const Projection& own = found.equilibrium.state;
  Values all;
  for (const Totals& totals : own.group_totals.empty() ? own.totals : own.group_totals)
    all.push_back(totals.births);
  all.push_back(own.totals[0].population);
  for (const Values& quantity : own.environment) all.push_back(quantity[0]);
  return all;
}

Refined refine(State state, const Request& request, double tolerance, bool with_stability) {
  return Refiner(std::move(state), request, tolerance).run(with_stability);
}

}  // namespace lotka::spatial
