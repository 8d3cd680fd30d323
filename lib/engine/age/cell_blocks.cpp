#include "engine/age/cell_blocks.hpp"

#include <utility>

#include "numerics/exponentials.hpp"
#include "numerics/matrix_product.hpp"

namespace lotka::age {
namespace {

// The errors of all levels add up, and neighbouring bands must agree well enough to be joined.
constexpr double kBlocksInTolerance = 30;
constexpr double kRoundingOfTerm = 16 * kEpsilon;  // of a term, in its channel's size
constexpr double kMostDying = 0.9;  // survival is 1 less this, and would lose its digits
// Of the times of entry. An eighth holds one of the whole range's nodes at least, so no break in a
// half can hide from the block.
constexpr double kNarrowestRange = 1.0 / 8;
constexpr double kLeastRange = 1e-3;  // of the step: a block so wide serves hardly any line
// Survivors over the bound on emigrants, which is known only at the nodes.
constexpr double kSurvivorsOverLoss = 2;
constexpr size_t kMostStored = 4'000'000;  // 32 MB, and far more than one batch of lines needs
constexpr size_t kLastingLevel = 6;        // these blocks are few, and dear to make again

const Basis& entry_nodes() { return Basis::with_nodes(kMostNodes); }

// Several Chebyshev series at once, from terms[degree * width + channel].
void sum_terms(const Values& terms, size_t width, double u, double* sums) {
  std::copy_n(terms.begin(), width, sums);
  double before = 1;
  double now = u;
  for (size_t first = width; first < terms.size(); first += width) {
    size_t i = 0;
    for (; i + 1 < width; i += 2)
      store_pair(load_pair(sums + i) + now * load_pair(&terms[first + i]), sums + i);
    if (i < width) sums[i] += now * terms[first + i];
    before = std::exchange(now, 2 * u * now - before);
  }
}

}  // namespace

CellBlocks::CellBlocks(const Context& context, Interval step,
                       std::vector<LineStretches::Sampled> rates, bool finds_kernel)
    : context_(context),
      step_(step),
      moments_((rates.size() + 1 - kWeightRows) * context.basis.size()),
      finds_kernel_(finds_kernel),
      steepest_(steepest_hazard(context.nodes().size(), context.for_integrals())),
      sampled_(context, step, std::move(rates)),
      of_stretch_(context.nodes(), context.basis.size(), moments_ / context.basis.size(), false),
      outcome_(width_) {
  for (size_t blocks = context.edges.size() - 1; blocks > 0; blocks /= 2)
    levels_.emplace_back(blocks);
}

size_t CellBlocks::carry(Cohort& cohort, size_t edge, size_t last) {
  bound_memory();
  while (edge < last) {
    Block block{0, edge};
    while ((edge >> block.level) % 2 == 0 && Block{block.level + 1, edge}.last() <= last)
      ++block.level;
    for (; !cross(block, cohort); --block.level) {
      if (block.level == 0) return edge;
    }
    edge = block.last();
  }
  return edge;
}

bool CellBlocks::cross(Block block, Cohort& cohort) {
  const Fit* fit = read(block, cohort.label, outcome_);
  if (fit == nullptr) return false;
  Passage& passage = cohort.passage;
  const auto [in, out] = fit->flows;
  const double density = in + out > 0 ? std::max(passage.density, 0.0) : passage.density;
  const double survival = 1 - outcome_[kDying];
  const double called_for = outcome_[kArrived] + outcome_[kMigrantsDead];
  if (out > 0 && !(density * survival >= kSurvivorsOverLoss * out)) {
    if (density > 0 || in > 0) return false;
    passage.density = 0;
    passage.shortfall -= called_for;
  } else {
    passage.density = density - density * outcome_[kDying] + outcome_[kArrived];
    passage.deaths += density * outcome_[kDying] + outcome_[kMigrantsDead];
    passage.migrants += called_for;
    if (out > 0) {
      passage.least = std::min(passage.least, passage.density);
      cohort.clearance = 1 - kEpsilon;
    }
    cohort.turnover += in + out;
    const double* unit = outcome_.data() + kMoments;
    if (fit->width > kMoments) {
      const bool has_migrants = fit->width == width_;
      for (size_t i = 0; i < moments_; ++i)
        cohort.moments[i] += density * unit[i] + (has_migrants ? unit[moments_ + i] : 0);
      for (size_t i = 0; finds_kernel_ && i < context_.basis.size(); ++i)
        cohort.moments[moments_ + i] += cohort.survival * unit[i];
    }
  }
  cohort.survival *= survival;
  return true;
}

// Null if the block has no fit for that line.
// NOLINTNEXTLINE(misc-no-recursion): through make(), once for each level
const CellBlocks::Fit* CellBlocks::read(Block block, double label, Values& outcome) {
  const Interval ages = ages_of(block);
  Interval labels{ages.hi - step_.width(), ages.lo};
  if (labels.width() < kLeastRange * step_.width()) return nullptr;
  Fit* fit = &levels_[block.level][block.first >> block.level];
  for (double share = 1; fit->state != Fit::kResolved;) {
    if (fit->state == Fit::kUnknown) {
      make(block, labels, *fit);
      continue;
    }
    if (fit->state == Fit::kUnfit || share <= kNarrowestRange) return nullptr;
    if (!fit->halves) fit->halves = std::make_unique<std::array<Fit, 2>>();
    const double middle = labels.middle();
    fit = &(*fit->halves)[label < middle ? 0 : 1];
    (label < middle ? labels.hi : labels.lo) = middle;
    share /= 2;
  }
  const double u = std::clamp(2 * labels.fraction(label) - 1, -1.0, 1.0);
  sum_terms(fit->terms, fit->width, u, outcome.data());
  return fit;
}

// NOLINTNEXTLINE(misc-no-recursion): as read()
void CellBlocks::make(Block block, Interval labels, Fit& fit) {
  Values at = entry_nodes().nodes();
  for (double& label : at) label = labels.at(label);
  Values outcomes(kMostNodes * width_);
  std::vector<Flows> flows(kMostNodes);
  fit.state = Fit::kHalved;
  if (!(block.level == 0 ? sample_cell(block, at, outcomes, flows)
                         : sample_halves(block, at, outcomes, flows)))
    return;
  for (size_t j = 0; j < kMostNodes; ++j) {
    if (!(outcomes[j * width_ + kDying] <= kMostDying)) fit.state = Fit::kUnfit;
    fit.flows = {std::max(fit.flows.in, flows[j].in), std::max(fit.flows.out, flows[j].out)};
  }
  if (fit.state == Fit::kUnfit) return;
  const double rounding = clock_rounding(step_) + 2 * kEpsilon * ages_of(block).hi;
  find_terms(outcomes, rounding / labels.width(), fit);
  stored_ += fit.terms.size();
}

// These two fill outcomes[node * width + channel], and return false if they cannot.
bool CellBlocks::sample_cell(Block block, const Values& labels, Values& outcomes,
                             std::vector<Flows>& flows) {
  const Interval ages = ages_of(block);
  const size_t count = labels.size();
  const LifeLines lines{labels, Points::at(Values(count, ages.lo), {}),
                        Points::at(Values(count, ages.hi), {}), Values(count, ages.width()),
                        Values(count)};
  Values next(width_);
  for (size_t first = 0, end = 0; first < count; first = end) {
    end = sampled_.sample(lines, first);
    for (const LineStretches::Stretch& stretch : sampled_.stretches()) {
      const size_t line = first + stretch.line;
      if (!cross_stretch(sampled_.rows(stretch), next, flows[line])) return false;
      go_on(&outcomes[line * width_], next.data(), width_);
    }
  }
  return true;
}

// NOLINTNEXTLINE(misc-no-recursion): as read()
bool CellBlocks::sample_halves(Block block, const Values& labels, Values& outcomes,
                               std::vector<Flows>& flows) {
  if (block.level >= kLastingLevel) bound_memory();
  Values next(width_);
  const Block younger{block.level - 1, block.first};
  for (const Block half : {younger, Block{younger.level, younger.last()}}) {
    for (size_t j = 0; j < labels.size(); ++j) {
      const Fit* fit = read(half, labels[j], next);
      if (fit == nullptr) return false;
      go_on(&outcomes[j * width_], next.data(), fit->width);
      flows[j] = {flows[j].in + fit->flows.in, flows[j].out + fit->flows.out};
    }
  }
  return true;
}

// As Propagator, but the migrants' density may be negative. Returns false if survival is too steep.
bool CellBlocks::cross_stretch(const double* stretch, Values& outcome, Flows& flows) {
  const Basis& nodes = context_.nodes();
  const size_t n = nodes.size();
  const Nodal hazard = nodes.running_integral(stretch + kMortalityRow * n);
  if (!(hazard[n - 1] <= steepest_)) return false;
  Nodal survival{};
  for (size_t j = 0; j < n; ++j) survival[j] = -hazard[j];
  exponentiate(survival.data(), n);
  const double* migration = stretch + kMigrationRow * n;
  const auto [lowest, highest] = std::minmax_element(migration, migration + n);
  flows = {flows.in + std::max(*highest, 0.0), flows.out - std::min(*lowest, 0.0)};
  Nodal arrived{};
  for (size_t j = 0; j < n; ++j) arrived[j] = migration[j] / survival[j];
  arrived = nodes.running_integral(arrived.data());
  for (size_t j = 0; j < n; ++j) arrived[j] *= survival[j];
  outcome[kDying] = -std::expm1(-hazard[n - 1]);
  outcome[kArrived] = arrived[n - 1];
  outcome[kMigrantsDead] = nodes.integral(migration) - arrived[n - 1];
  const bool weighs =
      largest_magnitude(stretch + kWeightRows * n, moments_ / context_.basis.size() * n) > 0;
  double* moments = outcome.data() + kMoments;
  for (const Nodal* density : {&survival, &arrived}) {
    of_stretch_.clear();
    if (weighs && (density == &survival || *lowest != 0 || *highest != 0))
      of_stretch_.add(stretch, *density, survival);
    copy_to(of_stretch_.values(), moments);
    moments += moments_;
  }
  return true;
}

// Extends an outcome by that of the next ages, which has the given width.
void CellBlocks::go_on(double* outcome, const double* next, size_t width) const {
  const double survival = 1 - outcome[kDying];
  const double arrived = outcome[kArrived];
  for (size_t i = kMoments; width > kMoments && i < kMoments + moments_; ++i) {
    outcome[i] += survival * next[i];
    outcome[moments_ + i] += arrived * next[i] + (width == width_ ? next[moments_ + i] : 0);
  }
  outcome[kDying] += survival * next[kDying];
  outcome[kArrived] += next[kArrived] - arrived * next[kDying];
  outcome[kMigrantsDead] += next[kMigrantsDead] + arrived * next[kDying];
}

// Keeps the terms that matter, if the last two do not. `blur` is the share of the range that
// rounding leaves in doubt.
void CellBlocks::find_terms(const Values& outcomes, double blur, Fit& fit) const {
  static const Values to_terms = [] {
    Values weights(kMostNodes * kMostNodes);
    for (size_t i = 0; i < weights.size(); ++i)
      weights[i] = entry_nodes().series_weight(i / kMostNodes, i % kMostNodes);
    return weights;
  }();
  Values terms(outcomes.size());
  multiply(kMostNodes, kMostNodes, width_, to_terms.data(), outcomes.data(), terms.data());
  const double share =
      std::max(context_.for_integrals() / kBlocksInTolerance, kRoundingOfTerm + blur);
  size_t count = 1;
  fit.width = kMoments;
  // A weight's moments are measured together.
  for (size_t first = 0, end = 0; first < width_; first = end) {
    end = first + (first < kMoments ? 1 : context_.basis.size());
    Nodal largest{};
    for (size_t k = 0; k < kMostNodes; ++k)
      largest[k] = largest_magnitude(&terms[k * width_ + first], end - first);
    const double size = largest_magnitude(largest.data(), kMostNodes);
    if (size > 0 && first >= kMoments)
      fit.width = first < kMoments + moments_ ? kMoments + moments_ : width_;
    const double moved = fit.flows.in + fit.flows.out;
    const double allowed =
        kTiny + (first == kMigrantsDead ? share * moved * terms[kDying] + kRoundingOfTerm * moved
                 : first == kArrived    ? share * moved
                                        : share * size);
    for (size_t k = count; k < kMostNodes; ++k) {
      if (!(largest[k] <= allowed)) count = k + 1;
    }
  }
  if (count + 2 > kMostNodes) return;
  fit.state = Fit::kResolved;
  fit.terms.resize(count * fit.width);
  for (size_t k = 0; k < count; ++k)
    std::copy_n(&terms[k * width_], fit.width, &fit.terms[k * fit.width]);
}

// Lines come in order of age, so few of the small blocks are needed again.
void CellBlocks::bound_memory() {
  if (stored_ < kMostStored) return;
  stored_ = 0;
  for (size_t level = 0; level < std::min(kLastingLevel, levels_.size()); ++level) {
    for (Fit& fit : levels_[level]) fit = {};
  }
}

}  // namespace lotka::age
