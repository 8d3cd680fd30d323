#include "engine/integrate/linked_states.hpp"

#include <numeric>

#include "numerics/failure.hpp"

namespace lotka {
namespace {

// A rate times the life, or the run. Below this, short steps cost less than the stages would.
constexpr double kFastTransition = 150;
// In tolerances: the last term of a stage's polynomial, which its error is far below.
constexpr double kLastTermOfStage = 2;
constexpr double kEndOfLayer = 1e-2;  // in tolerances
// Of a state's largest share: well below where the error norm stops asking for its digits.
constexpr double kVanishedState = 1e-3 * kVanishing;
// The same where feedback may bring it back: deeper than any trough between two epidemics.
constexpr double kDeepestTrough = 1e-60;

// The rates at which the states settle, just after an age.
Values settling_rates(const Model& model, const Scanner& lines, double age) {
  const std::vector<Link>& links = model.strata.links;
  Values rates(model.groups.size());
  age += kNearEnd * age;
  for (const Link& link : links) {
    const Rate& rate = model.transfer(link, 0);
    double fastest = 0;
    for (const Values& line : lines.lines(rate, kAge)) {
      double value = 0;
      (rate.*(rate.table() != nullptr ? &Rate::along : &Rate::sample_along))(kAge, &age, 1, line,
                                                                             &value);
      fastest = std::max(fastest, value);
    }
    rates[link.from] += fastest;
    const auto returns = [&](const Link& back) {
      return back.from == link.to && back.to == link.from;
    };
    if (std::any_of(links.begin(), links.end(), returns)) rates[link.to] += fastest;
  }
  return rates;
}

}  // namespace

// On a stage of width w, the term of degree n of exp(-k a) is 2 exp(-k a) (k w / 4)^n / n!.
Values layer_ages(const GroupContext& context, const Scanner& lines, const Values& breaks) {
  const double n = real(context.basis.size());
  const double first =
      4 * std::pow(kLastTermOfStage / 2 * context.relative * std::tgamma(n + 1), 1 / n);
  const double depth = -std::log(kEndOfLayer * context.relative);
  const double life = std::min(context.model.max_age, context.pass.horizon);
  Values ages;
  for (const Interval stage : cut_up({0, context.model.max_age}, breaks)) {
    const Values rates = settling_rates(context.model, lines, stage.lo);
    for (double lapse = 0;;) {
      double width = kInfinity;
      for (const double rate : rates) {
        if (rate * life > kFastTransition && rate * lapse < depth)
          width = std::min(width, first * std::exp(rate * lapse / n) / rate);
      }
      lapse += width;
      if (!(lapse + width / 2 < stage.width())) break;
      ages.push_back(stage.lo + lapse);
    }
  }
  return ages;
}

bool StageError::mend(Values& edges, size_t& mended) const {
  constexpr size_t kMostMended = 8;  // more are a sign of a break that moves
  if (++mended > kMostMended) return false;
  edges.push_back((edges[stage] + edges[stage + 1]) / 2);
  sort_unique(edges);
  return true;
}

void require_same_end(const LifeSpan& one, const LifeSpan& other) {
  if (std::abs(one.exponent() - other.exponent()) <= kSameExponent * one.exponent() &&
      one.top() == other.top() && one.is_lethal() == other.is_lethal())
    return;
  refuse(
      "mortality is infinite at max_age, but not in the same way in every state; let the states' "
      "mortalities differ by a finite amount");
}

void StateSizes::update(const Values& numbers, const Environment& environment) {
  const double total = std::accumulate(numbers.begin(), numbers.end(), kTiny);
  peak_shares_.resize(numbers.size());
  least_.resize(numbers.size());
  for (size_t i = 0; i < numbers.size(); ++i) {
    peak_shares_[i] = std::max(peak_shares_[i], numbers[i] / total);
    least_[i] =
        (environment.feeds_back() ? kDeepestTrough : kVanishedState) * peak_shares_[i] * total;
  }
}

}  // namespace lotka
