#include "engine/diffusion/context.hpp"

#include "engine/diffusion/place_scan.hpp"
#include "numerics/failure.hpp"

namespace lotka::diffusion {
namespace {

constexpr size_t kPointsPerCall = 50000;
// The most nodes that refinement brings a side to, in one dimension and in two.
constexpr std::array<size_t, 2> kMostRefined{640, 136};
constexpr double kSpareNodesOnRectangle = 6;  // of an element, besides one for each digit
constexpr double kSpareNodesOnInterval = 9;   // where they cost far less
constexpr double kFewestElementNodes = 8.0;   // with fewer, the last terms tell nothing
// Of a side: any narrower, and its eigenvalues would drown the others in rounding.
constexpr double kNarrowestElement = 1e-4;
constexpr double kAsWide = 0.9;         // halves are staggered, so equals differ a little
constexpr double kJustTooLarge = 1.01;  // in tolerances: such elements are halved last

}  // namespace

Context::Context(const Discretisation::Origin& origin)
    : GroupContext(origin.pass, origin.environment, origin.group),
      diffusion_rate(rates.diffusion ? *rates.diffusion : model.space.diffusion),
      element(Basis::with_nodes(static_cast<size_t>(
          std::clamp(pass.resolution.digits() +
                         (model.has_axis(kY) ? kSpareNodesOnRectangle : kSpareNodesOnInterval),
                     kFewestElementNodes, real(kMostNodes))))),
      life(model.max_age),
      age_edges{0, model.max_age} {}

void Context::survey() {
  const Scanner lines = scanner();
  life = LifeSpan(rates.mortality, model.max_age, lines, relative);
  survey_ages_and_times(lines);
  age_edges = life.stages(life_ages.barriers());
  widest_slab = std::min(life_ages.widest_span, weighed_ages.widest_span);
  for (const Rate* rate : model.rates()) scan_rate(lines, model.space.domain, *rate, places);
  Values some(basis.size());
  for (size_t j = 0; j < some.size(); ++j) some[j] = life.top() * basis.node(j);
  some = diffusion_rate.along_ages(some, pass.start);
  diffusion = *std::min_element(some.begin(), some.end());
}

Grid Context::make_grid(const SideEdges& edges, const Basis& nodes) const {
  constexpr std::array<double, 2> kMostNodesInAll{4200, 300'000};
  const auto count = [&](const Values& side) {
    return side.empty() ? 1 : real((side.size() - 1) * nodes.size());
  };
  if (count(edges[0]) * count(edges[1]) > kMostNodesInAll[edges[1].empty() ? 0 : 1] ||
      std::max(count(edges[0]), count(edges[1])) > kMostNodesInAll[0]) {
    throw Failure(Cause::kWorkLimit,
                  "the rates and the initial density have too many jumps in space: they need " +
                      show(count(edges[0]) * count(edges[1])) + " nodes");
  }
  return {edges, nodes, anyone_diffuses() ? std::optional(model.space.boundary) : std::nullopt};
}

bool Context::anyone_diffuses() const {
  return std::any_of(model.groups.begin(), model.groups.end(), [&](const Group& own) {
    return !(own.diffusion ? *own.diffusion : model.space.diffusion).is_zero();
  });
}

bool Context::is_crowded() const {
  return rates.mortality.by(kLocalTotal) ||
         std::any_of(rates.transfers.begin(), rates.transfers.end(),
                     [](const Rate& rate) { return rate.by(kLocalTotal); });
}

SideEdges Context::refined(const SideEdges& errors) const {
  SideEdges edges = grid.edges();
  for (size_t side = 0; side < grid.dimensions(); ++side) {
    const Values& old = grid.side(side).edges();
    Values left = errors[side];
    while (!left.empty() &&
           edges[side].size() * element.size() <= kMostRefined[grid.dimensions() - 1]) {
      const auto worst = std::max_element(left.begin(), left.end());
      if (*worst <= relative) break;
      *worst = 0;
      const auto i = static_cast<size_t>(worst - left.begin());
      if (old[i + 1] - old[i] > kNarrowestElement * (old.back() - old[0]))
        edges[side].push_back(Interval{old[i], old[i + 1]}.at(halves_for(basis)[0].hi));
    }
    sort_unique(edges[side]);
  }
  return edges;
}

SideEdges Context::spread_out(SideEdges errors) const {
  for (size_t side = 0; side < grid.dimensions(); ++side) {
    const Values& edges = grid.side(side).edges();
    Values& own = errors[side];
    const auto worst = static_cast<size_t>(std::max_element(own.begin(), own.end()) - own.begin());
    if (own[worst] <= relative) continue;
    const double width = edges[worst + 1] - edges[worst];
    for (size_t i = 0; i < own.size(); ++i) {
      if (edges[i + 1] - edges[i] > kAsWide * width)
        own[i] = std::max(own[i], kJustTooLarge * relative);
    }
  }
  return errors;
}

double Context::sum_of(const SideEdges& errors) const {
  double sum = 0;
  for (const Values& side : errors) {
    for (const double error : side) sum += error > relative ? error : 0;
  }
  return sum;
}

RateFields Context::evaluate(const Rate& rate, const Moments& moments) const {
  const size_t width = rate.by(kX) || rate.by(kY) || rate.by(kLocalTotal) ? grid.size() : 1;
  const size_t count = moments.ages.size();
  RateFields found{Values(count * width), width};
  const size_t per_call = std::max<size_t>(kPointsPerCall / width, 1);
  std::array<Values, kTime + 1> inputs;
  for (size_t first = 0; first < count; first += per_call) {
    const size_t end = std::min(first + per_call, count);
    for (Values& input : inputs) input.clear();
    for (size_t i = first; i < end; ++i) {
      if (rate.by_age()) inputs[kAge].resize((i + 1 - first) * width, moments.ages[i]);
      inputs[kTime].resize((i + 1 - first) * width, moments.times[i]);
      for (const size_t axis : {kX, kY}) {
        if (rate.by(axis)) append(inputs[axis], grid.positions(axis - kX));
      }
    }
    Columns columns;
    for (const Values& input : inputs) columns.push_back(input.data());
    columns.push_back(rate.by(kLocalTotal) ? &moments.local_totals[first * width] : nullptr);
    pass.work.spend((end - first) * width / kSamplesPerPoint);
    environment.evaluate(rate, std::move(columns), (end - first) * width,
                         &found.values[first * width]);
  }
  return found;
}

RateFields Context::evaluate_mortality(Moments moments) const {
  for (double& age : moments.ages) age = life.askable(age);
  RateFields found = evaluate(rates.mortality, moments);
  for (size_t i = 0; i < moments.ages.size(); ++i) {
    const double singular = life.singular_mortality(moments.ages[i]);
    for (size_t p = 0; p < found.width; ++p) found.values[i * found.width + p] -= singular;
  }
  return found;
}

double Context::felt(const double* field) const {
  const Values& decay = grid.decay();
  Values modes(decay.size());
  grid.to_modes(field, 1, modes.data());
  const double scale = largest_magnitude(modes.data(), modes.size()) + kTiny;
  double sum = 0;
  for (size_t i = 0; i < modes.size(); ++i) {
    const double left = modes[i] / scale / (1 + decay[i] * diffusion * lapse);
    sum += left * left;
  }
  return scale * std::sqrt(sum);
}

double Context::felt_terms(size_t degree, const double* fields, size_t stride) const {
  double size = 0;
  for (const size_t own : {degree, degree - 1}) {
    Values term(grid.size());
    for (size_t j = 1; j < basis.size(); ++j) {
      const double weight = basis.series_weight(own, j);
      for (size_t p = 0; p < term.size(); ++p)
        term[p] += weight * (fields[j * stride + p] - fields[p]);
    }
    size += felt(term.data());
  }
  return size;
}

double Context::felt_error(const double* fields, size_t stride) const {
  const double tail = felt_terms(basis.size() - 1, fields, stride);
  return tail * truncation.factor(tail, felt_terms(basis.size() / 2, fields, stride));
}

}  // namespace lotka::diffusion
