#include "engine/transport/characteristics.hpp"

#include <iterator>
#include <tuple>

#include "engine/transport/arc_rates.hpp"
#include "engine/transport/linked_arcs.hpp"
#include "numerics/failure.hpp"

namespace lotka::transport {
namespace {

constexpr size_t kMostSweeps = 40;
constexpr size_t kMostCourseValues = 12'000'000;
constexpr double kSameLapse = 1e-12;  // of a step: the rounding of the times within it
// In tolerances: a lighter patch's traits still settle to a hundredth.
constexpr double kLeastSettlingWeight = 100;
constexpr double kEarlyInStep = 0.3;  // with its ends, where growth at a face is tried
constexpr double kLateInStep = 0.7;   // likewise

// A first guess: nobody grows.
void stand_still(Arc& arc, size_t depth) {
  arc.trait.resize(arc.nodes() * depth);
  arc.hazard.assign(arc.trait.size(), 0);
  for (size_t i = 0; i < arc.nodes(); ++i) {
    std::fill_n(&arc.trait[i * depth], depth, arc.cohorts.trait[i]);
  }
}

auto identity(const Arc& arc) {
  return std::make_tuple(arc.source, arc.stage, arc.cohorts.zone.lo, arc.entry);
}

// A rate's integral from a node's start to each later time of its course.
Nodal gains(const Basis& basis, const double* rates, double length) {
  Nodal gained = basis.running_integral(rates);
  gained[basis.size()] = basis.integral(rates);
  for (size_t k = 0; k <= basis.size(); ++k) gained[k] *= length;
  return gained;
}

// Solves x' = growth by one sweep of spectral deferred correction (Speck 2018). The residual
// of Picard's iteration is passed through a simple implicit step with the slope of growth, so that
// a strong pull to some size does not slow it. Returns the largest residual.
double correct_courses(const Basis& basis, const double* rates, Arc& arc) {
  constexpr double kImplicit = 0.6;
  const size_t n = basis.size();
  double largest = 0;
  for (size_t i = 0; i < arc.nodes(); ++i, rates += n) {
    const double length = arc.end[i] - arc.start[i];
    const double pull = arc.slopes.empty() ? 0 : std::min(arc.slopes[i] * length, 2.0);
    const Nodal gained = gains(basis, rates, length);
    double* course = &arc.trait[i * (n + 2)];
    course[0] = arc.cohorts.trait[i];
    double damped = 0;
    double last = 0;
    double total = 0;
    for (size_t k = 0; k < n; ++k) {
      const double residual = course[0] + gained[k] - course[k + 1];
      const double part = pull * (basis.node(k) - (k == 0 ? 0 : basis.node(k - 1)));
      damped = (damped + part * ((1 - kImplicit) * last + kImplicit * residual)) /
               (1 - kImplicit * part);
      last = residual + damped;
      course[k + 1] += last;
      total += basis.weight(k) * last;
      largest = std::max(largest, std::abs(residual));
    }
    course[n + 1] = course[0] + gained[n] + pull * total;
  }
  return largest;
}

}  // namespace

Characteristics::Characteristics(const Context& context, Interval step, const Patches& patches,
                                 const Patches& boundary_cohorts, double newborn_weight)
    : context_(context),
      step_(step),
      close_(kSameLapse * step.width()),
      nodes_(context.basis.nodes()),
      cuts_(lexis_cuts(context.age_edges, step.width())) {
  arcs_.reserve(2 * (patches.size() + boundary_cohorts.size()));
  for (size_t i = 0; i < patches.size(); ++i) add_first_arcs(patches[i], i, false);
  for (size_t i = 0; i < boundary_cohorts.size(); ++i) {
    Patch unborn = boundary_cohorts[i];
    unborn.age = {-step.width(), 0};
    unborn.weight *= newborn_weight;
    add_first_arcs(unborn, patches.size() + i, true);
  }
  first_arcs_ = arcs_.size();
  for (const Arc& arc : arcs_) {
    if (arc.newborn && context.has_states()) unit_births_.push_back(arc.cohorts);
  }
}

void Characteristics::set_births(const Values& births) {
  const Basis& basis = context_.basis;
  Arc* arc = arcs_.data() + first_arcs_ - unit_births_.size();
  for (const Patch& unit : unit_births_) {
    Values& mass = (arc++)->cohorts.mass;
    for (size_t i = 0; i < mass.size(); ++i) {
      const double born = -unit.age_of(basis, i / context_.depth) / step_.width();
      mass[i] = unit.mass[i] * basis.at(born, &births[i % context_.depth * basis.size()]);
    }
  }
}

std::vector<Arc*> Characteristics::arcs_from(size_t first) {
  std::vector<Arc*> found;
  found.reserve(arcs_.size() - first);
  for (size_t i = first; i < arcs_.size(); ++i) found.push_back(&arcs_[i]);
  return found;
}

void Characteristics::add_first_arcs(const Patch& patch, size_t source, bool newborn) {
  const double close = std::max(close_, snap_distance(patch.age.hi));
  for (const Interval ages : cut_up(patch.age, cuts_, close)) {
    const size_t above =
        count_up_to(context_.age_edges, ages.middle() + (patch.along_age ? 0 : close));
    if (above == context_.age_edges.size()) continue;
    const Interval rows = ages == patch.age
                              ? Interval{0, 1}
                              : Interval{patch.age.fraction(ages.lo), patch.age.fraction(ages.hi)};
    Arc arc{restrict_to(context_.basis, patch, {rows})};
    arc.source = source;
    arc.newborn = newborn;
    arc.start.resize(patch.trait.size());
    for (size_t i = 0; newborn && i < arc.nodes(); ++i) {
      arc.start[i] = -arc.cohorts.age_of(context_.basis, i);
    }
    arcs_.push_back(in_stage(std::move(arc), std::max<size_t>(above, 1) - 1));
  }
}

// Gives an arc that has its start a stage and an end.
Arc Characteristics::in_stage(Arc arc, size_t stage) const {
  const double edge = context_.age_edges[stage + 1];
  arc.stage = stage;
  arc.ends_early =
      edge - arc.cohorts.age.middle() < step_.width() - (arc.cohorts.along_age ? 0 : close_);
  arc.end.assign(arc.nodes(), step_.width());
  for (size_t i = 0; arc.ends_early && i < arc.nodes(); ++i) {
    arc.end[i] = edge - arc.cohorts.age_of(context_.basis, i);
  }
  stand_still(arc, context_.course.size());
  return arc;
}

void Characteristics::find_slopes(std::vector<Arc*> arcs) const {
  if (!context_.model.trait.growth.by(kTrait)) return;
  arcs.erase(
      std::remove_if(arcs.begin(), arcs.end(), [](const Arc* arc) { return !arc->slopes.empty(); }),
      arcs.end());
  const Values middle{0.5};
  evaluate_on_arcs(
      context_, ArcRate::kGrowth, arcs, step_, middle,
      [](Arc& arc, const double* rates) { arc.slopes.assign(rates, rates + arc.nodes()); });
  evaluate_on_arcs(context_, ArcRate::kNudgedGrowth, arcs, step_, middle,
                   [&](Arc& arc, const double* rates) {
                     const double shift = nudge(context_, arc);
                     for (size_t i = 0; i < arc.nodes(); ++i)
                       arc.slopes[i] = (rates[i] - arc.slopes[i]) / shift;
                   });
}

bool Characteristics::grow(std::vector<Arc*> arcs, double enough) {
  const Rate& growth = context_.model.trait.growth;
  const size_t n = context_.basis.size();
  for (size_t sweep = 0; !arcs.empty() && !growth.is_zero(); ++sweep) {
    if (sweep == kMostSweeps) return false;
    std::vector<Arc*> unsettled;
    unsettled.reserve(arcs.size());
    evaluate_on_arcs(
        context_, ArcRate::kGrowth, arcs, step_, nodes_, [&](Arc& arc, const double* rates) {
          const double first = rates[arc.nodes() / 2 * n];
          arc.held = arc.entry == kLower ? first < 0 : arc.entry == kUpper && first > 0;
          if (arc.held) return stand_still(arc, n + 2);
          const double change = correct_courses(context_.basis, rates, arc);
          // Even the least of patches must settle, or its ghosts would run wild.
          const double weight =
              std::max(arc.cohorts.weight, kLeastSettlingWeight * context_.relative);
          const double scale = context_.trait_scale(arc.trait);
          const double rounding = 16 * kEpsilon * std::abs(arc.trait[0]);
          if (!growth.by(kTrait) || change <= rounding) return;
          if (change > std::max(enough / weight, 16 * kEpsilon) * scale)
            return unsettled.push_back(&arc);
          residual_ = std::max(residual_, arc.cohorts.weight * change / scale);
        });
    arcs.swap(unsettled);
  }
  return true;
}

void Characteristics::expose(const std::vector<Arc*>& arcs) const {
  if (context_.has_states()) return find_flows(context_, arcs, step_);
  evaluate_on_arcs(
      context_, ArcRate::kLoss, arcs, step_, nodes_, [&](Arc& arc, const double* rates) {
        const size_t n = context_.basis.size();
        for (size_t i = 0; i < arc.nodes(); ++i) {
          const Nodal gained = gains(context_.basis, rates + i * n, arc.end[i] - arc.start[i]);
          std::copy_n(gained.begin(), n + 1, &arc.hazard[i * (n + 2) + 1]);
        }
      });
}

// Where growth does not point out, a cohort is past a face only by rounding or error, and stays.
void Characteristics::find_open_faces(const std::vector<Arc*>& arcs) const {
  const Values fractions{kNearEnd, kEarlyInStep, kLateInStep, 1 - kNearEnd};
  std::array<std::vector<Arc*>, 2> near;
  const auto starts_on_lower_face = [&](const Arc& arc) {
    return arc.newborn && context_.columns == 1 && arc.stage == 0 && arc.entry == kNeither;
  };
  for (Arc* arc : arcs) {
    arc->open = {};
    arc->leaves_at_once = false;
    if (arc->held || context_.model.trait.growth.is_zero()) continue;
    const Interval range = rough_range(arc->trait);
    // A size model's newborn all start on the lower face, and have passed it only if one is beyond.
    const bool rising =
        starts_on_lower_face(*arc) &&
        *std::min_element(arc->trait.begin(), arc->trait.end()) >= arc->face(kLower);
    if (range.lo <= arc->face(kLower) && !rising) near[kLower].push_back(arc);
    if (range.hi >= arc->face(kUpper)) near[kUpper].push_back(arc);
  }
  for (const Face face : {kLower, kUpper}) {
    const auto judge = [&](Arc& arc, const double* rates) {
      const auto [least, most] = std::minmax_element(rates, rates + arc.nodes() * fractions.size());
      const double outward = face == kUpper ? *most : -*least;
      arc.open[face] = outward * step_.width() > kStillGrowth * context_.trait_scale(arc.trait);
      // As roots, their exits would leave slivers of rounding, which may be the whole population.
      if (face == kLower)
        arc.leaves_at_once = arc.open[face] && starts_on_lower_face(arc) && *most < 0;
    };
    evaluate_on_arcs(context_, ArcRate::kGrowth, near[face], step_, fractions, judge, face);
  }
}

// Appends the arcs on which its cohorts go on, in the next stage or the next zone.
void Characteristics::hand_on(const Arc& arc, std::vector<Arc>& next) const {
  const bool lives_on = arc.ends_early && arc.stage + 2 < context_.age_edges.size();
  const auto leads_on = [&](Face face) {
    const Interval range = context_.model.trait.range;
    return face == kNeither
               ? lives_on
               : arc.open[face] && arc.face(face) > range.lo && arc.face(face) < range.hi;
  };
  if (!leads_on(kNeither) && !leads_on(kLower) && !leads_on(kUpper)) return;
  divide(context_, arc, [&](const Arc& part, Face face, const Values& fractions) {
    if (!leads_on(face)) return;
    Arc after(along_course(context_, part, fractions));
    after.start = part.start;
    if (context_.life.is_graded()) {
      const auto most = [](const Values& mass) {
        return largest_magnitude(mass.data(), mass.size()) + kTiny;
      };
      after.cohorts.weight *= std::min(most(after.cohorts.mass) / most(part.cohorts.mass), 1.0);
    }
    after.source = arc.source;
    after.newborn = arc.newborn;
    for (size_t i = 0; i < after.nodes(); ++i) {
      after.start[i] = Interval{part.start[i], part.end[i]}.at(fractions[i]);
    }
    if (face != kNeither) {
      const double edge = arc.face(face);
      std::fill(after.cohorts.trait.begin(), after.cohorts.trait.end(), edge);
      after.cohorts.zone =
          context_.zone_at(face == kUpper ? edge : std::nextafter(edge, -kInfinity));
      after.entry = face == kUpper ? kLower : kUpper;
    }
    next.push_back(in_stage(std::move(after), arc.stage + (face == kNeither ? 1 : 0)));
  });
}

bool Characteristics::follow(double enough, bool newborn_only) {
  residual_ = 0;
  const size_t most_relays = 2 * (context_.age_edges.size() + context_.zone_edges.size());
  std::vector<Arc> earlier(
      std::make_move_iterator(arcs_.begin() + static_cast<std::ptrdiff_t>(first_arcs_)),
      std::make_move_iterator(arcs_.end()));
  arcs_.erase(arcs_.begin() + static_cast<std::ptrdiff_t>(first_arcs_), arcs_.end());
  std::vector<Arc> elders;
  if (newborn_only) {
    for (Arc& arc : std::exchange(earlier, {}))
      (arc.newborn ? earlier : elders).push_back(std::move(arc));
  }
  for (size_t first = newborn_only ? first_arcs_ - unit_births_.size() : 0, relay = 0;
       first < arcs_.size(); ++relay) {
    if (arcs_.size() * arcs_[0].trait.size() * context_.losses() > kMostCourseValues) {
      throw Failure(Cause::kWorkLimit,
                    "the population is too rough to be resolved at time " + show(step_.lo));
    }
    const std::vector<Arc*> current = arcs_from(first);
    find_slopes(current);
    if (relay == most_relays || !grow(current, enough)) return false;
    const Rate& mortality = context_.rates.mortality;
    if (relay > 0 || !followed_ || context_.has_states() || mortality.by_environment() ||
        mortality.by(kTrait))
      expose(current);
    followed_ = true;
    find_open_faces(current);
    std::vector<Arc> next;
    for (const Arc* arc : current) hand_on(*arc, next);
    first = arcs_.size();
    for (Arc& arc : next) {
      const size_t place = arcs_.size() - first_arcs_;
      if (place < earlier.size() && identity(earlier[place]) == identity(arc)) {
        arc.trait.swap(earlier[place].trait);
        arc.slopes.swap(earlier[place].slopes);
      }
      arcs_.push_back(std::move(arc));
    }
  }
  std::move(elders.begin(), elders.end(), std::back_inserter(arcs_));
  return true;
}

}  // namespace lotka::transport
