#include "engine/driver/solve.hpp"

#include "engine/discrepancy.hpp"
#include "engine/driver/march.hpp"
#include "engine/lattice/extrapolation.hpp"
#include "engine/lattice/lattice_solver.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// The local errors of passes: the steps between them, and their bounds.
constexpr double kRefinement = 30;
constexpr double kCoarsest = 3e-3;
constexpr double kDoubt = 5;

// An answer, and how far it is from the one before it.
struct Estimate {
  Projection answer;
  double difference = kInfinity;

  [[nodiscard]] bool settles(double tolerance) const {
    return is_settled(answer, difference, tolerance);
  }
  Projection take() {
    answer.error = estimated_error(answer, difference);
    return std::move(answer);
  }
};

std::optional<Projection> solve_on_lattice(const Model& model, const Request& request,
                                           const SolveOptions& options) {
  const std::optional<Lattice> lattice = find_lattice(model, request);
  if (!lattice) return std::nullopt;
  LatticeSolver solver(model, request, *lattice);
  Projection* answer = solver.solve(options);
  return answer == nullptr ? std::nullopt : std::optional(std::move(*answer));
}

// The general solver's passes.
class Ladder {
 public:
  Ladder(const Model& model, const Request& request, const SolveOptions& options)
      : model_(model), request_(request), options_(options) {}

  // Local errors are judged harshly, most of all in age models, so a first pass looser than the
  // tolerance tends to meet it, and the second has only to show that.
  Projection solve() && {
    const double second = std::clamp(options_.tolerance / 10, kFinestPass, kCoarsest / kRefinement);
    const bool skips_a_rung = model_.family == Family::kAge;
    const double lead = skips_a_rung ? 10 * kRefinement : kRefinement;
    const double first = std::min(second * lead, kCoarsest);
    OutlineStore outlines(second);
    if (pass(first, outlines) && pass(second, outlines)) {
      // If no finer pass fits, the skipped rung bounds the second's error more closely.
      const double skipped = second * kRefinement;
      if (refine(second, kFinestPass) == second && !is_done() && first > 2 * skipped)
        compare_with_rougher(skipped);
    } else if (estimate_) {
      // The second ran out of work. Something in between may yet fit.
      if (!skips_a_rung || !pass(first / kRefinement)) compare_with_rougher(first * kRefinement);
    } else if (first < kCoarsest && pass(kCoarsest)) {
      refine(kCoarsest, 2 * first);
    }
    if (!estimate_) {
      throw Failure(
          Cause::kWorkLimit,
          "no answer, even at the coarsest resolution: " + obstacle_ +
              (model_.is_nonlinear() ? "; perhaps a rate jumps back and forth with the environment"
                                     : ""));
    }
    // Passes that ran out of work before they agreed may be converging slowly.
    if (!obstacle_.empty() && !is_done()) estimate_->difference *= kDoubt;
    return estimate_->take();
  }

 private:
  void improve(Projection finer) {
    const double difference =
        estimate_ ? discrepancy(estimate_->answer, finer, {model_, request_}) : kInfinity;
    estimate_ = Estimate{std::move(finer), difference};
  }

  // Returns false, and keeps the last answer, if the pass runs out of work.
  bool pass(double relative, OutlineStore& outlines) {
    Work work(options_.work_limit, options_.progress);
    try {
      improve(march(model_, request_, {relative}, outlines, work));
      return true;
    } catch (const Failure& failure) {
      if (failure.cause() != Cause::kWorkLimit) throw;
      obstacle_ = failure.what();
      return false;
    }
  }

  bool pass(double relative) {
    OutlineStore outlines(relative);
    return pass(relative, outlines);
  }

  [[nodiscard]] bool is_done() const { return estimate_->settles(options_.tolerance); }

  // Returns the local error of the last pass that it could finish.
  double refine(double relative, double finest) {
    while (relative > 2 * finest && !is_done()) {
      const double finer = std::max(relative / kRefinement, finest);
      if (!pass(finer)) break;
      relative = finer;
    }
    return relative;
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

  const Model& model_;
  const Request& request_;
  const SolveOptions& options_;
  std::optional<Estimate> estimate_;
  std::string obstacle_;
};

// An age model is a spatial one on a single point. With an environment, that solver is far
// faster where the rates are smooth between fixed breaks. It gets a small budget to try.
std::optional<Projection> solve_at_a_point(const Model& model, const Request& request,
                                           SolveOptions options) {
  constexpr size_t kMostEdges = 12;
  const Group& group = model.groups[0];
  if (model.family != Family::kAge || !model.is_nonlinear() || model.groups.size() > 1 ||
      model.max_age == kInfinity || !group.migration.is_zero() ||
      group.mortality.edges().size() > kMostEdges) {
    return std::nullopt;
  }
  Model point = model;
  point.family = Family::kSpatial;
  const double lives = (request.times.back() - request.times.front()) / model.max_age;
  options.work_limit =
      std::min(options.work_limit, 1e6 + 5e5 * lives + 3e4 * real(request.times.size()));
  try {
    Projection answer = Ladder(point, request, options).solve();
    if (answer.error <= options.tolerance) return answer;
  } catch (const Failure& failure) {
    if (failure.cause() == Cause::kCallback || failure.cause() == Cause::kCancelled) throw;
  }
  return std::nullopt;
}

}  // namespace

Projection solve(const Model& model, const Request& request, const SolveOptions& options) {
  check_times(request.times);
  validate(model, request.times.front());
  require_axes(model, request);
  if (auto answer = solve_on_lattice(model, request, options)) return std::move(*answer);
  if (auto answer = extrapolate_lattices(model, request, options)) return std::move(*answer);
  if (auto answer = solve_at_a_point(model, request, options)) return std::move(*answer);
  return Ladder(model, request, options).solve();
}

}  // namespace lotka
