#include "engine/transport/arc.hpp"

#include "engine/transport/boundary_layer.hpp"
#include "engine/transport/linked_arcs.hpp"
#include "numerics/roots.hpp"

namespace lotka::transport {
namespace {

// Ghosts may meet a negative mortality. This keeps them finite.
constexpr double kLeastHazard = -30;
// Of a part with a curved side. If it is still rough, so is the patch that it was cut from.
constexpr int kMostHalvings = 2;

template <class Visit>
void for_parts(const Basis& basis, const Arc& arc, const Values& field, Interval bounds,
               const Visit& visit) {
  if (bounds.holds(rough_range(field))) return visit(arc);
  for (const Subdomain& subdomain : where(basis, field, arc.cohorts.columns, bounds)) {
    if (subdomain.is_whole()) {
      visit(arc);
    } else {
      visit(part_of(basis, arc, subdomain));
    }
  }
}

// Shows the parts whose courses end within the bounds. A curved cut brings the variation across a
// patch into its rows, so a part that they no longer resolve is taken in halves.
template <class Visit>
// NOLINTNEXTLINE(misc-no-recursion): no deeper than the halvings
void for_parts_ending(const Context& context, const Arc& arc, Interval bounds, const Visit& visit,
                      int halvings = kMostHalvings) {
  if (bounds == kEverywhere) return visit(arc);
  const Basis& basis = context.basis;
  const size_t depth = context.course.size();
  Values last(arc.nodes());
  for (size_t i = 0; i < arc.nodes(); ++i) last[i] = arc.trait[(i + 1) * depth - 1];
  for (const Subdomain& subdomain : where(basis, last, arc.cohorts.columns, bounds)) {
    if (subdomain.is_whole()) return visit(arc);
    const Arc part = part_of(basis, arc, subdomain);
    if (halvings == 0 || subdomain.columns.empty() ||
        part.cohorts.weight * context.roughness(part.cohorts, Direction::kRows) <=
            context.relative) {
      visit(part);
      continue;
    }
    for (const Interval half : halves_for(basis))
      for_parts_ending(context, part_of(basis, arc, {subdomain.rows.part(half)}), bounds, visit,
                       halvings - 1);
  }
}

Values fractions_to_face(const Basis& course, const Arc& arc, Face face) {
  const double outward = face == kUpper ? 1 : -1;
  Values fractions(arc.nodes());
  for (size_t i = 0; i < arc.nodes(); ++i) {
    const Series path = course.series(&arc.trait[i * course.size()]);
    const auto beyond = [&](double u) { return outward * (path.at(u) - arc.face(face)); };
    if (beyond(-1) < 0) fractions[i] = beyond(1) > 0 ? (1 + bracketed_root(beyond, -1, 1)) / 2 : 1;
  }
  return fractions;
}

Values fractions_until(const Arc& arc, double lapse) {
  Values fractions(arc.nodes());
  for (size_t i = 0; i < arc.nodes(); ++i) {
    const double length = std::max(arc.end[i] - arc.start[i], kTiny);
    fractions[i] = std::clamp((lapse - arc.start[i]) / length, 0.0, 1.0);
  }
  return fractions;
}

template <class Visit>
void for_layers(const Context& context, const Arc& arc, double lapse, const Visit& visit) {
  const std::optional<Layer> layer = layer_of(context, arc, lapse);
  if (!layer) return visit(arc);
  for (const Arc& band : bands_of_layer(context, arc, lapse, *layer)) visit(band);
}

}  // namespace

Arc part_of(const Basis& basis, const Arc& arc, const Subdomain& subdomain) {
  const Restriction restriction(basis, arc.cohorts.columns, subdomain);
  Arc part{restrict_to(basis, arc.cohorts, subdomain, restriction)};
  static_cast<ArcPlace&>(part) = arc;
  for (const auto own : {&Arc::start, &Arc::end, &Arc::trait, &Arc::hazard})
    part.*own = restriction.of(arc.*own);
  if (!arc.flows.empty()) thin(subdomain, part.flows = restriction.of(arc.flows));
  return part;
}

Arc shortened(const Basis& course, const Arc& whole, double lapse) {
  Arc part = whole;
  const Values shares = fractions_until(whole, lapse);
  std::vector<Nodal> weights(course.size());
  for (size_t i = 0; i < part.nodes(); ++i) {
    part.end[i] = lapse;
    for (size_t k = 1; k < course.size(); ++k) {
      if (i == 0 || shares[i] != shares[i - 1])
        weights[k] = course.lagrange(shares[i] * course.node(k));
      for (const auto field : {&Arc::trait, &Arc::hazard, &Arc::flows}) {
        const size_t length = (whole.*field).size() / whole.nodes();
        for (size_t first = i * length; first < (i + 1) * length; first += course.size())
          (part.*field)[first + k] = on_course(course, weights[k], &(whole.*field)[first]);
      }
    }
  }
  return part;
}

Patch along_course(const Context& context, const Arc& arc, const Values& fractions) {
  const size_t depth = context.course.size();
  Patch moved = arc.cohorts;
  Nodal weights{};
  double last_hazard = 0;
  double survival = 1;
  for (size_t i = 0; i < arc.nodes(); ++i) {
    if (i == 0 || fractions[i] != fractions[i - 1]) weights = context.course.lagrange(fractions[i]);
    const double* trait = &arc.trait[i * depth];
    double growth = 0;
    double hazard = 0;
    for (size_t k = 1; k < depth; ++k) {
      growth += weights[k] * (trait[k] - trait[0]);
      hazard += weights[k] * arc.hazard[i * depth + k];
    }
    moved.trait[i] = trait[0] + growth;
    if (!arc.flows.empty()) {
      add_flows(context, arc, i, weights, &moved.mass[i * context.depth]);
      continue;
    }
    if (i == 0 || hazard != last_hazard) survival = std::exp(-std::max(hazard, kLeastHazard));
    last_hazard = hazard;
    moved.mass[i] *= survival;
  }
  return moved;
}

void take_snapshot(const Context& context, const Arc& arc, double lapse, double time, size_t target,
                   std::vector<Snapshot>& snapshots) {
  if (arc.leaves_at_once) return;
  const Basis& basis = context.basis;
  const auto take = [&](const Arc& part) {
    Patch now = along_course(context, part, fractions_until(part, lapse));
    now.age = {now.age.lo + lapse, now.age.hi + lapse};
    if (arc.inside().holds(rough_range(now.trait))) {
      snapshots.push_back({std::move(now), time, target});
      return;
    }
    for (const Subdomain& subdomain : where(basis, now.trait, now.columns, arc.inside())) {
      snapshots.push_back({restrict_to(basis, now, subdomain), time, target});
    }
  };
  for_parts(basis, arc, arc.start, {-kInfinity, lapse}, [&](const Arc& started) {
    for_parts(basis, started, started.end, {lapse, kInfinity},
              [&](const Arc& part) { for_layers(context, part, lapse, take); });
  });
}

void divide(const Context& context, const Arc& arc, const PartVisitor& visit) {
  if (arc.leaves_at_once) return visit(arc, kLower, Values(arc.nodes()));
  const Values whole(arc.nodes(), 1);
  const Interval inside = arc.inside();
  for_parts_ending(context, arc, inside, [&](const Arc& staying) {
    for_layers(context, staying, kInfinity, [&](const Arc& part) { visit(part, kNeither, whole); });
  });
  for (const Face face : {kLower, kUpper}) {
    if (!arc.open[face]) continue;
    const Interval beyond =
        face == kLower ? Interval{-kInfinity, inside.lo} : Interval{inside.hi, kInfinity};
    for_parts_ending(context, arc, beyond, [&](const Arc& part) {
      visit(part, face, fractions_to_face(context.course, part, face));
    });
  }
}

// Only cohorts that may leave their zone need courses that end at the lapse.
void divide_until(const Context& context, const Arc& arc, double lapse, const CutVisitor& visit) {
  const auto divide_part = [&](const Arc& whole, bool is_cut) {
    divide(context, whole, [&](const Arc& part, Face face, const Values& fractions) {
      visit(part, face, fractions, is_cut);
    });
  };
  for_parts(context.basis, arc, arc.start, {-kInfinity, lapse}, [&](const Arc& started) {
    for_parts(context.basis, started, started.end, {-kInfinity, lapse},
              [&](const Arc& ended) { divide_part(ended, false); });
    for_parts(context.basis, started, started.end, {lapse, kInfinity}, [&](const Arc& part) {
      if (arc.open[kLower] || arc.open[kUpper]) {
        divide_part(shortened(context.course, part, lapse), true);
      } else {
        for_layers(context, part, lapse, [&](const Arc& band) {
          visit(band, kNeither, fractions_until(band, lapse), true);
        });
      }
    });
  });
}

}  // namespace lotka::transport
