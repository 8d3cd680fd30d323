#include "engine/transport/density.hpp"

#include <map>

#include "numerics/roots.hpp"

namespace lotka::transport {
namespace {

constexpr double kPointNudge = 1e-12;  // of the trait: puts a point at a jump on its upper side
constexpr double kSlackInTails = 10;   // patches that adjoin may overlap or part by their errors

// A line, ready to be asked for its density at a trait.
class Profile {
 public:
  Profile(const Context& context, const Row& row)
      : context_(context),
        patch_(row.snapshot->patch),
        line_(line_of(context, row)),
        slope_(line_.trait.derivative()),
        range_{std::min(line_.trait.at(-1), line_.trait.at(1)),
               std::max(line_.trait.at(-1), line_.trait.at(1))},
        nudge_(kPointNudge * context.trait_scale(patch_.trait)) {
    const Direction direction = patch_.columns == 1 ? Direction::kRows : Direction::kColumns;
    slack_ = 2 * nudge_ + kSlackInTails * terms_near(context.basis, context.basis.size() - 1,
                                                     patch_.trait, patch_.columns, direction);
  }

  [[nodiscard]] size_t layer() const { return std::max<size_t>(patch_.lineage, kInitial); }
  // Neighbours' ends meet only to within their error, which is the slack allowed.
  [[nodiscard]] bool reaches(double trait) const {
    return in_zone(trait) && distance(trait) <= slack_;
  }
  // Negative inside.
  [[nodiscard]] double distance(double trait) const {
    return std::max(range_.lo - (trait + nudge_), trait + nudge_ - range_.hi);
  }
  [[nodiscard]] double at(double trait) const {
    return on_line(bracketed_root([&](double u) { return line_.trait.at(u) - trait; }, -1, 1));
  }
  // The sum over every crossing, for a line that may fold.
  [[nodiscard]] double across(double trait) const {
    if (!in_zone(trait)) return 0;
    const Interval inner{patch_.zone.lo + slack_, patch_.zone.hi - slack_};
    double sum = 0;
    for (const double at : crossings(context_.basis, line_.trait, inner.nearest(trait + nudge_))) {
      sum += on_line(2 * at - 1);
    }
    return sum;
  }

 private:
  [[nodiscard]] bool in_zone(double trait) const {
    return patch_.zone.holds(trait) ||
           (trait == patch_.zone.hi && trait == context_.model.trait.range.hi);
  }
  [[nodiscard]] double on_line(double u) const {
    if (context_.model.trait.advective) return context_.basis.at((1 + u) / 2, patch_.mass.data());
    const double spread = 2 * std::abs(slope_.at(u));
    return spread > 0 ? line_.number.at(u) / spread : 0;
  }

  const Context& context_;
  const Patch& patch_;
  Line line_;
  Series slope_;
  Interval range_;
  double nudge_;
  double slack_;
};

// Among those of one age, or all those of a size model whose growth ignores age, cohorts keep their
// order. Each layer then has one line at a trait, and the nearest is taken.
double density_at(const std::vector<Profile>& profiles, double trait, bool keep_order) {
  double sum = 0;
  std::map<size_t, const Profile*> nearest;
  for (const Profile& profile : profiles) {
    if (!keep_order) {
      sum += profile.across(trait);
    } else if (profile.reaches(trait)) {
      const Profile*& best = nearest[profile.layer()];
      if (best == nullptr || profile.distance(trait) < best->distance(trait)) best = &profile;
    }
  }
  for (const auto& [layer, profile] : nearest) sum += profile->at(trait);
  return sum;
}

std::vector<Row> rows_at(const Context& context, const Snapshots& snapshots, double age) {
  std::vector<Row> rows;
  if (age > context.model.max_age) return rows;
  const double close = kSnapsAtJump * snap_distance(context.life.top());
  const double probe = std::min(age + close, context.life.top() - close);
  for (const Snapshot& seen : snapshots) {
    if (seen.patch.age.holds(probe)) rows.push_back({&seen, seen.patch.age.nearest(age)});
  }
  return rows;
}

double summed_over_ages(const Context& context, const Snapshots& snapshots, double trait) {
  Spans spans;
  for (size_t i = 0; i < snapshots.size(); ++i) {
    const Patch& patch = snapshots[i].patch;
    if (!rough_range(patch.trait).holds(trait)) continue;
    cut_by_age(context.basis, patch, {}, {trait}, {0, 0, i}, spans);
  }
  const auto misses = [&](const Span& span) {
    return Profile(context, {&snapshots[span.source], (span.lo + span.hi) / 2}).across(trait) == 0;
  };
  spans.erase(std::remove_if(spans.begin(), spans.end(), misses), spans.end());
  const Sampler sampler = [&](const Nodes& nodes, double* values) {
    for (size_t i = 0; i < nodes.size(); ++i) {
      const Row row{&snapshots[nodes.spans[i / nodes.per_span].source], nodes.positions[i]};
      values[i] = Profile(context, row).at(trait);
    }
  };
  IntegralGoal goal{context.relative / Resolution::kIntegralsInTolerance};
  goal.floors = {context.floors[0] / context.model.trait.range.width()};
  return context.life.integrate_living(context.mesher(), spans, sampler, goal)[0];
}

}  // namespace

bool has_slivers(const Context& context, const Patches& patches) {
  return std::any_of(patches.begin(), patches.end(), [&](const Patch& patch) {
    const Interval range = rough_range(patch.trait);
    return context.relative * range.width() <
           kRoundingsInSlope * kEpsilon * std::max(-range.lo, range.hi);
  });
}

Values densities(const Context& context, const Snapshots& snapshots, const Request& request) {
  const Values& traits = request.points[kTrait];
  const Values ages = context.columns == 1 ? Values{0} : request.points[kAge];
  Values found(static_cast<size_t>(request.all_points()));
  for (size_t i = 0; ages.empty() && i < traits.size(); ++i) {
    found[i] = summed_over_ages(context, snapshots, traits[i]);
  }
  for (size_t i = 0; i < ages.size(); ++i) {
    std::vector<Row> rows;
    for (size_t j = 0; context.columns == 1 && j < snapshots.size(); ++j)
      rows.push_back({&snapshots[j]});
    if (context.columns > 1) rows = rows_at(context, snapshots, ages[i]);
    const double survival = context.life.survival(ages[i]);
    if (traits.empty()) found[i] = survival * count_rows(context, rows, 1)[0];
    std::vector<Profile> profiles;
    profiles.reserve(rows.size());
    for (const Row& row : rows) profiles.emplace_back(context, row);
    const bool keep_order = context.columns > 1 || !context.model.trait.growth.by_age();
    for (size_t j = 0; j < traits.size(); ++j) {
      found[j * ages.size() + i] = survival * density_at(profiles, traits[j], keep_order);
    }
  }
  for (double& density : found) density = std::max(density, 0.0);
  return found;
}

}  // namespace lotka::transport
