#include "engine/transport/arc_step.hpp"

#include "engine/transport/bundling.hpp"

namespace lotka::transport {
namespace {

constexpr double kCoursesInTolerance = 4;  // as the coupled step asks of itself
// An accelerated iteration needs the courses to be far more accurate than its last change.
constexpr double kCoursesPerChange = 1e-3;
constexpr double kErrorPerResidual = 0.1;  // the correction that follows a residual leaves less
// A miss of the quick sums that is the error over this may be its cause.
constexpr double kExplainedPart = 3;

}  // namespace

std::unique_ptr<TransportStep> arc_step(const StepStart& start) {
  return std::make_unique<ArcStep>(start);
}

ArcStep::ArcStep(const StepStart& start)
    : context_(start.context),
      step_(start.step),
      before_(start.patches),
      channels_(context_.births_channel() + 1),
      characteristics_(context_, step_, start.patches, start.boundary_cohorts, start.error_weight),
      quick_(context_, step_, channels_),
      births_(start.births),
      fractions_(context_.basis.nodes()) {}

void ArcStep::multiply_by_births(Patch& patch, double lapse) const {
  if (context_.has_states()) return;
  transport::multiply_by_births(context_.basis, births_, step_.width(), lapse, patch);
}

ArcStep::StepSnapshots ArcStep::snapshots_at(const Values& fractions, bool newborn_only) const {
  const bool at_nodes = fractions.size() == context_.basis.size();
  StepSnapshots found;
  found.whole.reserve(characteristics_.arcs().size());
  found.elders.reserve(2 * characteristics_.arcs().size() + 4 * fractions.size());
  for (const Arc& arc : characteristics_.arcs()) {
    if (newborn_only && !arc.newborn) continue;
    if (!context_.has_states() && (at_nodes || (context_.weighs_curves && !arc.newborn)) &&
        QuickTally::takes(context_, arc, step_.width())) {
      found.whole.push_back(&arc);
      continue;
    }
    for (size_t k = 0; k < fractions.size(); ++k) {
      take_snapshot(context_, arc, fractions[k] * step_.width(),
                    step_.inside().nearest(step_.at(fractions[k])), k,
                    arc.newborn ? found.newborn : found.elders);
    }
  }
  return found;
}

Snapshots ArcStep::with_births(Snapshots newborn, const Values& fractions) const {
  for (Snapshot& seen : newborn)
    multiply_by_births(seen.patch, fractions[seen.target] * step_.width());
  return newborn;
}

Values ArcStep::weigh_states(const StepSnapshots& seen_now, const Values& fractions,
                             bool quick) const {
  Values sums;
  for (const Context* state : context_.states) {
    Snapshots own;
    for (const Snapshots* list : {&seen_now.elders, &seen_now.newborn}) {
      for (const Snapshot& seen : *list)
        own.push_back({of_state(seen.patch, state->group), seen.time, seen.target});
    }
    if (!quick) {
      append(sums, tally(*state, own, fractions.size(), channels_));
      continue;
    }
    QuickTally rule(*state, step_, channels_);
    rule.begin(fractions, {});
    for (const Snapshot& seen : own) rule.add(seen);
    append(sums, rule.finish());
  }
  return sums;
}

// The channels at each fraction of the step.
Values ArcStep::weigh(const StepSnapshots& seen_now, const Values& fractions) {
  if (context_.has_states()) return weigh_states(seen_now, fractions, true);
  quick_.begin(fractions, births_);
  const Snapshots newborn = with_births(seen_now.newborn, fractions);
  for (const Arc* arc : seen_now.whole) quick_.add(*arc);
  for (const Snapshots* list : {&seen_now.elders, &newborn}) {
    for (const Snapshot& seen : *list) quick_.add(seen);
  }
  return quick_.finish();
}

std::optional<Sweep> ArcStep::sweep(double last_change) {
  const size_t n = context_.basis.size();
  const bool linked = context_.has_states();
  const bool steered = linked ? context_.environment.feeds_back()
                              : context_.model.trait.growth.by_environment() ||
                                    context_.rates.mortality.by_environment();
  const bool first = known_.empty();
  known_.resize(context_.depth * n * channels_);
  if (first || steered || linked) {
    const double enough =
        std::max(context_.relative / kCoursesInTolerance, !steered ? 0
                                                          : linked ? kCoursesPerChange * last_change
                                                                   : last_change);
    const bool newborn_only = !first && !steered;
    if (linked) characteristics_.set_births(births_);
    if (!characteristics_.follow(enough, newborn_only)) return std::nullopt;
    seen_now_ = snapshots_at(fractions_, newborn_only);
  }
  // Where the environment acts on nothing, only the newborn's part changes.
  if (first && !context_.environment.feeds_back()) {
    std::vector<const Arc*>& whole = seen_now_.whole;
    const auto elders = std::stable_partition(whole.begin(), whole.end(),
                                              [](const Arc* arc) { return arc->newborn; });
    known_ = weigh({{elders, whole.end()}, std::exchange(seen_now_.elders, {}), {}}, fractions_);
    whole.erase(elders, whole.end());
  }
  Values sums = weigh(seen_now_, fractions_);
  for (size_t i = 0; i < sums.size(); ++i) sums[i] += known_[i];
  if (!(sums[0] < kInfinity)) return std::nullopt;
  // The first courses are only sketched, however little they move the environment. Nor do the sums
  // show whether later ones have settled, unless a weight takes the trait.
  const double unsettled =
      !steered ? 0
               : std::max(first ? context_.relative : 0,
                          linked ? 0 : kErrorPerResidual * characteristics_.residual());
  return Sweep{context_.to_sums(sums, channels_), unsettled};
}

std::optional<Sums> ArcStep::weigh_near_ends() {
  const Values ends{kNearEnd, 1 - kNearEnd};
  seen_now_ = snapshots_at(ends);
  if (context_.has_states()) {
    near_ends_ = weigh_states(seen_now_, ends, false);
  } else if (context_.weighs_curves) {
    near_ends_ = weigh(seen_now_, ends);
  } else {
    Snapshots& all = seen_now_.elders;
    const size_t elders = all.size();
    for (Snapshot& seen : with_births(seen_now_.newborn, ends)) all.push_back(std::move(seen));
    near_ends_ = tally(context_, all, ends.size(), channels_);
    all.resize(elders);
  }
  return context_.to_sums(near_ends_, channels_);
}

std::map<size_t, Direction> ArcStep::unfit_carriers() const {
  std::map<size_t, Direction> unfit;
  for (const Arc& arc : characteristics_.arcs()) {
    if (!arc.cohorts.bundle) continue;
    Interval swept = kNowhere;
    for (const double row : {0.0, 1.0}) {
      Nodal course{};
      row_at(context_.basis, arc.trait, row, course.data());
      for (size_t k = 0; k < context_.course.size(); ++k) swept.include(course[k]);
    }
    if (arc.ends_early || swept.lo < arc.inside().lo || swept.hi >= arc.inside().hi ||
        !is_plain_between(context_, swept))
      unfit[arc.source] = Direction::kRows;
  }
  return unfit;
}

bool ArcStep::meets_hidden_jump(double error) {
  if (context_.weighs_curves && !context_.has_states()) return false;
  const Values quick = weigh(seen_now_, {kNearEnd, 1 - kNearEnd});
  for (size_t i = 0; i < quick.size(); ++i) {
    const Context& own = context_.has_states() ? *context_.states[i / (2 * channels_)] : context_;
    const double scale = std::max(std::abs(near_ends_[i]), own.floors[i % channels_]);
    if (std::abs(quick[i] - near_ends_[i]) >
        std::max(context_.relative, error / kExplainedPart) * scale)
      return true;
  }
  return false;
}

}  // namespace lotka::transport
