#include "engine/transport/quick_tally.hpp"

#include "engine/transport/bundle.hpp"
#include "numerics/exponentials.hpp"

namespace lotka::transport {
namespace {

constexpr size_t kPointsPerTally = 4000;
constexpr size_t kUsualPatches = 20;  // for which room is made at once
// A patch nearer the end than its width over this feels the singularity.
constexpr double kWidthsToEnd = 4;
// In tolerances: the last terms overstate the error of Gauss's rule.
constexpr double kQuickSlack = 10;

// How to read the newborn's arc at each node of the step, for each node of the ages born by then.
struct NewbornWeights {
  double lapse;  // these two are fractions of the step
  double age;
  Nodal rows;
  Nodal course;
};

const std::vector<NewbornWeights>& newborn_rule(size_t nodes) {
  static const auto rules = [] {
    std::array<std::vector<NewbornWeights>, static_cast<size_t>(Resolution::kNodes.hi) + 1> all;
    for (auto n = static_cast<size_t>(Resolution::kNodes.lo); n < all.size(); ++n) {
      const Basis& basis = Basis::gauss(n);
      for (size_t i = 0; i < n * n; ++i) {
        const double lapse = basis.node(i / n);
        const double age = lapse * basis.node(i % n);
        const double row = 1 - lapse + age;
        all[n].push_back(
            {lapse, age, basis.lagrange(row), Basis::gauss_and_ends(n).lagrange(age / row)});
      }
    }
    return all;
  }();
  return rules.at(nodes);
}

bool is_uncut(const Context& context, Interval ages, const Values& traits) {
  if (context.weights_jump || cell_at(context.weighed_ages.breaks, ages.lo).hi < ages.hi)
    return false;
  const double exponent = context.life.exponent();
  if (exponent != std::floor(exponent) &&
      context.life.top() - ages.hi < ages.width() / kWidthsToEnd)
    return false;
  if (context.weighed_traits.edges.empty() && context.weighed_ages.edges.empty()) return true;
  return is_plain(context.weighed_traits, rough_range(traits)) &&
         edges_within(context.weighed_ages.edges, ages) < 2;
}

}  // namespace

void multiply_by_births(const Basis& basis, const Values& births, double length, double lapse,
                        Patch& patch) {
  for (size_t j = 0; j < basis.size(); ++j) {
    const double factor = basis.at((lapse - patch.age.at(basis.node(j))) / length, births.data());
    for (size_t q = 0; q < patch.columns; ++q) patch.mass[j * patch.columns + q] *= factor;
  }
}

bool QuickTally::takes(const Context& context, const Arc& arc, double length) {
  const bool all_newborn = arc.newborn && arc.entry == kNeither && arc.stage == 0 &&
                           arc.cohorts.age == Interval{-length, 0};
  return (all_newborn || (!arc.newborn && arc.start.back() == 0 && arc.entry == kNeither)) &&
         !arc.ends_early && !arc.open[kLower] && !arc.open[kUpper] &&
         !context.model.trait.advective &&
         is_uncut(context, {std::max(arc.cohorts.age.lo, 0.0), arc.cohorts.age.hi + length},
                  arc.trait);
}

void QuickTally::begin(const Values& fractions, const Values& births) {
  const size_t targets = fractions.size();
  fractions_ = fractions;
  along_course_.clear();
  for (size_t k = 0; targets != context_.basis.size() && k < targets; ++k)
    along_course_.push_back(context_.course.lagrange(fractions[k]));
  births_ = births;
  sums_.assign(targets * channels_, 0);
  rough_.clear();
  const size_t usual = kUsualPatches * targets * context_.basis.size();
  points_.reserve(usual);
  values_.reserve(usual * channels_);
  blocks_.reserve(kUsualPatches * targets);
}

void QuickTally::add(const Arc& arc) {
  const size_t first = points_.size();
  points_.resize(first + fractions_.size() * arc.nodes());
  values_.resize(points_.size());
  for (size_t k = 0; k < fractions_.size(); ++k) {
    blocks_.push_back({nullptr, &arc, k});
    std::fill_n(&points_.times[first + k * arc.nodes()], arc.nodes(),
                step_.inside().nearest(step_.at(fractions_[k])));
  }
  if (arc.newborn) {
    add_newborn(arc, first);
  } else {
    add_elders(arc, first);
  }
  const Interval zone = arc.cohorts.zone.inside();
  for (size_t p = first; p < points_.size(); ++p)
    points_.traits[p] = zone.nearest(points_.traits[p]);
  for (size_t p = first; p < points_.size() && context_.life.exponent() > 0; ++p) {
    values_[p] *= context_.life.survival(points_.ages[p]);
  }
  if (points_.size() > kPointsPerTally) add_up();
}

void QuickTally::add_elders(const Arc& arc, size_t first) {
  const size_t depth = context_.course.size();
  const size_t targets = fractions_.size();
  const size_t nodes = arc.nodes();
  const auto at_target = [&](const double* course, size_t k) {
    return along_course_.empty() ? course[k + 1]
                                 : on_course(context_.course, along_course_[k], course);
  };
  Nodal survival{};
  for (size_t i = 0; i < nodes; ++i) {
    const double age = arc.cohorts.age_of(context_.basis, i);
    const double number = measure_at(arc.cohorts, i) * arc.cohorts.mass[i];
    const double* hazard = &arc.hazard[i * depth];
    if (i == 0 || !std::equal(hazard, hazard + depth, hazard - depth)) {
      for (size_t k = 0; k < targets; ++k) survival[k] = -at_target(hazard, k);
      exponentiate(survival.data(), targets);
    }
    for (size_t k = 0, p = first + i; k < targets; ++k, p += nodes) {
      points_.ages[p] = age + fractions_[k] * step_.width();
      points_.traits[p] = at_target(&arc.trait[i * depth], k);
      values_[p] = number * survival[k];
    }
  }
}

void QuickTally::add_newborn(const Arc& arc, size_t first) {
  const Basis& basis = context_.basis;
  const size_t n = basis.size();
  const size_t depth = n + 2;
  const size_t columns = arc.cohorts.columns;
  size_t p = first;
  for (const NewbornWeights& weights : newborn_rule(n)) {
    const double lapse = step_.width() * weights.lapse;
    double births = 0;
    for (size_t j = 0; j < n; ++j) births += weights.rows[j] * births_[n - 1 - j];
    for (size_t q = 0; q < columns; ++q, ++p) {
      double trait = 0;
      double hazard = 0;
      for (size_t j = 0; j < n; ++j) {
        const size_t start = (j * columns + q) * depth;
        double own_trait = 0;
        double own_hazard = 0;
        for (size_t k = 0; k < depth; ++k) {
          own_trait += weights.course[k] * arc.trait[start + k];
          own_hazard += weights.course[k] * arc.hazard[start + k];
        }
        trait += weights.rows[j] * own_trait;
        hazard += weights.rows[j] * own_hazard;
      }
      points_.ages[p] = step_.width() * weights.age;
      points_.traits[p] = trait;
      values_[p] =
          lapse * arc.cohorts.label.width() * arc.cohorts.mass[q] * births * std::exp(-hazard);
    }
  }
}

void QuickTally::add(const Snapshot& seen) {
  const Patch& patch = seen.patch;
  if (!is_uncut(context_, patch.age, patch.trait)) return rough_.push_back(seen);
  blocks_.push_back({&seen, nullptr, seen.target});
  const Interval zone = patch.zone.inside();
  const Interval ages = Interval{0, context_.life.top()}.inside();
  const size_t first = points_.size();
  points_.resize(first + patch.mass.size());
  context_.add_numbers(patch, values_);
  for (size_t p = first; p < points_.size(); ++p) {
    points_.ages[p] = ages.nearest(patch.age_of(context_.basis, p - first));
    points_.traits[p] = zone.nearest(patch.trait[p - first]);
    points_.times[p] = seen.time;
    values_[p] *= context_.life.survival(points_.ages[p]);
  }
  if (points_.size() > kPointsPerTally) add_up();
}

// Returns whether the sum is within what is allowed.
bool QuickTally::integrate(const double* values, double allowed, double& sum) const {
  const Basis& basis = context_.basis;
  const size_t n = basis.size();
  const TruncationError truncation = TruncationError::for_integrals();
  if (context_.columns == 1) {
    sum = basis.integral(values);
    return allowed == kInfinity ||
           truncation.error(basis, values) <= std::max(allowed, context_.relative * std::abs(sum));
  }
  Nodal rows{};
  Nodal columns{};
  for (size_t j = 0; j < n; ++j) {
    rows[j] = basis.integral(values + j * n);
    for (size_t q = 0; q < n; ++q) columns[q] += basis.weight(j) * values[j * n + q];
  }
  sum = basis.integral(rows.data());
  return allowed == kInfinity ||
         std::max(truncation.error(basis, rows.data()), truncation.error(basis, columns.data())) <=
             std::max(allowed, context_.relative * std::abs(sum));
}

void QuickTally::add_up() {
  const size_t count = points_.size();
  const size_t nodes = context_.basis.size() * context_.columns;
  context_.pass.work.spend(count);
  values_.resize(count * channels_);
  context_.weigh(points_, channels_, values_.data());
  Values own(channels_);
  for (size_t i = 0; i < blocks_.size(); ++i) {
    const Block& block = blocks_[i];
    // Channel 0 is the patch's own polynomial, which has been judged already.
    static_cast<void>(integrate(&values_[i * nodes], kInfinity, own[0]));
    const Patch& patch = block.arc != nullptr ? block.arc->cohorts : block.seen->patch;
    // A carrier's density is rough, and its weights have been judged without it.
    const double slack = kQuickSlack * context_.relative;
    bool smooth = true;
    for (size_t channel = 1; channel < channels_ && smooth; ++channel) {
      smooth = integrate(&values_[channel * count + i * nodes],
                         patch.bundle ? kInfinity : slack * context_.floors[channel], own[channel]);
    }
    if (smooth) {
      for (size_t channel = 0; channel < channels_; ++channel)
        sums_[block.target * channels_ + channel] += own[channel];
    } else if (block.arc == nullptr) {
      rough_.push_back(*block.seen);
    } else {
      const double lapse = fractions_[block.target] * step_.width();
      const size_t before = rough_.size();
      take_snapshot(context_, *block.arc, lapse, step_.lo + lapse, block.target, rough_);
      for (size_t j = before; block.arc->newborn && j < rough_.size(); ++j) {
        multiply_by_births(context_.basis, births_, step_.width(), lapse, rough_[j].patch);
      }
    }
  }
  blocks_.clear();
  points_.resize(0);
  values_.clear();
}

Values QuickTally::finish() {
  if (!blocks_.empty()) add_up();
  if (rough_.empty()) return sums_;
  Values sums = tally(context_, rough_, fractions_.size(), channels_);
  for (size_t i = 0; i < sums.size(); ++i) sums[i] += sums_[i];
  return sums;
}

}  // namespace lotka::transport
