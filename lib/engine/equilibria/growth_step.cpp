// Solves  size' = growth  on a stretch by collocation at Lobatto's nodes, with Newton's method. The
// stretch's length is corrected in the same iteration when it is to end at a given size.

#include "engine/equilibria/growth_step.hpp"

#include "numerics/lu_factors.hpp"
#include "numerics/roots.hpp"

namespace lotka::equilibria {
namespace {

constexpr int kMostGrowthIterations = 16;
constexpr double kSettledGrowth = 0.03;  // of the accuracy; Newton's next change is far less
constexpr double kGrowthSlopeStep = 1e-7;
constexpr double kAtEdge = 2e-14;  // of a size: the rounding of the collocation
// Of a size, in the stretch's time: with less growth at an edge, the size only tends to it.
constexpr double kGrowthToArrive = 1e-9;

struct GrowthLine {
  Nodal values{};
  Nodal slopes{};
};

// Beyond the cell, growth is continued along its tangent.
GrowthLine growth_on(const Sampler& sampler, const Term& growth, const Stretch& stretch,
                     double step, Places& places) {
  places.ages.resize(2 * kNodes);
  places.sizes.resize(2 * kNodes);
  const Interval cell = stretch.inner();
  for (size_t k = 0; k < kNodes; ++k) {
    const double size = places.sizes[k] = cell.nearest(stretch.sizes[k]);
    places.ages[k] = places.ages[kNodes + k] = stretch.age_at(lobatto().node(k));
    places.sizes[kNodes + k] = cell.nearest(size - step >= cell.lo ? size - step : size + step);
  }
  std::array<double, 2 * kNodes> values{};
  sampler.evaluate(growth, places, values.data());
  GrowthLine line;
  for (size_t k = 0; k < kNodes; ++k) {
    const double apart = places.sizes[k] - places.sizes[kNodes + k];
    line.slopes[k] = std::abs(apart) > step / 2 ? (values[k] - values[kNodes + k]) / apart : 0;
    line.values[k] = values[k] + line.slopes[k] * (stretch.sizes[k] - places.sizes[k]);
  }
  return line;
}

bool is_full_grown(const GrowthLine& line, double length, double close) {
  for (size_t k = 0; k < kNodes; ++k) {
    if (std::abs(line.values[k]) > close * std::max(1 / length, -line.slopes[k])) return false;
  }
  return true;
}

// Returns the largest change.
double improve_sizes(const GrowthLine& line, Stretch& stretch) {
  constexpr size_t kOrder = kNodes - 1;
  const Basis& basis = lobatto();
  const double length = stretch.ages.width();
  const Nodal gained = basis.running_integral(line.values.data());
  Values matrix(kOrder * kOrder);
  Values changes(kOrder);
  for (size_t k = 1; k < kNodes; ++k) {
    changes[k - 1] = stretch.sizes[0] + length * gained[k] - stretch.sizes[k];
    for (size_t j = 1; j < kNodes; ++j)
      matrix[(k - 1) * kOrder + j - 1] =
          (j == k ? 1 : 0) - length * basis.partial_weight(k, j) * line.slopes[j];
  }
  LuFactors(kOrder, std::move(matrix)).solve(changes);
  double largest = 0;
  for (size_t k = 1; k < kNodes; ++k) {
    stretch.sizes[k] += changes[k - 1];
    largest =
        std::isfinite(changes[k - 1]) ? std::max(largest, std::abs(changes[k - 1])) : kInfinity;
  }
  return largest;
}

void rescale(double fraction, Stretch& stretch) {
  const Nodal sizes = stretch.sizes;
  for (size_t k = 1; k < kNodes; ++k)
    stretch.sizes[k] = lobatto().at(fraction * lobatto().node(k), sizes.data());
  stretch.ages.hi = stretch.ages.lo + fraction * stretch.ages.width();
}

// Cuts the stretch where it first leaves its cell before its last node.
std::optional<double> cut_at_edge(const Sampler& sampler, const Term& growth, double scale,
                                  bool is_aimed, Stretch& stretch) {
  const Basis& basis = lobatto();
  for (size_t k = 1; k < kNodes - (is_aimed ? 1 : 0); ++k) {
    const double edge = stretch.cell.nearest(stretch.sizes[k]);
    if (std::abs(stretch.sizes[k] - edge) <= kAtEdge * scale) continue;
    double there = 0;
    sampler.evaluate(growth, {{stretch.age_at(basis.node(k))}, {stretch.inner().nearest(edge)}},
                     &there);
    const double outward = stretch.sizes[k] > edge ? there : -there;
    if (outward * stretch.ages.hi <= kGrowthToArrive * scale) return std::nullopt;
    const auto gap = [&](double x) { return basis.at(x, stretch.sizes.data()) - edge; };
    rescale(bracketed_root(gap, basis.node(k - 1), basis.node(k)), stretch);
    return edge;
  }
  return std::nullopt;
}

}  // namespace

Grown grow(const Sampler& sampler, const Term& growth, double size, double relative, double least,
           Stretch& stretch) {
  const double last_age = stretch.ages.hi;
  stretch.sizes.fill(size);
  Grown grown;
  Places places;
  for (int iteration = 0; iteration < kMostGrowthIterations; ++iteration) {
    double scale = std::max(largest_magnitude(stretch.sizes.data(), kNodes), least);
    const double close = std::max(kSettledGrowth * relative, kAtEdge) * scale;
    const GrowthLine line = growth_on(sampler, growth, stretch, kGrowthSlopeStep * scale, places);
    // A sliver of a cell is crossed, however little the size changes.
    const double ahead = line.values[0] > 0 ? stretch.cell.hi - size : size - stretch.cell.lo;
    const double speed = std::abs(line.values[0]);
    if (iteration == 0 && is_full_grown(line, stretch.ages.width(), close)) return grown;
    if (iteration == 0 && ahead <= 2 * kAtEdge * scale &&
        speed * last_age > kGrowthToArrive * scale) {
      stretch.ages.hi = stretch.ages.lo;
      return {true, line.values[0] > 0 ? stretch.cell.hi : stretch.cell.lo};
    }
    const double change = improve_sizes(line, stretch);
    if (change == kInfinity) break;
    scale = std::max(largest_magnitude(stretch.sizes.data(), kNodes), least);
    if (const auto edge = cut_at_edge(sampler, growth, scale, grown.edge.has_value(), stretch)) {
      grown.edge = edge;
      if (!(stretch.ages.width() > 0)) return grown;
      continue;
    }
    const double missing = grown.edge ? *grown.edge - stretch.sizes[kNodes - 1] : 0;
    const double rounding =
        kAtEdge * scale + std::abs(line.values[kNodes - 1]) * 2 * kEpsilon * last_age;
    if (std::abs(missing) <= rounding) {
      if (change <= close) return grown;
      continue;
    }
    constexpr Interval kLengthChanges{0.5, 1.2};  // a polynomial is no guide far beyond its nodes
    const double wanted = 1 + missing / lobatto().derivative(stretch.sizes.data())[kNodes - 1];
    rescale(kLengthChanges.nearest(wanted), stretch);
    if (stretch.ages.hi < last_age) continue;
    stretch.ages.hi = last_age;
    grown.edge.reset();
  }
  return {false};
}

}  // namespace lotka::equilibria
