#include "engine/age/census.hpp"

#include <numeric>

#include "numerics/adaptive_integral.hpp"
#include "numerics/chebyshev_moments.hpp"

namespace lotka::age {

namespace {

// Where the rates are level, a sum needs only the number in each span. Empty if one is vast.
Values weigh_by_spans(const Context& context, const Panels& panels, Moment moment,
                      const Spans& spans, Integrands which) {
  Values ages(spans.size());
  for (size_t i = 0; i < ages.size(); ++i) ages[i] = (spans[i].lo + spans[i].hi) / 2;
  const Nodes middles = Nodes::apart(std::move(ages));
  const Values numbers = panels.numbers_in(spans, moment.elapsed);
  Values sums;
  for (size_t i = which.first; i < which.end; ++i) {
    const AgeRate& rate = context.integrands[i];
    const Values weights = rate.factor_by_age(middles, moment.time);
    const double largest = largest_magnitude(weights.data(), weights.size());
    const double by_time = largest == 0 ? 0 : rate.factor_by_time({moment.time})[0];
    if (largest > 0 && largest * by_time * spans.back().hi > DeathRate::kVastHazard) return {};
    sums.push_back(by_time *
                   std::inner_product(numbers.begin(), numbers.end(), weights.begin(), 0.0));
  }
  return sums;
}

}  // namespace

Span ages_weighed(const Context& context, Integrands which, double oldest) {
  if (which.size() > 1) return {0, oldest};
  const Interval ages = context.integrands[which.first].support();
  return {ages.lo, std::min(ages.hi, oldest)};
}

Values weigh(const Context& context, const Panels& panels, const std::vector<Moment>& moments,
             Integrands which, const DeathRate* deaths) {
  const bool has_layers = deaths != nullptr && !deaths->layers().empty();
  Values cuts = has_layers ? context.edges : Values{};
  if (has_layers) deaths->add_cuts(cuts);
  Spans spans;
  for (size_t k = 0; k < moments.size(); ++k) {
    Span ages = ages_weighed(context, which, panels.oldest(moments[k].elapsed));
    ages.target = k;
    panels.cut(moments[k].elapsed, ages, has_layers ? cuts : context.edges, spans, true);
  }
  if (context.is_level && moments.size() == 1 && !has_layers) {
    if (Values sums = weigh_by_spans(context, panels, moments[0], spans, which); !sums.empty())
      return sums;
  }
  const Sampler sampler = [&](const Nodes& nodes, double* values) {
    const size_t count = nodes.size();
    Values elapsed(count);
    Values times(count);
    for (size_t span = 0, i = 0; span < nodes.spans.size(); ++span) {
      const Moment moment = moments[nodes.spans[span].target];
      for (size_t j = 0; j < nodes.per_span; ++j, ++i) {
        elapsed[i] = moment.elapsed;
        times[i] = moment.time;
      }
    }
    Values densities(count);
    panels.densities(nodes, nodes, elapsed, densities.data());
    for (size_t i = which.first; i < which.end - (deaths != nullptr ? 1 : 0);
         ++i, values += count) {
      context.integrands[i].evaluate(nodes, times, values);
      for (size_t j = 0; j < count; ++j) values[j] *= densities[j];
    }
    if (deaths != nullptr) deaths->evaluate(nodes, densities.data(), values);
  };
  Values sums = panels.integrate(std::move(spans), sampler,
                                 {context.for_integrals(), moments.size(), which.size()});
  for (size_t i = 0; has_layers && i < deaths->layers().size(); ++i)
    sums.back() += deaths->layers()[i].arrivals;
  return sums;
}

double deaths_past_top(const Context& context, const Panels& panels, Moment moment,
                       bool is_initial) {
  const AgeAxis& axis = context.axis;
  if (axis.scale().is_linear()) return 0;
  if (is_initial) return axis.initial_deaths_past_top(context.rates.initial, moment.time);
  return panels.densities_at({axis.top()}, moment.elapsed)[0] *
         (1 - axis.survival_past_top({moment.time})[0]);
}

void count_classes(const Context& context, const Panels& panels, double elapsed, double* counts) {
  const Values& edges = context.pass.request.edges[kAge];
  if (edges.empty()) return;
  Values cuts = context.edges;
  append(cuts, edges);
  sort_unique(cuts);
  Spans spans;
  panels.cut(elapsed, {edges.front(), std::min(edges.back(), panels.oldest(elapsed))}, cuts, spans);
  for (Span& span : spans) span.target = count_up_to(edges, span.lo) - 1;
  Values found(edges.size() - 1);
  if (panels.are_densities()) {
    const Values numbers = panels.numbers_in(spans, elapsed);
    for (size_t i = 0; i < spans.size(); ++i) found[spans[i].target] += numbers[i];
  } else {
    const Sampler sampler = [&](const Nodes& nodes, double* values) {
      panels.densities(nodes, nodes, Values(nodes.size(), elapsed), values);
    };
    found = integrate(context.mesher(), std::move(spans), sampler,
                      {context.for_integrals(), found.size()});
  }
  for (const double count : found) *counts++ = std::max(count, 0.0);
}

Values moments_by_cell(const Context& context, const Panels& panels, double elapsed,
                       const Values& edges, size_t count) {
  Values cuts = context.edges;
  append(cuts, edges);
  sort_unique(cuts);
  Spans spans;
  panels.cut(elapsed, {0, std::min(edges.back(), panels.oldest(elapsed))}, cuts, spans);
  for (Span& span : spans) span.target = count_up_to(edges, span.lo) - 1;
  const Sampler sampler = [&](const Nodes& nodes, double* values) {
    panels.densities(nodes, nodes, Values(nodes.size(), elapsed), values);
    Values fractions(nodes.size());
    for (size_t i = 0; i < fractions.size(); ++i) {
      const size_t cell = nodes.spans[i / nodes.per_span].target;
      fractions[i] = Interval{edges[cell], edges[cell + 1]}.fraction(nodes.positions[i]);
    }
    multiply_out_chebyshev(fractions, count, values);
  };
  const Mesher mesher{Basis::with_nodes(count + 1), context.axis.scale(), context.pass.work};
  return integrate(mesher, std::move(spans), sampler,
                   goal_for_moments(context.for_integrals(), edges.size() - 1, count, 0));
}

// A jump in the derivative of order j, which passes through a cell of n nodes for this long, leaves
// an error of about jump (lapse / n)^(j + 1) in the number of those who are older.
Values sharp_edges(const Context& context, const Panels& panels, double elapsed, double lapse,
                   double number) {
  constexpr size_t kOrders = 3;
  constexpr double kShareOfTolerance = 0.3;
  const Piecewise& pieces = panels.pieces();
  const Scale& scale = context.axis.scale();
  Values ages;
  for (size_t i = 0; i < pieces.size() && pieces[i].hi + elapsed < context.axis.top(); ++i) {
    const Piece& young = pieces[i];
    const Piece old = i + 1 < pieces.size() ? pieces[i + 1] : Piece{};
    const double reach = std::min(lapse, young.hi - young.lo) / real(context.basis.size());
    std::array<Series, 2> sides{young.series, old.series};
    std::array<double, 2> factors{reach, reach};
    double error = 0;
    for (size_t order = 0; order < kOrders; ++order) {
      error += std::abs(factors[0] * sides[0].at(1) - factors[1] * sides[1].at(-1));
      sides = {sides[0].derivative(), sides[1].derivative()};
      factors[0] *= reach * young.stretch / scale.slope(young.hi);
      factors[1] *= reach * old.stretch / scale.slope(young.hi);
    }
    const double age = young.hi + elapsed;
    if (!context.cumulative_hazard.empty()) {
      error *= std::exp(-context.cumulative_hazard.between(
          Points::at({std::max(young.hi, 0.0)}, scale), Points::at({age}, scale))[0]);
    }
    if (error > kShareOfTolerance * context.relative * number) ages.push_back(age);
  }
  return ages;
}

// Between the top and the maximum age, the density falls as a power of the gap that remains.
void find_densities(const Context& context, const Panels& panels, Moment moment, bool is_initial,
                    double* densities) {
  const AgeAxis& axis = context.axis;
  const Values& ages = context.pass.request.points[kAge];
  const double end = context.model.max_age;
  Values values = panels.densities_at(ages, moment.elapsed);
  for (size_t i = 0; i < ages.size(); ++i) {
    if (ages[i] > axis.top() && ages[i] <= end) {
      const double gap = end - axis.top();
      values[i] = panels.densities_at({axis.top()}, moment.elapsed)[0];
      // An initial density that stays above zero there has not yet met the infinite mortality.
      if (deaths_past_top(context, panels, moment, is_initial) < kInfinity) {
        values[i] *= ages[i] == end ? axis.survival_past_top({moment.time})[0]
                                    : std::pow((end - ages[i]) / gap,
                                               gap * axis.mortality().at(axis.top(), moment.time));
      }
    }
    densities[i] = std::max(values[i], 0.0);
  }
}

}  // namespace lotka::age
