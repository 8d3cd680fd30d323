#include "engine/transport/arc_step.hpp"
#include "engine/transport/last_survival.hpp"

namespace lotka::transport {
namespace {

// A patch was within its allowance when the step began, and is halved afterwards if need be. Only a
// good deal more than that is worth taking the step again.
constexpr double kRepeatAbove = 5;
constexpr double kFinestLiving = 1e-14;  // deaths are a difference of two such integrals

// The number alive, with survival's singular factor integrated to rounding.
double living(const Context& context, const Patches& patches) {
  const Basis& basis = context.basis;
  std::vector<Series> by_age;
  Spans spans;
  for (const Patch& patch : patches) {
    Nodal rows{};
    for (size_t j = 0; j < basis.size(); ++j) {
      rows[j] = patch.label.width() * basis.integral(&patch.mass[j * patch.columns]);
    }
    if (patch.age.width() > 0) spans.push_back({patch.age.lo, patch.age.hi, by_age.size()});
    by_age.push_back(basis.series(rows.data()));
  }
  const Sampler sampler = [&](const Nodes& nodes, double* values) {
    for (size_t i = 0; i < nodes.size(); ++i) {
      const size_t source = nodes.spans[i / nodes.per_span].source;
      values[i] = by_age[source].at(2 * patches[source].age.fraction(nodes.positions[i]) - 1);
    }
  };
  const Mesher finest{Basis::with_nodes(kMostNodes), Scale(), context.pass.work};
  return context.life.integrate_living(finest, spans, sampler, {kFinestLiving})[0];
}

struct Fates {
  double died = 0;
  double arrived = 0;
};

// In the advective form the number is u times the spread of sizes, which changes along the way.
Fates advective_fates(const Context& context, const Arc& arc, const Values& mass,
                      const Values& fractions) {
  const Basis& basis = context.basis;
  const Basis& course = context.course;
  const size_t depth = course.size();
  std::vector<Nodal> spreads(depth);
  for (size_t k = 0; k < depth; ++k) {
    for (size_t j = 0; j < arc.nodes(); ++j) spreads[k][j] = arc.trait[j * depth + k];
    spreads[k] = basis.derivative(spreads[k].data());
  }
  const Nodal start_slopes = basis.derivative(arc.start.data());
  const Nodal end_slopes = basis.derivative(arc.end.data());
  Fates fates;
  for (size_t j = 0; j < arc.nodes(); ++j) {
    const double length = std::max(arc.end[j] - arc.start[j], kTiny);
    const Nodal growth = course.derivative(&arc.trait[j * depth]);
    const Nodal mortality = course.derivative(&arc.hazard[j * depth]);
    Nodal alive{};
    Nodal dying{};
    for (size_t k = 0; k < depth; ++k) {
      const double delay = Interval{start_slopes[j], end_slopes[j]}.at(course.node(k));
      alive[k] = mass[j] * std::exp(-arc.hazard[j * depth + k]) *
                 (spreads[k][j] - growth[k] / length * delay);
      dying[k] = alive[k] * mortality[k];
    }
    const Series deaths = course.series(dying.data()).antiderivative(0, 0.5);
    fates.died += basis.weight(j) * std::abs(deaths.at(2 * fractions[j] - 1));
    fates.arrived += basis.weight(j) * std::abs(course.at(fractions[j], alive.data()));
  }
  return fates;
}

// How many of an arc's cohorts, who start with this mass, die before their fractions of the course.
// Those who arrive are counted with care only if they `leave` the range there.
Fates fates_on(const Context& context, const Arc& arc, const Values& mass, const Values& fractions,
               bool leave) {
  if (context.model.trait.advective) return advective_fates(context, arc, mass, fractions);
  Fates fates;
  Values ages(leave ? arc.nodes() : 0);
  Values spared(ages.size());
  for (size_t i = 0; i < arc.nodes(); ++i) {
    const double hazard = context.course.at(fractions[i], &arc.hazard[i * context.course.size()]);
    const double number = mass[i] * arc.cohorts.measure() * arc.cohorts.share_of(context.basis, i);
    const double age =
        arc.cohorts.age_of(context.basis, i) + Interval{arc.start[i], arc.end[i]}.at(fractions[i]);
    fates.died -= number * std::expm1(-hazard);
    fates.arrived += number * std::exp(-hazard) * context.life.survival(age);
    if (!leave) continue;
    ages[i] = age;
    spared[i] = mass[i] * std::exp(-hazard);
  }
  if (leave && nears_end_of_life(context, ages)) {
    fates.arrived = arc.cohorts.measure() * mean_surviving(context, spared, ages);
  }
  return fates;
}

double plain_total(const Context& context, const Patches& patches) {
  double total = 0;
  for (const Patch& patch : patches) total += context.basis.integral(context.numbers(patch).data());
  return total;
}

}  // namespace

Outcome ArcStep::carry_to(double lapse) {
  const Context& context = context_;
  Outcome found;
  Patches& patches = found.patches;
  Events& events = found.events;
  const Interval range = context.model.trait.range;
  const bool is_whole = lapse == step_.width();
  std::vector<Arc> parts;
  for (size_t i = 0; !is_whole && i < characteristics_.arcs().size(); ++i)
    cut_short(context, characteristics_.arcs()[i], lapse, parts);
  std::map<size_t, double> worst;
  const auto judge = [&](const Arc& arc, const Patch& patch, const Values& fractions) {
    if (!is_whole) return;
    for (const Direction direction : {Direction::kRows, Direction::kColumns}) {
      Values times = fractions;
      for (size_t i = 0; i < times.size(); ++i) times[i] *= (arc.end[i] - arc.start[i]) / lapse;
      const double error =
          patch.weight * std::max(context.roughness(patch, direction),
                                  context.error_of(times, patch.columns, direction));
      if (arc.newborn && direction == Direction::kRows) {
        found.newborn_error = std::max(found.newborn_error, error / kRepeatAbove);
      } else if (error > std::max(kRepeatAbove * context.relative, worst[arc.source])) {
        worst[arc.source] = error;
        found.too_coarse[arc.source] = direction;
      }
    }
  };
  for (const Arc& arc : is_whole ? characteristics_.arcs() : parts) {
    if (arc.open[kLower] || arc.open[kUpper]) {
      const Values whole(arc.nodes(), 1);
      judge(arc, along_course(context, arc, whole), whole);
    }
    divide(context, arc, [&](const Arc& part, Face face, const Values& fractions) {
      Patch started = part.cohorts;
      Patch arrived = along_course(context, part, fractions);
      for (Patch* patch : {&started, &arrived}) {
        if (arc.newborn) multiply_by_births(*patch, 0);
      }
      judge(part, arrived, fractions);
      const bool leave =
          face != kNeither && (arc.face(face) == range.lo || arc.face(face) == range.hi);
      const Fates fates = fates_on(context, part, started.mass, fractions, leave);
      events.deaths += fates.died;
      if (face != kNeither) {
        if (leave) events.exits += fates.arrived;
      } else if (!arc.ends_early) {
        arrived.age = {std::max(arrived.age.lo + lapse, 0.0),
                       std::min(arrived.age.hi + lapse, context.life.top())};
        if (arrived.rows().width() > 0) patches.push_back(std::move(arrived));
      } else if (arc.stage + 2 == context.age_edges.size() && context.life.exponent() == 0) {
        (context.life.is_lethal() ? events.deaths : events.exits) += fates.arrived;
      }
    });
  }
  const double births =
      step_.width() * context.basis.integral_to(lapse / step_.width(), births_.data());
  if (context.life.exponent() > 0) {
    events.deaths = living(context, before_) + births - events.exits - living(context, patches);
  } else if (context.model.trait.advective) {
    events.migration = plain_total(context, patches) - plain_total(context, before_) - births +
                       events.deaths + events.exits;
  }
  return found;
}

}  // namespace lotka::transport
