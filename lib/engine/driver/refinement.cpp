#include "engine/driver/refinement.hpp"

#include "engine/driver/simulation.hpp"
#include "engine/integrate/error_norm.hpp"

namespace lotka {
namespace {

// Of local tolerances. These were tuned on the problems of tests/promise.
constexpr double kRefinement = 30;   // from one pass to the next: about one node more
constexpr double kSecondPass = 0.1;  // of the tolerance
constexpr double kCoarsest = 3e-3;   // any looser, and a step has too few nodes to judge
constexpr double kDoubt = 5;         // a factor on a difference that could not be refined

// Outputs within a step gain less from Gauss's rule than its end does. Where they are most of a
// pass's cost, it is cheaper to start finer than to risk a third pass.
constexpr size_t kManyOutputs = 300;
constexpr double kSecondPassIfMany = 0.01;

// An answer, and how far it is from the one before it.
struct Estimate {
  Projection answer;
  double difference = kInfinity;
  std::optional<double> worst_time{};

  [[nodiscard]] bool settles(double tolerance) const {
    return is_settled(answer, difference, tolerance);
  }
  Projection take() {
    answer.error = estimated_error(answer, difference);
    return std::move(answer);
  }
};

class Refinement {
 public:
  explicit Refinement(const Problem& problem)
      : problem_(problem),
        model_(problem.model),
        request_(problem.request),
        options_(problem.options) {}

  // Local errors are judged harshly, so a first pass looser than the tolerance
  // tends to meet it, and the second has only to show that.
  Projection solve() {
    const double share = request_.times.size() > kManyOutputs ? kSecondPassIfMany : kSecondPass;
    const double second =
        std::clamp(share * options_.tolerance, kFinestPass, kCoarsest / kRefinement);
    const double first = second * kRefinement;
    if (pass(first) && pass(second)) {
      refine(second, kFinestPass);
    } else if (estimate_) {
      compare_with_rougher(first * kRefinement);
    } else if (first < kCoarsest && pass(kCoarsest)) {
      refine(kCoarsest, 2 * first);
    }
    if (!estimate_)
      throw Failure(Cause::kWorkLimit, "no answer, even at the coarsest resolution: " + obstacle_);
    // Passes that ran out of work before they agreed may be converging slowly.
    if (!obstacle_.empty() && !is_done()) estimate_->difference *= kDoubt;
    floor_ = estimate_->answer.error;
    return estimate_->take();
  }

  // Of a solve that has ended.
  [[nodiscard]] Symptoms symptoms() const {
    return {options_.tolerance,
            floor_,
            estimate_->worst_time,
            parting_,
            obstacle_,
            obstacle_.empty() ? "Or ask for a looser tol" : "Or raise work_limit, or loosen tol"};
  }

 private:
  void improve(Projection finer) {
    const std::optional<Estimate> last = std::exchange(estimate_, Estimate{std::move(finer)});
    if (!last) return;
    const Values& times = request_.times;
    const Gap gap = largest_gap(last->answer, estimate_->answer, {model_, request_});
    estimate_->difference = gap.size;
    estimate_->worst_time = times[gap.time];
    if (const auto parting = find_parting(model_, {times.front(), times.back()},
                                          last->answer.history, estimate_->answer.history)) {
      estimate_->difference = std::max(gap.size, parting->gap);
      parting_ = parting->time;
    }
  }

  // Returns false, and keeps the last answer, if the pass runs out of work.
  bool pass(double relative) {
    try {
      improve(Simulation(relative).project(problem_));
      return true;
    } catch (const Failure& failure) {
      if (failure.cause() != Cause::kWorkLimit) throw;
      obstacle_ = failure.what();
      return false;
    }
  }

  [[nodiscard]] bool is_done() const { return estimate_->settles(options_.tolerance); }

  void refine(double relative, double finest) {
    while (relative > 2 * finest && !is_done()) {
      const double finer = std::max(relative / kRefinement, finest);
      const double before = estimate_->difference;
      if (!pass(finer)) break;
      // A last pass that is hardly finer may be much the same, and share the error.
      if (before < kInfinity && relative < kRefinement / 2 * finer)
        estimate_->difference = std::max(estimate_->difference, before * finer / relative);
      relative = finer;
    }
  }

  void compare_with_rougher(double relative) {
    Estimate best = std::move(*estimate_);
    estimate_.reset();
    if (pass(relative)) {
      improve(std::move(best.answer));
    } else {
      estimate_ = std::move(best);
    }
  }

  const Problem& problem_;
  const Model& model_;
  const Request& request_;
  const SolveOptions& options_;
  std::optional<Estimate> estimate_;
  double floor_ = 0;
  std::optional<double> parting_;  // of the last passes that did part
  std::string obstacle_;
};

}  // namespace

Projection refine_passes(const Problem& problem, Symptoms& symptoms) {
  Refinement passes(problem);
  Projection answer = passes.solve();
  symptoms = passes.symptoms();
  return answer;
}

}  // namespace lotka
