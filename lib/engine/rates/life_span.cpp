#include "engine/rates/life_span.hpp"

#include <iterator>

namespace lotka {
namespace {

constexpr size_t kLimitNodes = 8;      // with the next, enough to extrapolate to ten digits
constexpr double kLimitReach = 256;    // a life over the gaps from which a limit is extrapolated
constexpr double kSmoothTail = 1e-10;  // a rougher product has no limit that can be taken out
// Just above that of the two gaps, which a bounded mortality shows.
constexpr double kBoundedRatio = 1.01e-5;
// Mortality times the gap does not fall, so nobody reaches the end.
constexpr double kLethalRatio = 0.9;
constexpr double kSharedLimit = 1e-9;    // lines whose limits are this close have one exponent
constexpr double kLeastExponent = 1e-6;  // a smaller one is what extrapolation leaves of zero
// Users give exponents with fewer decimals than this has zeros.
constexpr double kRoundExponents = 1e8;
constexpr double kExponentRounding = 1e-11;  // of the extrapolation
// The last gap falls more slowly than the tolerance, since few are left in it.
constexpr double kGradingPower = 0.7;
constexpr double kWidestLastGap = 1e-3;  // of a life, at a loose tolerance
// Stages lengthen as the gap closes, so there are few of them.
constexpr double kStageGrowthPower = -1.0 / 7;
// With the nearest gap, tells whether the first density vanishes at the end.
constexpr double kDensityGap = 1e-9;
// Just below that of those two gaps, which a density that does not vanish shows.
constexpr double kLevelRatio = 0.99e-3;
constexpr double kLostShare = 1e-16;  // of an integral: below rounding
// Gauss's rule integrates a power over such a ratio to rounding.
constexpr double kGapRatioOfRule = 3;
// Makes what is left of the singularity too mild to slow the quadrature.
constexpr double kPowerOfSubstitution = 3;

// Mortality times the gap to the end, at these gaps.
Values times_gap(const Rate& mortality, double end, const Values& gaps, const Values& line) {
  Values ages(gaps.size());
  Values values(gaps.size());
  for (size_t i = 0; i < gaps.size(); ++i) ages[i] = end - gaps[i];
  mortality.along(kAge, ages.data(), ages.size(), line, values.data());
  for (size_t i = 0; i < gaps.size(); ++i) values[i] *= end - ages[i];
  return values;
}

// Its limit, or NaN if it does not come to one smoothly.
double limit_at_end(const Rate& mortality, double end, const Values& line) {
  const Basis& basis = Basis::gauss(kLimitNodes);
  Values gaps(basis.size());
  for (size_t j = 0; j < gaps.size(); ++j) gaps[j] = end / kLimitReach * basis.node(j);
  const Values values = times_gap(mortality, end, gaps, line);
  const bool smooth = basis.tail(values.data()) <= kSmoothTail * values[0];
  return smooth ? basis.at(0, values.data()) : std::nan("");
}

}  // namespace

LifeSpan::LifeSpan(const Rate& mortality, double max_age, const Scanner& scanner, double relative)
    : LifeSpan(max_age) {
  if (end_ == kInfinity || mortality.table() != nullptr || !mortality.by_age()) return;
  std::vector<Values> lines = scanner.lines(mortality, kAge);
  lines.push_back(scanner.close_by(lines.back()));
  bool singular = false;
  for (const Values& line : lines) {
    const Values near = times_gap(mortality, end_, {kNearGap * end_, kNearestGap * end_}, line);
    singular = singular || near[1] > kBoundedRatio * near[0];
    lethal_ = lethal_ || (singular && near[1] > kLethalRatio * near[0]);
  }
  if (!singular) return;

  const double limit = limit_at_end(mortality, end_, lines[0]);
  const bool shared = std::all_of(lines.begin(), lines.end(), [&](const Values& line) {
    return std::abs(limit_at_end(mortality, end_, line) - limit) <= kSharedLimit * limit;
  });
  if (shared && limit > kLeastExponent) {
    const double round = std::round(limit * kRoundExponents) / kRoundExponents;
    exponent_ = std::abs(round - limit) < kExponentRounding * limit ? round : limit;
    return;
  }
  // The fewer are left, the more of the gap a stage can take. Any nearer the end, and the rounding
  // of ages would show.
  double gap = 0.5;
  while (gap > std::min(std::pow(relative, kGradingPower), kWidestLastGap)) {
    grading_.push_back(end_ * (1 - gap));
    gap /= std::max(std::pow(gap, kStageGrowthPower), 2.0);
  }
  top_ = grading_.back();
}

Values LifeSpan::stages(const Values& breaks) const {
  Values edges{0, top_};
  std::copy_if(breaks.begin(), breaks.end(), std::back_inserter(edges),
               [&](double age) { return age < top_; });
  append(edges, grading_);
  sort_unique(edges);
  return edges;
}

bool LifeSpan::kills_at_once(const Rate& initial, const Scanner& scanner) const {
  if (!lethal_) return false;
  const std::vector<Values> lines = scanner.lines(initial, kAge);
  return std::any_of(lines.begin(), lines.end(), [&](const Values& line) {
    const Values near = times_gap(initial, end_, {kDensityGap * end_, kNearestGap * end_}, line);
    return near[1] > kLevelRatio * near[0];
  });
}

// By Gauss's rule on gaps to the end that fall by thirds. On what is left, a polynomial is
// constant.
void LifeSpan::find_weights(const Basis& basis, Interval ages, Nodal& living, Nodal& dying) const {
  const Basis& rule = Basis::gauss(kMostNodes - 2);
  const Interval gaps{end_ - ages.hi < snap_distance(end_) ? 0 : end_ - ages.hi, end_ - ages.lo};
  living.fill(0);
  dying.fill(0);
  const auto add = [&](double gap, double dead) {
    const Nodal weights = basis.lagrange(1 - gaps.fraction(gap));
    for (size_t j = 0; j < basis.size(); ++j) {
      living[j] += weights[j] * dead * gap / exponent_;
      dying[j] += weights[j] * dead;
    }
  };
  double rest = gaps.hi;
  while (rest > gaps.lo && std::pow(rest / gaps.hi, 1 + exponent_) > kLostShare) {
    const Interval part{std::max(rest / kGapRatioOfRule, gaps.lo), rest};
    for (size_t i = 0; i < rule.size(); ++i) {
      const double gap = part.at(rule.node(i));
      add(gap, part.width() * rule.weight(i) * exponent_ / gap * std::pow(gap / end_, exponent_));
    }
    rest = part.lo;
  }
  add(gaps.lo, std::pow(rest / end_, exponent_) - std::pow(gaps.lo / end_, exponent_));
}

// In the span that ends with life, the gap is a power of the variable of integration, chosen so
// that the singular factor is a whole power of it.
Values LifeSpan::integrate_living(const Mesher& mesher, const Spans& spans, const Sampler& sampler,
                                  const IntegralGoal& goal, std::optional<size_t> dying) const {
  if (exponent_ == 0) return integrate(mesher, spans, sampler, goal);
  const double power = exponent_ == std::floor(exponent_)
                           ? 1
                           : std::ceil(kPowerOfSubstitution * exponent_) / exponent_;
  Spans unit;
  for (size_t i = 0; i < spans.size(); ++i) unit.push_back({0, 1, i, spans[i].target});
  const Sampler mapped = [&](const Nodes& nodes, double* values) {
    const size_t count = nodes.size();
    Nodes aged = nodes;
    Values living(count);
    Values dead(count);
    for (size_t i = 0; i < count; ++i) {
      const Span& span = spans[nodes.spans[i / nodes.per_span].source];
      const Interval ages{span.lo, span.hi};
      const double y = nodes.positions[i];
      const bool last = end_ - ages.hi <= snap_distance(end_);
      const double order = last ? power : 1;
      const double gap = last ? ages.width() * std::pow(y, order) : end_ - ages.at(1 - y);
      const double base = last ? ages.width() : gap;
      dead[i] = exponent_ * order * ages.width() / base * std::pow(base / end_, exponent_) *
                (last ? std::pow(y, std::max(order * exponent_ - 1, 0.0)) : 1);
      living[i] = dead[i] * gap / exponent_;
      aged.positions[i] = ages.inside().nearest(end_ - gap);
      aged.spans[i / nodes.per_span] = span;
    }
    sampler(aged, values);
    for (size_t channel = goal.channels; channel-- > 0;) {
      double* own = values + channel * count;
      for (size_t i = 0; i < count; ++i) {
        own[i] = own[i] * living[i] + (channel == dying ? values[i] * dead[i] : 0);
      }
    }
  };
  return integrate(mesher, std::move(unit), mapped, goal);
}

bool seems_infinite_at_end(const Rate& mortality, const Model& model, double time) {
  if (model.max_age == kInfinity || mortality.table() != nullptr) return false;
  Values point(kTotal + 1 + model.environment.size(), 1);
  point[kTime] = time;
  const Values ages{model.max_age * (1 - kNearGap), model.max_age * (1 - kNearestGap)};
  Values near(ages.size());
  mortality.sample_along(kAge, ages.data(), ages.size(), point, near.data());
  return near[1] > 2 * near[0];
}

Values lexis_cuts(const Values& edges, double length) {
  Values cuts = edges;
  for (const double edge : edges) cuts.push_back(edge - length);
  sort_unique(cuts);
  return cuts;
}

}  // namespace lotka
