#include "engine/fronts/census.hpp"

#include "numerics/chebyshev_moments.hpp"

namespace lotka::fronts {
namespace {

// Of the fastest growth: a population that hardly grows needs no digits in its flux.
constexpr double kLeastFlux = 1e-2;

Points nodes_of(const Context& context, const Cells& cells, double time) {
  Points points;
  for (const Cell& cell : cells) {
    const Interval zone = context.zone_at(cell.sizes.middle());
    for (size_t j = 0; j < context.basis.size(); ++j)
      points.add(zone.nearest(cell.sizes.at(context.basis.node(j))), time);
  }
  return points;
}

// A rate at the cells' nodes, times one state's density and the cells' widths.
Values integrands(const Cells& cells, size_t state, Values rates) {
  const size_t n = rates.size() / std::max<size_t>(cells.size(), 1);
  for (size_t p = 0; p < rates.size(); ++p)
    rates[p] *= cells[p / n].sizes.width() * cells[p / n].density[state * n + p % n];
  return rates;
}

}  // namespace

Values weigh(const Context& context, const Cells& cells, size_t state, size_t channels,
             double time) {
  const Points points = nodes_of(context, cells, time);
  Values sums(channels);
  for (size_t channel = 0; channel < channels; ++channel) {
    const Values values = integrands(cells, state, context.evaluate(state, channel, points));
    for (size_t p = 0; p < values.size(); p += context.basis.size())
      sums[channel] += context.basis.integral(&values[p]);
    if (channel == 0 || channel >= context.births_channel())
      sums[channel] = std::max(sums[channel], 0.0);
  }
  return sums;
}

void count_classes(const Context& context, const Cells& cells, size_t state, double* counts) {
  const Values& edges = context.pass.request.edges[kTrait];
  for (size_t i = 0; i + 1 < edges.size(); ++i) {
    double count = 0;
    for (const Cell& cell : cells) {
      if (cell.sizes.hi <= edges[i] || cell.sizes.lo >= edges[i + 1]) continue;
      const auto below = [&](double size) {
        return context.basis.integral_to(cell.sizes.fraction(cell.sizes.nearest(size)),
                                         &cell.density[state * context.basis.size()]);
      };
      count += cell.sizes.width() * (below(edges[i + 1]) - below(edges[i]));
    }
    counts[i] = std::max(count, 0.0);
  }
}

Values moments_by_cell(const Context& context, const Cells& cells, size_t state,
                       const Values& edges, size_t count) {
  const Basis& rule = Basis::gauss((context.basis.size() + count) / 2);
  const size_t q = rule.size();
  Values sums((edges.size() - 1) * count);
  Values fractions(q);
  Values values(q * count);
  for (const Cell& cell : cells) {
    if (!(cell.sizes.width() > 0)) continue;
    const Series density = context.basis.series(&cell.density[state * context.basis.size()]);
    for (const Interval part : cut_up(cell.sizes, edges)) {
      const size_t i =
          std::clamp<size_t>(count_up_to(edges, part.middle()), 1, edges.size() - 1) - 1;
      const Interval whole{edges[i], edges[i + 1]};
      if (whole.width() == 0) continue;
      for (size_t k = 0; k < q; ++k) {
        const double size = part.at(rule.node(k));
        values[k] = part.width() * density.at(2 * cell.sizes.fraction(size) - 1);
        fractions[k] = whole.fraction(whole.nearest(size));
      }
      multiply_out_chebyshev(fractions, count, values.data());
      for (size_t j = 0; j < count; ++j) sums[i * count + j] += rule.integral(&values[j * q]);
    }
  }
  return sums;
}

// A point at a jump is on its upper side.
void find_densities(const Context& context, const Cells& cells, size_t state, double* densities) {
  for (const double size : context.pass.request.points[kTrait]) {
    const double probe = size + context.snap(size);
    const Cell& cell = *std::partition_point(
        cells.begin(), cells.end() - 1, [=](const Cell& one) { return one.sizes.hi <= probe; });
    const double at = cell.sizes.fraction(cell.sizes.nearest(size));
    *densities++ =
        context.range.nearest(size) != size
            ? 0
            : std::max(context.basis.at(at, &cell.density[state * context.basis.size()]), 0.0);
  }
}

CellJudge::CellJudge(const Context& context, const Cells& population, double time)
    : context_(context), time_(time), sizes_(context.states.size()) {
  verdicts_ = judge(population);
}

// The first cells that it sees are the population, and set the sizes.
std::vector<CellJudge::Verdict> CellJudge::judge(const Cells& cells) {
  const Basis& basis = context_.basis;
  const size_t n = basis.size();
  const Points points = nodes_of(context_, cells, time_);
  std::vector<Verdict> found(cells.size(), {0, Values(sizes_.size())});
  for (size_t state = 0; state < sizes_.size(); ++state) {
    Values& sizes = sizes_[state];
    const size_t growth = context_.growth_channel(state);
    // Until the environment is known, only the number of individuals can say what matters.
    for (size_t channel = 0; channel <= (context_.surveyed ? growth : 0); ++channel) {
      const Values rates = context_.evaluate(state, channel, points);
      const Values values = integrands(cells, state, rates);
      if (channel == sizes.size()) {
        double size = kTiny;
        for (size_t p = 0; p < values.size(); ++p)
          size += basis.weight(p % n) * std::abs(values[p]);
        const double few =
            channel == 0 ? 0 : sizes[0] * (channel == growth ? kLeastFlux : kVanishing);
        sizes.push_back(std::max(size, largest_magnitude(rates.data(), rates.size()) *
                                           std::max(few, context_.sizes.least(state))));
      }
      for (size_t i = 0; i < cells.size(); ++i) {
        double& worth = found[i].worth[state];
        worth = std::max(worth, largest_magnitude(&rates[i * n], n) / sizes[channel]);
        found[i].error = std::max(
            found[i].error, context_.truncation.error(basis, &values[i * n]) / sizes[channel]);
      }
    }
  }
  return found;
}

}  // namespace lotka::fronts
