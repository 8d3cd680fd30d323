#include "engine/integrate/propagator.hpp"

#include "numerics/exponentials.hpp"
#include "numerics/linear_system.hpp"
#include "numerics/roots.hpp"

namespace lotka {
namespace {

// Quadrature doubles the degree, so survival may be this much steeper than interpolation allows.
constexpr double kSteeperForQuadrature = 1.5;
// After this hazard, those who were there are negligible even as parents.
constexpr double kSpentHazard = 70;
// Or once they add this little to each sum, beside the cohort that adds most, however narrow it is.
constexpr double kUnseenInTolerance = 1e-6;
// At this rate over a stretch, they are so within a part too short for the rate to change much.
constexpr double kSuddenHazard = 1e5;
// For each node: past this hazard in one stretch, the quasi-steady density is well conditioned.
constexpr double kStiffHazard = 4;
// Survivors over the highest rate of emigration: more than its polynomial can take away.
constexpr double kSafeMargin = 2;

Nodal survival_at(const Nodal& hazard, size_t count) {
  Nodal survival{};
  for (size_t j = 0; j < count; ++j) survival[j] = -std::max(hazard[j], 0.0);
  exponentiate(survival.data(), count);
  return survival;
}

}  // namespace

// Term n of the Chebyshev series of exp(-H s) is about 2 (H / 4)^n / n!.
double steepest_hazard(size_t nodes, double relative) {
  return kSteeperForQuadrature * 4 *
         std::pow(relative * std::tgamma(real(nodes + 1)) / 2, 1 / real(nodes));
}

Propagator::Propagator(const Basis& basis, size_t weights, double relative, Observer observer)
    : basis_(basis),
      n_(basis.size()),
      weights_(weights),
      steepest_(steepest_hazard(n_, relative)),
      unseen_(kUnseenInTolerance * relative),
      peaks_(weights),
      observer_(std::move(observer)) {}

void Propagator::start(double density) {
  passage_ = {density};
  survival_ = 1;
  transient_ = 0;
}

Values Propagator::part_of(const double* stretch, double from, double to) const {
  Values part((kWeightRows + weights_) * n_);
  for (size_t j = 0; j < n_; ++j) {
    const Nodal weights = basis_.lagrange(from + (to - from) * basis_.node(j));
    for (size_t row = 0; row < kWeightRows + weights_; ++row) {
      const double* values = stretch + row * n_;
      double value = values[0];
      for (size_t k = 1; k < n_; ++k) value += weights[k] * (values[k] - values[0]);
      part[row * n_ + j] = row == kLapseRow ? value : (to - from) * value;
    }
  }
  return part;
}

// A cohort that may empty is taken between the zeros of migration, where p exp(H) is monotone.
void Propagator::cross(const double* stretch, bool is_level) {
  const double* migration = stretch + kMigrationRow * n_;
  const double* weights = stretch + kWeightRows * n_;
  const bool weighs =
      std::any_of(weights, weights + weights_ * n_, [](double w) { return w != 0; });
  if (is_level && !weighs && cross_in_closed_form(stretch[kMortalityRow * n_], migration[0]))
    return;
  const auto [lowest, highest] = std::minmax_element(migration, migration + n_);
  if (*lowest != 0 || *highest != 0) {
    passage_.density = std::max(passage_.density, 0.0);
    transient_ = 0;
  }
  if (*lowest >= 0 || *highest <= 0 ||
      passage_.density * std::exp(-basis_.integral(stretch + kMortalityRow * n_)) >=
          -kSafeMargin * *lowest) {
    return cross_one_way(stretch, weighs);
  }
  const Series rate = basis_.series(migration);
  double from = 0;
  for (size_t j = 1; j < n_; ++j) {
    if ((migration[j - 1] < 0) == (migration[j] < 0)) continue;
    const double zero = bracketed_root([&](double x) { return rate.at(2 * x - 1); },
                                       basis_.node(j - 1), basis_.node(j));
    cross_one_way(part_of(stretch, from, zero).data(), weighs);
    from = zero;
  }
  cross_one_way(part_of(stretch, from, 1).data(), weighs);
}

// For constant rates. Returns false, and does nothing, if the cohort would empty.
bool Propagator::cross_in_closed_form(double hazard, double called_for) {
  const double mean_survival = relative_exponential(-hazard);
  const double dying = hazard < kInfinity ? hazard * mean_survival : 1;
  const double surviving = dying < 0.5 ? 1 - dying : std::exp(-hazard);
  const double arriving = called_for * mean_survival;
  const double end = passage_.density * surviving + arriving;
  if (end < 0 && called_for != 0) return false;
  passage_.deaths += passage_.density * dying + (called_for - arriving);
  passage_.migrants += called_for;
  transient_ += hazard;
  passage_.density = end;
  if (called_for < 0) passage_.least = std::min(passage_.least, end);
  survival_ *= surviving;
  return true;
}

bool Propagator::shows_in_sums(const double* stretch) const {
  const double most =
      std::abs(passage_.density) + largest_magnitude(stretch + kMigrationRow * n_, n_);
  for (size_t i = 0; i < weights_; ++i) {
    if (most * largest_magnitude(stretch + (kWeightRows + i) * n_, n_) > unseen_ * peaks_[i])
      return true;
  }
  return false;
}

// NOLINTNEXTLINE(misc-no-recursion): each level halves the hazard, or spends it
void Propagator::cross_one_way(const double* stretch, bool weighs) {
  const double* mortality = stretch + kMortalityRow * n_;
  const double whole = basis_.integral(mortality);
  const double called_for = basis_.integral(stretch + kMigrationRow * n_);
  const bool moves = largest_magnitude(stretch + kMigrationRow * n_, n_) > 0;
  // The root at which so few are gone would be lost in rounding.
  if (called_for < 0 && passage_.density < -kEpsilon * stretch[kMigrationRow * n_]) {
    passage_.migrants -= passage_.density;
    passage_.density = 0;
  }
  if (moves ? called_for < 0 && !(passage_.density > 0) : !weighs) {
    cross_in_closed_form(whole, 0);
    passage_.shortfall -= called_for;
    return;
  }
  const bool is_stiff = whole > kStiffHazard * real(n_) && called_for >= 0;
  const bool is_seen =
      weighs && whole > steepest_ && transient_ < kSpentHazard && shows_in_sums(stretch);
  if (whole > steepest_ && whole + passage_.density < kInfinity &&
      (is_seen || (moves && !is_stiff))) {
    // Gompertz's mortality reaches 1e30 and more, which would take a hundred halvings.
    const bool is_sudden = is_seen && mortality[0] > kSuddenHazard;
    const double cut = is_sudden ? 2 * kSpentHazard / mortality[0] : 0.5;
    cross_one_way(part_of(stretch, 0, cut).data(), weighs);
    // The rest is no shorter, so this must end the cutting even if mortality's polynomial is wild.
    if (is_sudden) transient_ = std::max(transient_, kSpentHazard);
    cross_one_way(part_of(stretch, cut, 1).data(), weighs);
    return;
  }
  cross_resolved(stretch, basis_.running_integral(mortality), weighs, called_for < 0);
}

// The survivors of those who arrive within the stretch. If it is stiff they are the polynomial that
// solves the equation, less a transient.
Nodal Propagator::newcomers(const double* stretch, const Nodal& hazard,
                            const Nodal& survival) const {
  const double* migration = stretch + kMigrationRow * n_;
  Nodal found{};
  if (largest_magnitude(migration, n_) == 0) return found;
  if (hazard[n_ - 1] <= kStiffHazard * real(n_)) {
    for (size_t j = 0; j < n_; ++j) found[j] = migration[j] / survival[j];
    found = basis_.running_integral(found.data());
    for (size_t j = 0; j < n_; ++j) found[j] *= survival[j];
    return found;
  }
  Values matrix;
  for (size_t j = 0; j < n_; ++j) {
    Nodal unit{};
    unit[j] = 1;
    Nodal column = basis_.derivative(unit.data());
    column[j] += stretch[kMortalityRow * n_ + j];
    matrix.insert(matrix.end(), column.data(), column.data() + n_);
  }
  Values steady(migration, migration + n_);
  if (!solve_linear(n_, matrix, steady)) return found;
  for (size_t j = 0; j < n_; ++j) found[j] = steady[j] - steady[0] * survival[j];
  return found;
}

// NOLINTNEXTLINE(misc-no-recursion): one level, for the part before the cohort empties
void Propagator::cross_resolved(const double* stretch, const Nodal& hazard, bool weighs,
                                bool may_empty) {
  const size_t last = n_ - 1;
  const double called_for = basis_.integral(stretch + kMigrationRow * n_);
  Nodal survival = survival_at(hazard, n_);
  const Nodal arrived = newcomers(stretch, hazard, survival);
  Nodal density{};
  for (size_t j = 0; j < n_; ++j) density[j] = passage_.density * survival[j] + arrived[j];
  if (may_empty && density[last] < 0) {
    const Series course = basis_.series(density.data());
    const double emptied = bracketed_root([&](double x) { return course.at(2 * x - 1); }, 0, 1);
    const Values part = part_of(stretch, 0, emptied);
    cross_resolved(part.data(), basis_.running_integral(&part[kMortalityRow * n_]), weighs, false);
    passage_.migrants -= passage_.density;  // the root's error
    passage_.density = 0;
    passage_.shortfall += basis_.integral(&part[kMigrationRow * n_]) - called_for;
    survival_ = 0;
    return;
  }
  passage_.deaths += (called_for - arrived[last]) - passage_.density * std::expm1(-hazard[last]);
  passage_.migrants += called_for;
  transient_ += hazard[last];
  passage_.density = density[last];
  if (may_empty) passage_.least = std::min(passage_.least, density[last]);
  for (size_t j = 0; j < n_; ++j) survival[j] *= survival_;
  survival_ = survival[last];
  if (!weighs) return;
  for (size_t i = 0; i < weights_; ++i)
    peaks_[i] =
        std::max(peaks_[i], std::abs(stretch[(kWeightRows + i) * n_ + last] * density[last]));
  observer_(stretch, density, survival);
}

}  // namespace lotka
