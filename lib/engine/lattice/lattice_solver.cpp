#include "engine/lattice/lattice_solver.hpp"

#include "engine/integrate/error_norm.hpp"

namespace lotka {
namespace {

// The tolerance to which human rates by single years need only the fewest nodes.
constexpr double kFirstLevelServes = 1e-4;
constexpr double kSecondLevelServes = 1e-9;  // and one more; any others are found by refining
// Births with kinks gain up to a digit from half the step, at four times the cost. A fourth halving
// would cost more than the age route does.
constexpr int kMostHalvings = 3;
constexpr double kGainPerHalving = 6;

}  // namespace

Projection* LatticeSolver::solve(const SolveOptions& options, Statistics& statistics,
                                 const FactorPath& factors) {
  const bool has_emigration =
      std::any_of(model_.groups.begin(), model_.groups.end(),
                  [](const Group& own) { return !own.emigration.is_zero(); });
  for (const RateFactors& period : factors) {
    const double hazard = std::max({period.of_sex(0).mortality, period.of_sex(1).mortality,
                                    has_emigration ? period.migration : 0});
    if (hazard > lattice_.most_mortality_factor) return nullptr;
  }
  if (Projection* answer = raise_degree(options, statistics, factors)) return answer;
  if (passes_.back()->is_smooth()) return nullptr;
  std::optional<Lattice> finer = lattice_;
  double error = last_error_;
  for (int left = kMostHalvings; left > 0; --left) {
    finer = finer->halved(request_.times.back() - request_.times.front());
    if (!finer || error > options.tolerance * std::pow(kGainPerHalving, left)) break;
    LatticeSolver solver(model_, request_, *finer);
    if (Projection* answer = solver.raise_degree(options, statistics, factors))
      return &on_finer_.emplace(std::move(*answer));
    error = solver.last_error_;
  }
  return nullptr;
}

Projection* LatticeSolver::raise_degree(const SolveOptions& options, Statistics& statistics,
                                        const FactorPath& factors) {
  const size_t first = options.tolerance >= kFirstLevelServes    ? 0
                       : options.tolerance >= kSecondLevelServes ? 1
                                                                 : 2;
  const auto run = [&](size_t level, const Projection* finer) -> LatticePass& {
    std::optional<LatticePass>& pass = passes_[level];
    if (!pass) pass.emplace(model_, request_, lattice_, kLatticeNodes[level]);
    if (options.spare_counts != nullptr && level == first + 1)
      pass->result().counts.swap(*options.spare_counts);
    Work work(options.work_limit, options.progress);
    pass->run(work, statistics, factors, finer);
    return *pass;
  };
  // The first pass is never the answer. It runs after the one that it checks, and so needs no room
  // for counts, which a process would have to get from the system and give back at every solve.
  for (size_t level = first + 1; level < passes_.size(); ++level) {
    LatticePass& pass = run(level, nullptr);
    // An error that falls slowly may be much the same in two passes, so it takes three to show it.
    const size_t witnesses = pass.is_smooth() ? 1 : 2;
    if (level < first + witnesses) continue;
    Projection& answer = pass.result();
    if (level == first + witnesses) run(first, &answer);
    double difference = 0;
    for (size_t back = 1; back <= witnesses; ++back)
      difference = std::max(difference, discrepancy(passes_[level - back]->result(), answer));
    last_error_ = estimated_error(answer, difference);
    // The first few passes count deaths in a way whose rounding a later one avoids.
    const bool final_rounding = level > 2 || answer.error <= options.tolerance;
    if (final_rounding && is_settled(answer, difference, options.tolerance)) {
      answer.error = last_error_;
      return &answer;
    }
    // The results may be large, and most solves end with the first few passes.
    if (level > first + 3) passes_[level - 2].reset();
  }
  return nullptr;
}

}  // namespace lotka
