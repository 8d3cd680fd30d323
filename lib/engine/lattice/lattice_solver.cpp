#include "engine/lattice/lattice_solver.hpp"

#include "engine/integrate/error_norm.hpp"

namespace lotka {
namespace {

// The tolerance to which human rates by single years need only the fewest nodes.
constexpr double kFirstLevelServes = 1e-4;
constexpr double kSecondLevelServes = 1e-9;  // and one more; any others are found by refining

}  // namespace

Projection* LatticeSolver::solve(const SolveOptions& options, Statistics& statistics,
                                 const FactorPath& factors) {
  for (const RateFactors& period : factors) {
    if (period.mortality > lattice_.most_mortality_factor) return nullptr;
  }
  const size_t first = options.tolerance >= kFirstLevelServes    ? 0
                       : options.tolerance >= kSecondLevelServes ? 1
                                                                 : 2;
  for (size_t level = first; level < passes_.size(); ++level) {
    std::optional<LatticePass>& pass = passes_[level];
    if (!pass) pass.emplace(model_, request_, lattice_, kLatticeNodes[level]);
    Work work(options.work_limit, options.progress);
    if (!pass->run(work, statistics, factors)) return nullptr;
    if (level == first) continue;
    Projection& answer = pass->result();
    const double difference = discrepancy(passes_[level - 1]->result(), answer);
    // The first few passes count deaths in a way whose rounding a later one avoids.
    const bool final_rounding = level > 2 || answer.error <= options.tolerance;
    if (final_rounding && is_settled(answer, difference, options.tolerance)) {
      answer.error = estimated_error(answer, difference);
      return &answer;
    }
    // The results may be large, and most solves end with the second pass.
    if (level > first + 1) passes_[level - 1].reset();
  }
  return nullptr;
}

}  // namespace lotka
