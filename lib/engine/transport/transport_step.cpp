#include "engine/transport/transport_step.hpp"

#include "numerics/roots.hpp"

namespace lotka::transport {
namespace {

constexpr double kCoursesInTolerance = 4;  // as the coupled step asks of itself
// The tolerance over a share of the step whose births do not count.
constexpr double kRootsInTolerance = 100;
// A miss of the quick sums that is the error over this may be its cause.
constexpr double kExplainedPart = 3;

}  // namespace

TransportStep::TransportStep(const Context& context, const Attempt& attempt, const Patches& patches,
                             const Patches& boundary_cohorts, const Values& births)
    : context_(context),
      step_(attempt.step),
      channels_(context.births_channel() + 1),
      characteristics_(context, step_, patches, boundary_cohorts, attempt.error_weight),
      quick_(context, step_, channels_),
      births_(births),
      fractions_(context.basis.nodes()) {}

void TransportStep::multiply_by_births(Patch& patch, double lapse) const {
  transport::multiply_by_births(context_.basis, births_, step_.width(), lapse, patch);
}

TransportStep::StepSnapshots TransportStep::snapshots_at(const Values& fractions) const {
  const bool at_nodes = fractions.size() == context_.basis.size();
  StepSnapshots found;
  for (const Arc& arc : characteristics_.arcs()) {
    if (at_nodes && QuickTally::takes(context_, arc, step_.width())) {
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

Snapshots TransportStep::with_births(Snapshots newborn, const Values& fractions) const {
  for (Snapshot& seen : newborn)
    multiply_by_births(seen.patch, fractions[seen.target] * step_.width());
  return newborn;
}

// The channels at each fraction of the step.
Values TransportStep::weigh(const StepSnapshots& seen_now, const Values& fractions) {
  quick_.begin(fractions.size(), births_);
  const Snapshots newborn = with_births(seen_now.newborn, fractions);
  for (const Arc* arc : seen_now.whole) quick_.add(*arc);
  for (const Snapshots* list : {&seen_now.elders, &newborn}) {
    for (const Snapshot& seen : *list) quick_.add(seen);
  }
  return quick_.finish();
}

std::optional<Sweep> TransportStep::sweep(double last_change) {
  const size_t n = context_.basis.size();
  const bool steered =
      context_.model.trait.growth.by_environment() || context_.rates.mortality.by_environment();
  const bool first = known_.empty();
  known_.resize(n * channels_);
  if (first || steered) {
    const double enough =
        std::max(context_.relative / kCoursesInTolerance, steered ? last_change : 0);
    if (!characteristics_.follow(enough)) return std::nullopt;
    seen_now_ = snapshots_at(fractions_);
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
  // The first courses are only sketched, however little they move the environment.
  return Sweep{context_.to_sums(sums, channels_), first && steered ? context_.relative : 0};
}

// Those born just before growth turns positive leave, yet their sizes hardly differ from those of
// the first who stay. So the moment is found as a root.
double TransportStep::reversal_at_birth() const {
  const Rate& growth = context_.model.trait.growth;
  if (context_.columns > 1 || !(growth.by_time() || growth.by_environment()) ||
      largest_magnitude(births_.data(), context_.basis.size()) == 0)
    return 1;
  const double smallest = context_.zone_at(context_.model.trait.range.lo).inside().lo;
  const auto growth_at = [&](const Values& fractions) {
    Batch points;
    for (const double fraction : fractions)
      points.add(0, smallest, step_.inside().nearest(step_.at(fraction)));
    Values rates(fractions.size());
    context_.evaluate(growth, points, rates.data());
    return rates;
  };
  // A root this close to an end misplaces too few births to count.
  const double margin = context_.relative / kRootsInTolerance;
  Values fractions;
  for (size_t k = 0; k < context_.course.size(); ++k)
    fractions.push_back(std::clamp(context_.course.node(k), margin, 1 - margin));
  const Values rates = growth_at(fractions);
  for (size_t k = 1; k < rates.size(); ++k) {
    if (rates[k - 1] * rates[k] >= 0) continue;
    return bracketed_root([&](double x) { return growth_at({x})[0]; }, fractions[k - 1],
                          fractions[k]);
  }
  return 1;
}

Sums TransportStep::weigh_near_ends() {
  const Values ends{kNearEnd, 1 - kNearEnd};
  seen_now_ = snapshots_at(ends);
  Snapshots all = with_births(seen_now_.newborn, ends);
  all.insert(all.end(), seen_now_.elders.begin(), seen_now_.elders.end());
  near_ends_ = tally(context_, all, ends.size(), channels_);
  return context_.to_sums(near_ends_, channels_);
}

bool TransportStep::meets_hidden_jump(double error) {
  const Values quick = weigh(seen_now_, {kNearEnd, 1 - kNearEnd});
  for (size_t i = 0; i < quick.size(); ++i) {
    const double scale = std::max(std::abs(near_ends_[i]), context_.floors[i % channels_]);
    if (std::abs(quick[i] - near_ends_[i]) >
        std::max(context_.relative, error / kExplainedPart) * scale)
      return true;
  }
  return false;
}

}  // namespace lotka::transport
