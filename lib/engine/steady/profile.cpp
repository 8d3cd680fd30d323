#include "engine/steady/profile.hpp"

#include "numerics/roots.hpp"

namespace lotka::steady {
namespace {

// Of the people, births or ages: too little to show in a plot.
constexpr double kUnseenShare = 1e-6;

double density_within(const Model& model, const Stretch& stretch, double fraction) {
  const Basis& basis = LifeCourse::basis();
  const double number = std::max(basis.at(fraction, stretch.numbers.data()), 0.0);
  if (model.family != Family::kSize || number == 0) return number;
  return number / std::abs(basis.at(fraction, stretch.growth.data()));
}

double density_at_age(const Model& model, const Life& life, double age) {
  const auto found =
      std::partition_point(life.stretches.begin(), life.stretches.end(),
                           [=](const Stretch& stretch) { return stretch.ages.hi <= age; });
  if (found != life.stretches.end())
    return density_within(model, *found, found->ages.fraction(age));
  const bool survivors =
      age == model.max_age && !life.stretches.empty() && life.stretches.back().ages.hi == age;
  return survivors ? density_within(model, life.stretches.back(), 1) : 0;
}

// A cohort that shrinks may pass a size more than once.
double density_at_size(const Model& model, const Life& life, double size) {
  const Basis& basis = LifeCourse::basis();
  const double probe = std::min(size, model.trait.range.inside().hi);
  double sum = 0;
  for (size_t i = 0; i < life.stretches.size() && size <= model.trait.range.hi; ++i) {
    const Stretch& stretch = life.stretches[i];
    const double last =
        i + 1 < life.stretches.size() ? life.stretches[i + 1].sizes[0] : life.last_size;
    if (!Interval{std::min(stretch.sizes[0], last), std::max(stretch.sizes[0], last)}.holds(probe))
      continue;
    const auto gap = [&](double x) { return basis.at(x, stretch.sizes.data()) - size; };
    sum += density_within(model, stretch, bracketed_root(gap, 0, 1));
  }
  return sum;
}

}  // namespace

Cohorts cohorts_of(const Life& life, double factor) {
  static_assert(kStretchNodes == kCohortNodes);
  Cohorts all;
  for (const Stretch& stretch : life.stretches) {
    if (!(stretch.ages.width() > 0)) continue;
    all.push_back({stretch.ages, stretch.sizes, stretch.numbers});
    for (double& number : all.back().numbers) number *= factor;
  }
  return all;
}

Profile profile_of(const Model& model, const Life& life) {
  constexpr size_t kPoints = 200;
  const Basis& basis = LifeCourse::basis();
  // It ends when all but a millionth of the population, and of its births, are behind.
  double people = life.sums[0];
  double births = life.offspring;
  size_t shown = 0;
  for (; shown < life.stretches.size() &&
         (people > kUnseenShare * life.sums[0] || births > kUnseenShare * life.offspring);
       ++shown) {
    const Stretch& stretch = life.stretches[shown];
    for (size_t k = 0; k < basis.size(); ++k) {
      const double number = stretch.ages.width() * basis.weight(k) * stretch.numbers[k];
      people -= number;
      births -= number * stretch.fertility[k];
    }
  }
  Profile profile;
  for (size_t i = 0; i < shown; ++i) {
    const Stretch& stretch = life.stretches[i];
    const double share = stretch.ages.width() / life.stretches[shown - 1].ages.hi;
    const size_t points = share < kUnseenShare ? 0 : 2 + static_cast<size_t>(share * real(kPoints));
    for (size_t j = 0; j < points + (points > 0 && i + 1 == shown ? 1 : 0); ++j) {
      const double fraction = real(j) / real(points);
      profile.ages.push_back(stretch.ages.at(fraction));
      profile.densities.push_back(density_within(model, stretch, fraction));
      if (model.family == Family::kSize)
        profile.sizes.push_back(basis.at(fraction, stretch.sizes.data()));
    }
  }
  return profile;
}

void describe(const Model& model, const Life& life, const Request& request, Projection& result) {
  const Basis& basis = LifeCourse::basis();
  const bool sized = model.family == Family::kSize;
  const size_t axis = sized ? kTrait : kAge;
  const Values& edges = request.edges[axis];
  for (const Stretch& stretch : life.stretches) {
    const size_t above = count_up_to(edges, (sized ? stretch.cell : stretch.ages).middle());
    if (above == 0 || above == edges.size()) continue;
    result.counts[above - 1] += stretch.ages.width() * basis.integral(stretch.numbers.data());
  }
  for (size_t i = 0; i < result.points; ++i) {
    result.density[i] =
        (sized ? density_at_size : density_at_age)(model, life, request.points[axis][i]);
  }
}

}  // namespace lotka::steady
