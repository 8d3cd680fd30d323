#include "engine/integrate/step_controller.hpp"

#include <iterator>
#include <utility>

namespace lotka {
namespace {

// PETSc's TSAdapt has the same two safety factors. All were tuned on the problems of tests/promise
// and tests/bench.
constexpr double kSafety = 0.85;  // also the most that a step shrinks after a success
constexpr double kSafetyAfterRejection = 0.8;
constexpr double kLeastRetry = 0.25;
constexpr double kMostSecondRetry = 0.4;  // a second failure is more likely a kink than the order
constexpr double kMostGrowth = 2.5;       // a failed iteration wastes much
// Error estimates that are extrapolated fall faster than the degree says. Steps would then grow too
// much and fail by turns, so the order is learnt from each failure and the step after it.
constexpr double kMostOrderPerNode = 2;
constexpr double kStretch = 1.1;      // rather than leave a sliver before a stop
constexpr double kCutShort = 0.9;     // a step below this share of its plan tells nothing of it
constexpr double kLeastUsual = 1e-3;  // of the first length, should the run start at a kink
constexpr double kFullWeight = 0.1;   // of the usual length: a longer step's error counts in full
constexpr double kLeastShareToPoint = 0.5;  // of its plan, that a step may be cut to for one
constexpr double kLeastCut =
    kNearEnd;  // of a step: its error says nothing of what is nearer an end
// Steps always end at a jump or kink in births. Milder breaks are tried first, as most are
// harmless.
constexpr int kAlwaysHonoured = 1;
// Once they have done harm, steps end at them for a while, which doubles each time up to this many.
constexpr int kLongestCaution = 64;

bool is_usable(const Values& memory) {
  return memory.size() == 2 && memory[0] > 0 && memory[1] > 0;
}

}  // namespace

StepController::StepController(const StepPlan& plan, double start)
    : recalled_(plan.memory),
      first_length_(plan.first_length),
      usual_(is_usable(recalled_) ? recalled_[0] : first_length_),
      length_(is_usable(recalled_) ? recalled_[1] : first_length_),
      nodes_(real(plan.nodes)),
      order_(nodes_),
      shortest_(plan.shortest),
      grid_origin_(plan.is_fixed ? std::optional(start) : std::nullopt),
      breaking_points_(static_cast<int>(plan.nodes), shortest_) {
  if (plan.is_fixed) return;
  reschedule(plan.schedule);
  pass_stop(start, 0);
}

void StepController::reschedule(Schedule schedule) {
  schedule_ = std::move(schedule);
  breaking_points_.set_lags(schedule_.lags);
  for (const Break& cohort : schedule_.discontinuities)
    breaking_points_.add_discontinuity(cohort.at, cohort.order);
}

Values StepController::memory() const {
  return steps_ > 0 && !grid_origin_ ? Values{usual_, length_} : recalled_;
}

double StepController::error_weight(double length) const {
  return std::min(length / (kFullWeight * usual_), 1.0);
}

Breaks::const_iterator StepController::first_stop_after(double time) const {
  return std::partition_point(schedule_.stops.begin(), schedule_.stops.end(),
                              [=](const Break& stop) { return stop.at <= time; });
}

double StepController::propose(double now, double limit, double bound, double advised) const {
  if (grid_origin_) return *grid_origin_ + real(steps_ + 1) * length_;
  const int honoured = cautious_steps_ > 0 ? harmful_order_ : kAlwaysHonoured;
  const double length = std::min({length_, bound / kStretch, advised});
  const auto stop = first_stop_after(now + shortest_);
  if (stop != schedule_.stops.end() && stop->at < limit - shortest_) limit = stop->at;
  const Breaks points = breaking_points_.between(now, std::min(limit, now + 2 * length));
  for (const Break& point : points) {
    if (point.order <= honoured && point.at < limit - shortest_) limit = point.at;
  }
  if (limit - now <= kStretch * length) return limit;
  // To end at a breaking point costs little, and spares the cohorts a further edge.
  const double planned = std::min(length, (limit - now) / 2);
  Breaks near;
  std::copy_if(points.begin(), points.end(), std::back_inserter(near), [&](const Break& point) {
    return point.at > now + kLeastShareToPoint * planned && point.at <= now + kStretch * length;
  });
  return near.empty() ? now + planned : BreakingPoints::sharpest(near, now + planned).at;
}

double StepController::reject(Interval step, double excess, Breaks found) {
  const Breaks points = breaking_points_.between(step.lo, step.hi);
  if (!points.empty() && excess < kInfinity) {
    const Break sharpest = BreakingPoints::sharpest(points, step.middle());
    harmful_order_ = std::max(sharpest.order, kAlwaysHonoured);
    was_cut_ = true;
    return sharpest.at;
  }
  const double margin = std::max(kLeastCut * step.width(), shortest_);
  const auto is_at_end = [&](const Break& point) {
    return !(point.at > step.lo + margin && point.at < step.hi - margin);
  };
  found.erase(std::remove_if(found.begin(), found.end(), is_at_end), found.end());
  if (!found.empty()) {
    length_ *= kSafetyAfterRejection;
    return BreakingPoints::sharpest(found, step.middle()).at;
  }
  length_ =
      step.width() * std::clamp(kSafetyAfterRejection * std::pow(excess, -1 / nodes_), kLeastRetry,
                                rejected_ ? kMostSecondRetry : kSafetyAfterRejection);
  rejected_ = {step.width(), excess};
  // Until a step succeeds, the usual length is only a guess.
  if (steps_ == 0 && !is_usable(recalled_)) usual_ = std::max(length_, kLeastUsual * first_length_);
  return step.lo + length_;
}

void StepController::accept(Interval step, double excess, bool was_slow) {
  ++steps_;
  if (grid_origin_) return;
  --cautious_steps_;
  if (std::exchange(was_cut_, false)) learn_from_cut(step);
  if (rejected_ && rejected_->excess < kInfinity && excess > 0 &&
      step.width() < rejected_->length) {
    const double seen =
        std::log(rejected_->excess / excess) / std::log(rejected_->length / step.width());
    order_ = std::clamp(seen, nodes_, kMostOrderPerNode * nodes_);
  }
  const double growth = std::clamp(kSafety * std::pow(std::max(excess, kTiny), -1 / order_),
                                   kSafety, was_slow || rejected_ ? 1 : kMostGrowth);
  const double taken = step.width();
  length_ = std::max(growth * taken, taken < kCutShort * length_ ? length_ : 0);
  usual_ = std::max(usual_, taken);
  rejected_.reset();
  breaking_points_.arrive(step.hi);
  for (auto stop = first_stop_after(step.hi + shortest_);
       stop != schedule_.stops.begin() && (--stop)->at >= step.hi - shortest_;) {
    pass_stop(step.hi, stop->order);
  }
}

// If the step that passed still holds such points, its length was at fault and they were not.
void StepController::learn_from_cut(Interval step) {
  const Breaks points = breaking_points_.between(step.lo, step.hi);
  if (std::any_of(points.begin(), points.end(),
                  [&](const Break& point) { return point.order <= harmful_order_; })) {
    length_ = step.width();
    cautious_steps_ = 0;
    return;
  }
  cautious_steps_ = caution_;
  caution_ = std::min(std::max(2 * caution_, 1), kLongestCaution);
}

void StepController::pass_stop(double time, int order) {
  breaking_points_.add_discontinuity(time, order);
  for (const Break& age : schedule_.survival_ages)
    breaking_points_.add_discontinuity(time - age.at, std::max(order, 1) + age.order);
}

}  // namespace lotka
