#include <numeric>

#include "engine/transport/arc_step.hpp"
#include "engine/transport/boundary_layer.hpp"
#include "engine/transport/bundle.hpp"
#include "engine/transport/last_survival.hpp"

namespace lotka::transport {
namespace {

// A patch was within its allowance when the step began, and is halved afterwards if need be. Only a
// good deal more than that is worth taking the step again.
constexpr double kRepeatAbove = 5;
constexpr double kDeadlyHazard = 60;     // of a step: leaves too few to be worth a finer patch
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
// Returns that for each node, at each time of its course.
std::vector<Nodal> spreads_along(const Context& context, const Arc& arc) {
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
  std::vector<Nodal> by_node(arc.nodes());
  for (size_t j = 0; j < arc.nodes(); ++j) {
    const double length = std::max(arc.end[j] - arc.start[j], kTiny);
    const Nodal growth = course.derivative(&arc.trait[j * depth]);
    for (size_t k = 0; k < depth; ++k) {
      const double delay = Interval{start_slopes[j], end_slopes[j]}.at(course.node(k));
      by_node[j][k] = spreads[k][j] - growth[k] / length * delay;
    }
  }
  return by_node;
}

Fates advective_fates(const Context& context, const Arc& arc, const Values& mass,
                      const Values& fractions) {
  const Basis& basis = context.basis;
  const Basis& course = context.course;
  const size_t depth = course.size();
  const std::vector<Nodal> spreads = spreads_along(context, arc);
  Fates fates;
  for (size_t j = 0; j < arc.nodes(); ++j) {
    const Nodal mortality = course.derivative(&arc.hazard[j * depth]);
    Nodal alive{};
    Nodal dying{};
    for (size_t k = 0; k < depth; ++k) {
      alive[k] = mass[j] * std::exp(-arc.hazard[j * depth + k]) * spreads[j][k];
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
  const size_t depth = context.course.size();
  Nodal weights{};
  for (size_t i = 0; i < arc.nodes(); ++i) {
    if (i == 0 || fractions[i] != fractions[i - 1]) weights = context.course.lagrange(fractions[i]);
    const double hazard =
        std::inner_product(weights.data(), weights.data() + depth, &arc.hazard[i * depth], 0.0);
    const double number =
        mass[i] * measure_at(arc.cohorts, i) * arc.cohorts.share_of(context.basis, i);
    const double age =
        arc.cohorts.age_of(context.basis, i) + Interval{arc.start[i], arc.end[i]}.at(fractions[i]);
    fates.died -= number * std::expm1(-hazard);
    if (leave || arc.ends_early)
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

double age_on(const Context& context, const Arc& arc, size_t node, double fraction) {
  return arc.cohorts.age_of(context.basis, node) +
         Interval{arc.start[node], arc.end[node]}.at(fraction);
}

// Those who have gone by one of the losses before their fractions of the course, where a unit of
// mass holds a number that changes along it: by the `spreads`, or else by survival's factor.
double weighted_flow(const Context& context, const Arc& arc, size_t loss, const Values& fractions,
                     const std::vector<Nodal>& spreads) {
  const Basis& basis = context.basis;
  const Basis& course = context.course;
  const size_t n = basis.size();
  double sum = 0;
  for (size_t q = 0; q < context.columns; ++q) {
    Values slopes(n * n);
    Values ages(n * n);
    double mean = 0;
    for (size_t j = 0, i = q; j < n; ++j, i += context.columns) {
      const Nodal own =
          course.derivative(&arc.flows[(i * context.losses() + loss) * course.size()]);
      for (size_t k = 0, p = j * n; k < n; ++k, ++p) {
        const double fraction = fractions[i] * basis.node(k);
        slopes[p] = fractions[i] * course.at(fraction, own.data());
        ages[p] = age_on(context, arc, i, fraction);
        mean += basis.weight(j) * basis.weight(k) * slopes[p] *
                (spreads.empty() ? context.life.survival(ages[p])
                                 : std::abs(course.at(fraction, spreads[i].data())));
      }
    }
    if (!spreads.empty()) return mean;
    const double exponent = context.life.exponent();
    if (exponent != std::floor(exponent) && nears_end_of_life(context, ages))
      mean = mean_surviving(context, slopes, ages);
    sum += arc.cohorts.measure() * mean * (context.columns == 1 ? 1 : basis.weight(q));
  }
  return sum;
}

// As fates_on(), for each state of cohorts who have `arrived` there. Adds up their `transfers`.
std::vector<Fates> fates_of_states(const Context& context, const Arc& arc, const Patch& arrived,
                                   const Values& fractions, bool leave, Values& transfers) {
  const Basis& course = context.course;
  const std::vector<Nodal> spreads =
      context.model.trait.advective ? spreads_along(context, arc) : std::vector<Nodal>{};
  std::vector<Fates> fates(context.depth);
  Values ages(arc.nodes());
  Values gone(context.losses());
  for (size_t i = 0; i < arc.nodes(); ++i) {
    const double share = arc.cohorts.share_of(context.basis, i);
    ages[i] = age_on(context, arc, i, fractions[i]);
    const double unit = spreads.empty() ? arc.cohorts.measure() * context.life.survival(ages[i])
                                        : std::abs(course.at(fractions[i], spreads[i].data()));
    for (size_t state = 0; state < fates.size(); ++state)
      fates[state].arrived += share * unit * arrived.mass[i * context.depth + state];
    for (size_t loss = 0; loss < gone.size(); ++loss)
      gone[loss] += share * unit *
                    course.at(fractions[i], &arc.flows[(i * gone.size() + loss) * course.size()]);
  }
  for (size_t loss = 0; loss < gone.size(); ++loss) {
    // Where survival has a factor, deaths are found as a remainder.
    if (!spreads.empty() || (context.life.exponent() > 0 && loss >= context.depth))
      gone[loss] = weighted_flow(context, arc, loss, fractions, spreads);
    (loss < context.depth ? fates[loss].died : transfers[loss - context.depth]) += gone[loss];
  }
  for (size_t state = 0; leave && nears_end_of_life(context, ages) && state < fates.size(); ++state)
    fates[state].arrived =
        arc.cohorts.measure() * mean_surviving(context, of_state(arrived, state).mass, ages);
  return fates;
}

bool are_all_dead(const Context& context, const Arc& arc, const Values& fractions) {
  const size_t depth = context.course.size();
  for (size_t i = 0; i < arc.nodes(); ++i) {
    if (context.has_states() || arc.hazard[(i + 1) * depth - 1] < kDeadlyHazard ||
        context.course.at(fractions[i], &arc.hazard[i * depth]) < kDeadlyHazard)
      return false;
  }
  return true;
}

double plain_total(const Context& context, const Patches& patches) {
  double total = 0;
  for (const Patch& patch : patches) total += context.basis.integral(context.numbers(patch).data());
  return total;
}

// Finds the events that only the balancing equation can give. `gained` are those who were born or
// transferred.
void close_balance(const Context& context, const Patches& before, const Patches& after,
                   double gained, Events& events) {
  if (context.life.exponent() > 0) {
    events.deaths = living(context, before) + gained - events.exits - living(context, after);
  } else if (context.model.trait.advective) {
    events.migration = plain_total(context, after) - plain_total(context, before) - gained +
                       events.deaths + events.exits;
  }
}

// `births` are each state's.
void close_balances(const Context& context, const Patches& before, Values births, Outcome& found) {
  if (!context.has_states())
    return close_balance(context, before, found.patches, births[0], found.events);
  if (context.life.exponent() == 0 && !context.model.trait.advective) return;
  for (size_t i = 0; i < found.transfers.size(); ++i) {
    births[context.model.strata.links[i].to] += found.transfers[i];
    births[context.model.strata.links[i].from] -= found.transfers[i];
  }
  for (size_t state = 0; state < context.depth; ++state)
    close_balance(context, of_state(before, state), of_state(found.patches, state), births[state],
                  found.by_state[state]);
}

}  // namespace

Outcome ArcStep::carry_to(double lapse) {
  const Context& context = context_;
  Outcome found;
  Patches& patches = found.patches;
  found.by_state.resize(context.states.size());
  found.transfers.resize(context.model.strata.links.size());
  const Interval range = context.model.trait.range;
  const bool is_whole = lapse == step_.width();
  std::map<size_t, double> worst;
  Values times;
  const auto judge = [&](const Arc& arc, const Patch& patch, const Values& fractions) {
    if (!is_whole || are_all_dead(context, arc, fractions)) return;
    times = fractions;
    for (size_t i = 0; i < times.size(); ++i) times[i] *= (arc.end[i] - arc.start[i]) / lapse;
    for (const Direction direction : {Direction::kRows, Direction::kColumns}) {
      if (direction == Direction::kColumns && context.columns == 1) break;
      const double error =
          patch.weight * std::max(context.roughness(patch, direction),
                                  context.error_of(times, patch.columns, direction));
      if (arc.newborn && direction == Direction::kRows) {
        found.newborn_error = std::max(found.newborn_error, error / kRepeatAbove);
      } else if (error > kRepeatAbove * context.relative && error > worst[arc.source]) {
        worst[arc.source] = error;
        found.too_coarse[arc.source] = direction;
      }
    }
  };
  const CutVisitor take = [&](const Arc& part, Face face, const Values& fractions, bool is_cut) {
    Patch started = part.newborn ? part.cohorts : Patch{};
    Patch arrived = along_course(context, part, fractions);
    for (Patch* patch : {&started, &arrived}) {
      if (part.newborn) multiply_by_births(*patch, 0);
    }
    judge(part, arrived, fractions);
    if (face == kNeither && (is_cut || !part.ends_early))
      found.blur = std::max(found.blur, part.blur);
    const bool leave =
        face != kNeither && (part.face(face) == range.lo || part.face(face) == range.hi);
    const bool ends_early = part.ends_early && !is_cut;
    const bool ends_life = face == kNeither && ends_early &&
                           part.stage + 2 == context.age_edges.size() &&
                           context.life.exponent() == 0;
    const auto count = [&](const Fates& fates, Events& events) {
      events.deaths += fates.died;
      if (leave || ends_life)
        (ends_life && context.life.is_lethal() ? events.deaths : events.exits) += fates.arrived;
    };
    if (context.has_states()) {
      Events* events = found.by_state.data();
      for (const Fates& own :
           fates_of_states(context, part, arrived, fractions, leave, found.transfers))
        count(own, *events++);
    } else {
      const Values& mass = (part.newborn ? started : part.cohorts).mass;
      count(fates_on(context, part, mass, fractions, leave), found.events);
    }
    if (face == kNeither && !ends_early) {
      arrived.age = {std::max(arrived.age.lo + lapse, 0.0),
                     std::min(arrived.age.hi + lapse, context.life.top())};
      if (arrived.rows().width() > 0) patches.push_back(std::move(arrived));
    }
  };
  patches.reserve(characteristics_.arcs().size());
  for (const Arc& arc : characteristics_.arcs()) {
    if (!is_whole) {
      divide_until(context, arc, lapse, take);
      continue;
    }
    if (arc.open[kLower] || arc.open[kUpper]) {
      const Values whole(arc.nodes(), 1);
      Patch with_ghosts = along_course(context, arc, whole);
      if (layer_of(context, arc, lapse)) with_ghosts.mass = arc.cohorts.mass;
      judge(arc, with_ghosts, whole);
    }
    divide(context, arc, [&](const Arc& part, Face face, const Values& fractions) {
      take(part, face, fractions, false);
    });
  }
  Values births;
  for (size_t first = 0; first < births_.size(); first += context.basis.size())
    births.push_back(step_.width() *
                     context.basis.integral_to(lapse / step_.width(), &births_[first]));
  close_balances(context, before_, std::move(births), found);
  return found;
}

}  // namespace lotka::transport
