#include "ensemble/drawn_expectancy.hpp"

#include "demography/scaling.hpp"
#include "demography/vital_assumptions.hpp"
#include "numerics/basis.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// e(k) is analytic within pi / 2 of the real line, so on such a piece each node gains a factor 12.
constexpr double kPieceWidth = 0.5;
constexpr size_t kPieceNodes = 12;
constexpr double kFarthestGain = 60;  // past which a factor is no model of anything

Table unit_paces(const Rate* improvement) {
  if (improvement == nullptr) return {"improvement", {}, {}, {1}, Sign::kAny};
  const Table& given = *improvement->table();
  if (given.is_zero()) refuse(improvement->name() + " is 0 at every age");
  Values paces(given.row(0), given.row(0) + given.groups());
  for (double& pace : paces) pace /= given.largest();
  return {"improvement", given.has_groups() ? given.edges() : Values{}, {}, paces, Sign::kAny};
}

Group with_table(const Model& model, size_t group, const std::string& name) {
  Group steps = model.groups[group];
  steps.mortality = in_steps(model, steps.mortality, name, kOldestPerson, true);
  return steps;
}

}  // namespace

ExpectancyCurve::ExpectancyCurve(const Group& group, double time, const Table& paces)
    : period_(group, time, paces.edges()), own_(period_.expectancy(0)) {
  for (size_t i = 0; i + 1 < period_.edges().size(); ++i)
    paces_.push_back(paces.at(period_.edges()[i], 0));
}

double ExpectancyCurve::at(double gain) const {
  Values factors(paces_.size());
  for (size_t i = 0; i < paces_.size(); ++i)
    factors[i] = i > 0 && paces_[i] == paces_[i - 1] ? factors[i - 1] : std::exp(-gain * paces_[i]);
  return period_.expectancy(0, factors);
}

ExpectancyCurve::Piece ExpectancyCurve::piece_from(double first) const {
  const Basis& basis = Basis::with_nodes(kPieceNodes);
  Nodal values{};
  for (size_t j = 0; j < kPieceNodes; ++j) values[j] = at(first + kPieceWidth * basis.node(j));
  const Series series = basis.series(values.data());
  return {first, {values[0], values[kPieceNodes - 1]}, series, series.derivative()};
}

bool ExpectancyCurve::reach(double level) {
  if (!std::isfinite(own_)) return false;
  if (pieces_.empty()) pieces_.push_back(piece_from(-kPieceWidth / 2));
  while (level > pieces_.back().levels.hi && pieces_.back().first < kFarthestGain)
    pieces_.push_back(piece_from(pieces_.back().first + kPieceWidth));
  while (level < pieces_.front().levels.lo && pieces_.front().first > -kFarthestGain)
    pieces_.insert(pieces_.begin(), piece_from(pieces_.front().first - kPieceWidth));
  return level >= pieces_.front().levels.lo && level <= pieces_.back().levels.hi;
}

// Newton's method, with bisection wherever it would leave the bracket.
double ExpectancyCurve::gain(double level) const {
  constexpr int kMostIterations = 60;
  constexpr double kLastStep = 1e-7;  // whose square is about rounding
  // A pattern of mixed signs may give a level twice, so the search goes outward from k = 0.
  auto piece = std::find_if(pieces_.begin(), pieces_.end(),
                            [](const Piece& one) { return one.first + kPieceWidth > 0; });
  if (level > piece->levels.hi) {
    while (level > piece->levels.hi) ++piece;
  } else {
    while (level < piece->levels.lo) --piece;
  }
  Interval bracket{-1, 1};
  double u = piece->levels.width() > 0 ? bracket.at(piece->levels.fraction(level)) : 0;
  for (int i = 0; i < kMostIterations; ++i) {
    const double miss = piece->series.at(u) - level;
    (miss > 0 ? bracket.hi : bracket.lo) = u;
    const double next = u - miss / piece->slope.at(u);
    const bool is_last = std::abs(next - u) <= kLastStep;
    u = is_last || (next > bracket.lo && next < bracket.hi) ? next : bracket.middle();
    if (is_last) break;
  }
  return piece->first + kPieceWidth * (u + 1) / 2;
}

DrawnExpectancy::DrawnExpectancy(const Model& model, size_t group, const std::string& name,
                                 const Draws& levels, const Values& times, const Rate* improvement)
    : group_(group),
      own_(model.groups[group]),
      levels_(levels),
      paces_(unit_paces(improvement)),
      steps_(with_table(model, group, name)),
      periods_(times, steps_.mortality.table()->period_starts()) {
  const Table& table = *steps_.mortality.table();
  for (size_t i = 0; i < periods_.starts.size(); ++i) {
    const double start = periods_.starts[i];
    if (i == 0 || table.period_at(start) != table.period_at(periods_.starts[i - 1]))
      curves_.emplace_back(steps_, start, paces_);
    curve_of_.push_back(curves_.size() - 1);
    for (size_t trajectory = 0; trajectory < levels.trajectories; ++trajectory) {
      const double level = levels.at(periods_.intervals[i], trajectory);
      if (curves_.back().reach(level)) continue;
      refuse(
          name + " is " + show(level) + " in interval " +
          std::to_string(periods_.intervals[i] + 1) + " of trajectory " +
          std::to_string(trajectory + 1) + ", but " + own_.mortality.name() + " gives " +
          show(curves_.back().own(), 4) + ", and " +
          (improvement == nullptr ? "no multiple of it" : "no amount of " + improvement->name()) +
          " gives that");
    }
  }
}

void DrawnExpectancy::multiply(FactorPath& factors, size_t trajectory) const {
  for (size_t i = 0; i < factors.size(); ++i) {
    const double gain = curves_[curve_of_[i]].gain(levels_.at(i, trajectory));
    factors[i].mortality_by_sex[group_] *= std::exp(-gain * paces_.row(0)[0]);
  }
}

void DrawnExpectancy::draw(Model& model, size_t trajectory) const {
  const double* paces = paces_.row(0);
  const size_t ages = paces_.groups();
  Values factors(periods_.starts.size() * ages);
  for (size_t i = 0; i < periods_.starts.size(); ++i) {
    const double gain = curves_[curve_of_[i]].gain(levels_.at(periods_.intervals[i], trajectory));
    for (size_t age = 0; age < ages; ++age) factors[i * ages + age] = std::exp(-gain * paces[age]);
  }
  model.groups[group_].mortality = own_.mortality;
  model.groups[group_].birth_hazard = own_.birth_hazard;
  scale_rate(model, group_, &Group::mortality,
             {"e0", Table("e0", paces_.has_groups() ? paces_.edges() : Values{}, periods_.starts,
                          std::move(factors), Sign::kNonNegative)});
}

}  // namespace lotka
