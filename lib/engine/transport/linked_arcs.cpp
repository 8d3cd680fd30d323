#include "engine/transport/linked_arcs.hpp"

#include <numeric>

#include "engine/integrate/linked_collocation.hpp"
#include "engine/transport/arc_rates.hpp"

namespace lotka::transport {
namespace {

// Where the course of one of a node's flows begins.
size_t flow_at(const Context& context, size_t node, size_t loss) {
  return (node * context.losses() + loss) * context.course.size();
}

// Turns the rates that some nodes' `flows` hold into the flows.
void solve_nodes(const Context& context, LinkedCollocation& collocation, size_t first, Arc& arc,
                 std::vector<LinkedCollocation::Lanes>& rates,
                 std::vector<LinkedCollocation::Lanes>& values) {
  const Basis& basis = context.basis;
  const size_t n = basis.size();
  const size_t count = std::min(LinkedCollocation::kLanes, arc.nodes() - first);
  for (size_t lane = 0; lane < LinkedCollocation::kLanes; ++lane) {
    const size_t node = first + std::min(lane, count - 1);
    for (size_t loss = 0; loss < context.losses(); ++loss) {
      const double* own = &arc.flows[flow_at(context, node, loss)];
      for (size_t k = 0; k < n; ++k)
        rates[loss * n + k][lane] = (arc.end[node] - arc.start[node]) * own[k];
    }
    for (size_t state = 0; state < context.depth; ++state) {
      for (size_t k = 0; k < n; ++k)
        values[state * n + k][lane] =
            collocation.entry(k) * arc.cohorts.mass[node * context.depth + state];
    }
  }
  collocation.solve(rates, values);
  for (size_t i = 0; i < count * context.losses(); ++i) {
    const size_t lane = i % count;
    const size_t loss = i / count;
    const size_t origin = context.ends_of(loss).from;
    Nodal slopes{};
    for (size_t k = 0; k < n; ++k)
      slopes[k] = rates[loss * n + k][lane] * values[origin * n + k][lane];
    double* flow = &arc.flows[flow_at(context, first + lane, loss)];
    flow[0] = 0;
    std::copy_n(basis.running_integral(slopes.data()).begin(), n, flow + 1);
    flow[n + 1] = basis.integral(slopes.data());
  }
}

// An arc's masses just inside its two ends, and what each state's error is measured against.
struct ArcEnds {
  std::array<Patch, 2> cohorts;
  Values scales;
};

ArcEnds ends_of_arc(const Context& context, const Arc& arc, Interval step) {
  ArcEnds ends{{along_course(context, arc, Values(arc.nodes(), kNearEnd)),
                along_course(context, arc, Values(arc.nodes(), 1 - kNearEnd))},
               {}};
  Values both = ends.cohorts[0].mass;
  append(both, ends.cohorts[1].mass);
  double longest = 0;
  for (size_t i = 0; i < arc.nodes(); ++i) longest = std::max(longest, arc.end[i] - arc.start[i]);
  ends.scales =
      context.mass_scales(both, arc.cohorts.weight, arc.cohorts.measure() * longest / step.width());
  return ends;
}

}  // namespace

void find_flows(const Context& context, const std::vector<Arc*>& arcs, Interval step) {
  const size_t n = context.basis.size();
  const Values fractions = context.basis.nodes();
  for (Arc* arc : arcs) arc->flows.resize(flow_at(context, arc->nodes(), 0));
  for (size_t loss = 0; loss < context.losses(); ++loss) {
    const auto keep = [&](Arc& arc, const double* rates) {
      for (size_t i = 0; i < arc.nodes(); ++i)
        std::copy_n(rates + i * n, n, &arc.flows[flow_at(context, i, loss)]);
    };
    evaluate_on_arcs(context, ArcRate::kLoss, arcs, step, fractions, keep, kNeither, loss);
  }
  LinkedCollocation collocation(context.basis, context.model.strata);
  std::vector<LinkedCollocation::Lanes> rates(context.losses() * n);
  std::vector<LinkedCollocation::Lanes> values(context.depth * n);
  for (Arc* arc : arcs) {
    for (size_t first = 0; first < arc->nodes(); first += LinkedCollocation::kLanes)
      solve_nodes(context, collocation, first, *arc, rates, values);
  }
}

// As for one state's mortality, a jump beyond Gauss's nodes shows as a miss at the ends. A flow
// that is large beside its states sets their sizes, so its own relative error counts.
void judge_flows(const Context& context, const std::vector<Arc*>& arcs, Interval step) {
  const Basis& course = context.course;
  const Values fractions{kNearEnd, 1 - kNearEnd};
  const std::array<Nodal, 2> near_ends{course.lagrange(fractions[0]),
                                       course.lagrange(fractions[1])};
  std::vector<ArcEnds> ends;
  ends.reserve(arcs.size());
  for (const Arc* arc : arcs) ends.push_back(ends_of_arc(context, *arc, step));
  for (size_t loss = 0; loss < context.losses(); ++loss) {
    const Link link = context.ends_of(loss);
    const ArcEnds* own = ends.data();
    const auto judge = [&](Arc& arc, const double* rates) {
      // Close to an infinite mortality, what is left of it is mostly rounding.
      const bool dying = loss < context.depth && context.life.exponent() > 0 && arc.ends_early;
      double mean = 0;
      double size = std::min(own->scales[link.from], own->scales[link.to]) / (2 * course.node(1));
      for (size_t i = 0; i < arc.nodes(); ++i) {
        const Nodal slopes = course.derivative(&arc.flows[flow_at(context, i, loss)]);
        double missed = 0;
        for (size_t k = 0; k < (dying ? 1 : 2); ++k) {
          const double fitted =
              std::inner_product(near_ends[k].begin(), near_ends[k].end(), slopes.begin(), 0.0);
          const double flow = (arc.end[i] - arc.start[i]) * rates[2 * i + k] *
                              own->cohorts[k].mass[i * context.depth + link.from];
          missed = std::max(missed, std::abs(flow - fitted));
        }
        mean += arc.cohorts.share_of(context.basis, i) *
                context.truncation.error(context.basis, &slopes[1], missed / kExplainedMiss);
        size = std::max(size, largest_magnitude(slopes.data(), course.size()));
      }
      arc.error = std::max(arc.error, mean / size);
      ++own;
    };
    evaluate_on_arcs(context, ArcRate::kLoss, arcs, step, fractions, judge, kNeither, loss);
  }
}

void add_flows(const Context& context, const Arc& arc, size_t node, const Nodal& weights,
               double* mass) {
  for (size_t loss = 0; loss < context.losses(); ++loss) {
    const double* course = &arc.flows[flow_at(context, node, loss)];
    const double flow =
        std::inner_product(course, course + context.course.size(), weights.begin(), 0.0);
    const Link link = context.ends_of(loss);
    mass[link.from] -= flow;
    if (link.to != link.from) mass[link.to] += flow;
  }
}

}  // namespace lotka::transport
