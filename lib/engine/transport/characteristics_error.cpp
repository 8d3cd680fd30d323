#include <numeric>

#include "engine/transport/arc_rates.hpp"
#include "engine/transport/characteristics.hpp"
#include "engine/transport/linked_arcs.hpp"

namespace lotka::transport {
namespace {

constexpr double kHumpsInStep = 4;  // a step's nodes put one or two in each quarter of the way

}  // namespace

// The share of an arc's cohorts who leave it and, as ghosts, come back.
double Characteristics::overshoot(const Arc& arc) const {
  const size_t depth = context_.course.size();
  const size_t lines = arc.cohorts.columns;
  const size_t length = arc.trait.size() / lines;
  double worst = 0;
  for (size_t line = 0; line < lines && (arc.open[kLower] || arc.open[kUpper]); ++line) {
    const Values courses(&arc.trait[line * length], &arc.trait[line * length] + length);
    std::array<Nodal, 2> edges{};
    row_at(context_.basis, courses, 0, edges[0].data());
    row_at(context_.basis, courses, 1, edges[1].data());
    const double extent = std::abs(edges[1][depth - 1] - edges[0][depth - 1]);
    for (const Nodal& edge : edges) {
      const auto [low, high] = std::minmax_element(edge.begin(), edge.begin() + depth);
      const double back = std::max(*high - std::max(arc.inside().hi, edge[depth - 1]),
                                   std::min(arc.inside().lo, edge[depth - 1]) - *low) -
                          context_.relative * context_.trait_scale(arc.trait);
      if (back > 0) worst = std::max(worst, back / (back + extent));
    }
  }
  return worst;
}

// How far it moves through a hump of fertility or of a weight, over what would risk missing one.
double Characteristics::leap(const Arc& arc) const {
  const size_t depth = context_.course.size();
  const auto [low, high] = std::minmax_element(arc.trait.begin(), arc.trait.end());
  const size_t middle = arc.nodes() / 2 * depth;
  double worst = 0;
  for (const Interval hump : context_.weighed_traits.humps) {
    if (*high < hump.lo || *low > hump.hi) continue;
    worst = std::max(worst, std::abs(arc.trait[middle + depth - 1] - arc.trait[middle]) /
                                (kHumpsInStep * hump.width()));
  }
  return worst;
}

void Characteristics::find_breaking_points(Breaks& found) const {
  if (context_.columns > 1) return;
  const Basis& basis = context_.basis;
  for (const Arc& arc : arcs_) {
    for (const double row : {0.0, 1.0}) {
      Nodal traits{};
      row_at(basis, arc.trait, row, traits.data());
      const Series course = context_.course.series(traits.data());
      const Interval times{step_.lo + basis.at(row, arc.start.data()),
                           step_.lo + basis.at(row, arc.end.data())};
      const auto add = [&](double level, int order) {
        for (const double at : crossings(context_.course, course, level))
          found.push_back({times.at(at), order});
      };
      for (const double level : context_.weighed_traits.breaks) {
        if (arc.cohorts.zone.holds(level)) add(level, 1);
      }
      for (const Face face : {kLower, kUpper}) {
        if (arc.open[face]) add(arc.face(face), 1);
      }
    }
  }
}

double Characteristics::error() {
  const Basis& course = context_.course;
  const size_t depth = course.size();
  const Values ends{kNearEnd, 1 - kNearEnd};
  const std::array<Nodal, 2> near_ends{course.lagrange(ends[0]), course.lagrange(ends[1])};
  const std::vector<Arc*> arcs = arcs_from(0);
  for (Arc* arc : arcs) arc->error = overshoot(*arc);
  for (const ArcRate which : {ArcRate::kGrowth, ArcRate::kLoss}) {
    const bool growth = which == ArcRate::kGrowth;
    if (!growth && context_.has_states()) {
      judge_flows(context_, arcs, step_);
      continue;
    }
    const Rate& rate = growth ? context_.model.trait.growth : context_.rates.mortality;
    if (rate.table() != nullptr) continue;
    const auto judge = [&](Arc& arc, const double* rates) {
      if (growth && arc.held) return;
      // Close to an infinite mortality, what is left of it is mostly rounding.
      const bool dying = !growth && context_.life.exponent() > 0 && arc.ends_early;
      double mean = 0;
      for (size_t i = 0; i < arc.nodes(); ++i) {
        const Nodal slopes = course.derivative(&(growth ? arc.trait : arc.hazard)[i * depth]);
        double missed = 0;
        for (size_t k = 0; rates != nullptr && k < (dying ? 1 : 2); ++k) {
          const double fitted =
              std::inner_product(near_ends[k].begin(), near_ends[k].end(), slopes.begin(), 0.0);
          missed =
              std::max(missed, std::abs((arc.end[i] - arc.start[i]) * rates[2 * i + k] - fitted));
        }
        const double own = context_.truncation.error(context_.basis, &slopes[1], missed);
        // Those who die before the first node feel only the relative error of mortality.
        const double* hazard = &arc.hazard[i * depth];
        const double early = growth ? 0 : std::min(hazard[1], hazard[depth - 1] * course.node(1));
        mean += arc.cohorts.share_of(context_.basis, i) * own * 2 * course.node(1) /
                std::max(early, 1.0);
      }
      arc.error = std::max(arc.error, growth ? mean / context_.trait_scale(arc.trait) : mean);
    };
    if (!is_curve(rate) || context_.life.exponent() > 0) {
      evaluate_on_arcs(context_, which, arcs, step_, ends, judge);
    } else {
      for (Arc* arc : arcs) judge(*arc, nullptr);
    }
  }
  double worst = 0;
  for (const Arc& arc : arcs_) {
    if (context_.has_states() &&
        StageError::applies(context_.age_edges, arc.stage, step_.width())) {
      stage_error_.raise(arc.error * arc.cohorts.weight, arc.stage);
    } else {
      worst = std::max(worst, arc.error * arc.cohorts.weight);
    }
    if (arc.cohorts.weight < context_.relative) continue;
    worst = std::max(worst, context_.relative * std::pow(leap(arc), real(depth)));
  }
  return worst;
}

}  // namespace lotka::transport
