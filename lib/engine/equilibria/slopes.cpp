// Derivatives of rates by differences of fourth order. Of the central stencil and the two one-sided
// ones, that on which the rate is smooth is taken, as in essentially non-oscillatory schemes. So no
// difference spans a jump or a kink.

#include "engine/equilibria/slopes.hpp"

#include <numeric>

#include "engine/equilibria/break_search.hpp"

namespace lotka::equilibria {
namespace {

constexpr size_t kReach = 4;

constexpr double kSmooth = 1e-8;         // a fourth difference over a first, that leaves 1e-10
constexpr double kNearlySmooth = 1e-4;   // enough to tell on which side of a kink it lies
constexpr double kThirdInFourth = 1e-4;  // about the step: a fourth difference may miss a kink
constexpr double kKinked = 1e-3;         // a change of slope, over the larger
constexpr double kRoundingsInStencil = 100;
constexpr double kStepShrink = 50;
constexpr int kMostShrinks = 6;
// Of its usual size: a smaller amount may be the rounding of zero, and is no scale for a step.
constexpr double kVanishingResource = 1e-6;
constexpr double kVanishingKernel = 1e-3;
constexpr double kVanishingSize = 1e-2;

struct Estimate {
  double slope = 0;
  double roughness = kInfinity;
  std::optional<double> beyond_kink{};  // the slope on the other side
};

// From five even values, at the first, the middle or the last. NaN marks one that is out of range.
Estimate from_five(const double* f, size_t at, double step) {
  constexpr std::array<std::array<double, 5>, 3> kWeights{
      {{-25, 48, -36, 16, -3}, {1, -8, 0, 8, -1}, {3, -16, 36, -48, 25}}};
  double slope = 0;
  double first = kTiny;
  for (size_t j = 0; j < 5; ++j) {
    slope += kWeights[at][j] * (f[j] - f[2 * at]) / (12 * step);
    if (j > 0) first = std::max(first, std::abs(f[j] - f[j - 1]));
  }
  if (std::isnan(slope)) return {};
  const double third = std::abs(f[4] - 2 * f[3] + 2 * f[1] - f[0]) / 2;
  const double fourth = std::abs(f[0] - 4 * f[1] + 6 * f[2] - 4 * f[3] + f[4]);
  const double noise = kRoundingsInStencil * kEpsilon * largest_magnitude(f, 5);
  return {slope, std::max(std::max(fourth, kThirdInFourth * third) - noise, 0.0) / first};
}

Estimate from_stencil(const double* f, double step) {
  const Estimate centre = from_five(f + 2, 1, step);
  if (centre.roughness <= kSmooth) return centre;
  const Estimate below = from_five(f, 2, step);
  const Estimate above = from_five(f + kReach, 0, step);
  const double change = std::max(std::abs(f[0] - f[kReach]), std::abs(f[2 * kReach] - f[kReach]));
  if (std::max(below.roughness, above.roughness) <= kNearlySmooth &&
      std::abs(below.slope - above.slope) * step > kKinked * change)
    return {below.slope, 0, above.slope};
  return std::min({centre, below, above},
                  [](const Estimate& a, const Estimate& b) { return a.roughness < b.roughness; });
}

// One variable of a term: its size, or else an entry.
struct Direction {
  std::optional<size_t> entry;
  Values values{};
  Values steps{};
  Interval sizes{};
};

std::vector<Estimate> estimates_along(const Sampler& sampler, const Term& term,
                                      const Places& places, const Direction& along) {
  std::vector<Estimate> best(places.size());
  std::vector<size_t> open(places.size());
  std::iota(open.begin(), open.end(), 0);
  for (int round = 0; round <= kMostShrinks && !open.empty(); ++round) {
    // The central stencil is tried alone at first, and serves nearly everywhere.
    const size_t reach = round == 0 ? kReach / 2 : kReach;
    const size_t width = 2 * reach + 1;
    const double shrink = std::pow(kStepShrink, -std::max(round - 1, 0));
    const size_t count = open.size() * width;
    Places near{Values(count), Values(count), Values(count)};
    Values moved(count);
    std::vector<size_t> outside;
    for (size_t p = 0; p < count; ++p) {
      const size_t i = open[p / width];
      const double centre = along.values[i];
      const Interval range = !along.entry ? along.sizes
                             : centre < 0 ? Interval{-kInfinity, 0}
                                          : Interval{0, kInfinity};
      const double wanted = centre + (real(p % width) - real(reach)) * shrink * along.steps[i];
      moved[p] = range.nearest(wanted) == wanted ? wanted : centre;
      if (moved[p] != wanted) outside.push_back(p);
      near.ages[p] = places.ages[i];
      near.sizes[p] = along.entry ? places.sizes[i] : moved[p];
      near.foci[p] = places.foci[i];
    }
    Values values =
        sampler.probe(term, near, along.entry.value_or(0), along.entry ? &moved : nullptr);
    for (const size_t p : outside) values[p] = NAN;
    std::vector<size_t> left;
    for (size_t j = 0; j < open.size(); ++j) {
      const size_t i = open[j];
      if (round == 0) {
        const Estimate centre = from_five(&values[j * width], 1, along.steps[i]);
        if (centre.roughness <= kSmooth) best[i] = centre;
        if (centre.roughness > kSmooth) left.push_back(i);
        continue;
      }
      const Estimate found = from_stencil(&values[j * width], shrink * along.steps[i]);
      // Where a shorter step is no smoother, rounding has taken over.
      const bool is_better = found.roughness < best[i].roughness;
      if (best[i].roughness <= kNearlySmooth && (!is_better || found.slope == 0)) continue;
      if (is_better) best[i] = found;
      if (best[i].roughness > kSmooth) left.push_back(i);
    }
    open = std::move(left);
  }
  return best;
}

// On a kink, the slope is that of the side on which the rest of the run lies, or from which a size
// has come to rest there. Returns the weight of the places that have no slope.
double choose_sides(const std::vector<Estimate>& found, size_t run, const Values& weights,
                    bool may_inherit, Values& slopes) {
  const auto is_clear = [](const Estimate& one) {
    return !one.beyond_kink && one.roughness <= kNearlySmooth;
  };
  double undefined = 0;
  for (size_t first = 0; first < found.size(); first += run) {
    const Estimate* own = &found[first];
    const Estimate* clear = std::find_if(own, own + run, is_clear);
    std::optional<double> guide;
    if (may_inherit && first > 0) guide = slopes.back();
    if (clear != own + run) guide = clear->slope;
    for (size_t k = 0; k < run; ++k) {
      double slope = own[k].slope;
      if (own[k].beyond_kink && guide &&
          std::abs(*own[k].beyond_kink - *guide) < std::abs(slope - *guide))
        slope = *own[k].beyond_kink;
      if (own[k].roughness > kNearlySmooth) slope = guide.value_or(0);
      if (own[k].roughness > kNearlySmooth || (own[k].beyond_kink && !guide))
        undefined += weights[first / run] / real(run);
      if (guide) guide = slope;
      slopes.push_back(slope);
    }
  }
  return undefined;
}

double scale_of_entry(const Sampler& sampler, size_t entry, double value) {
  const Community& community = sampler.community();
  const size_t slot = community.slot_of(entry);
  const double usual = community.usual_size(slot, sampler.state());
  if (const Mesh* mesh = sampler.state().mesh_of(entry)) {
    const double peak = mesh->peak(sampler.state().amounts);
    return peak > 0 ? std::max(std::abs(value), kVanishingKernel * peak) : usual;
  }
  const double least = community.is_resource(slot) ? kVanishingResource * usual : 0;
  return std::abs(value) > least ? std::abs(value) : usual;
}

}  // namespace

Slopes slopes_of(const Sampler& sampler, const Term& term, const Places& places, size_t run,
                 const Values& weights, Interval sizes, double step) {
  Slopes found;
  const double all = std::accumulate(weights.begin(), weights.end(), kTiny);
  const auto differentiate = [&](const Direction& along, Values& slopes) {
    found.undefined =
        std::max(found.undefined, choose_sides(estimates_along(sampler, term, places, along), run,
                                               weights, term.by_size, slopes) /
                                      all);
  };
  if (term.by_size && term.rate.function() != nullptr) {
    Direction along{std::nullopt, places.sizes, {}, sizes.inside()};
    const double least =
        sizes.lo > 0 ? 0 : kVanishingSize * largest_magnitude(places.sizes.data(), places.size());
    for (const double size : places.sizes)
      along.steps.push_back(step * std::max({std::abs(size), least, kTiny}));
    differentiate(along, found.by_size);
  }
  for (const size_t entry : term.entries) {
    Values& slopes = found.by_entry.emplace_back();
    const size_t slot = sampler.community().slot_of(entry);
    if (!sampler.community().is_unknown(slot)) {
      slopes.resize(places.size());
      continue;
    }
    Direction along{entry};
    const Mesh* mesh = sampler.state().mesh_of(entry);
    const double least =
        scale_of_entry(sampler, entry, mesh != nullptr ? 0 : sampler.felt(entry, 0, 0));
    for (size_t i = 0; i < places.size(); ++i) {
      const double value =
          along.values.emplace_back(sampler.felt(entry, places.ages[i], places.sizes[i]));
      along.steps.push_back(step * std::max(std::abs(value), least));
    }
    differentiate(along, slopes);
  }
  return found;
}

JumpMotion motion_of(const Sampler& sampler, const Term& term, const Places& sides, double growth,
                     double unit, Interval sizes) {
  constexpr double kNudge = 1e-7;   // relative; the jump is then placed to 1e-9 of its move
  constexpr double kWindow = 1e-4;  // of the age: where the jump is sought again
  const double reach = kWindow * std::max(sides.ages[0], unit) + (sides.ages[1] - sides.ages[0]);
  JumpMotion motion{term.by_size && growth != 0 ? -1 / growth : 0, Values(term.entries.size())};
  // The delay of the jump along the life line, for a larger individual or amount.
  const auto delay = [&](double larger, size_t entry, double more) {
    const auto trace = [&](const Values& delays) {
      Places line;
      Values amounts;
      for (const double later : delays) {
        line.add(std::max(sides.ages[0] + later, kTiny),
                 sizes.inside().nearest(sides.sizes[0] + growth * later + larger), sides.foci[0]);
        if (more != 0)
          amounts.push_back(sampler.felt(entry, line.ages.back(), line.sizes.back()) + more);
      }
      return sampler.probe(term, line, entry, more != 0 ? &amounts : nullptr);
    };
    const std::optional<Interval> found = find_break(trace, {-reach, reach});
    motion.is_known = motion.is_known && found;
    return found.value_or(Interval{}).middle();
  };
  if (term.by_size && term.by_age) {
    const double step = kNudge * std::max(std::abs(sides.sizes[0]), std::abs(growth) * unit);
    motion.by_size = (delay(step, 0, 0) - delay(-step, 0, 0)) / (2 * step);
  }
  const Values values = term.entries.empty() ? Values{} : sampler.probe(term, sides);
  for (size_t e = 0; e < term.entries.size(); ++e) {
    const size_t entry = term.entries[e];
    const Values felt{sampler.felt(entry, sides.ages[0], sides.sizes[0]),
                      sampler.felt(entry, sides.ages[1], sides.sizes[1])};
    const double up = kNudge * scale_of_entry(sampler, entry, felt[0]);
    const double down = felt[0] >= 0 && felt[0] < up ? 0 : -up;
    const auto stays = [&](double more) {
      const Values amounts{felt[0] + more, felt[1] + more};
      const Values moved = sampler.probe(term, sides, entry, &amounts);
      return 2 * std::abs(moved[1] - moved[0]) >= std::abs(values[1] - values[0]);
    };
    if (sides.ages[1] - sides.ages[0] < kNudge * kWindow * sides.ages[1] && stays(up) &&
        stays(down))
      continue;
    motion.by_entry[e] = (delay(0, entry, up) - delay(0, entry, down)) / (up - down);
  }
  return motion;
}

}  // namespace lotka::equilibria
