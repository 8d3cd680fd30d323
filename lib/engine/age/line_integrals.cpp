#include "engine/age/line_integrals.hpp"

#include "numerics/roots.hpp"

namespace lotka::age {
namespace {

// As the rows of a Propagator's stretch.
std::vector<LineStretches::Sampled> rates_along_lines(const Context& context, Integrands weighed) {
  using Sampled = LineStretches::Sampled;
  std::vector<Sampled> rates{{&context.mortality(), Sampled::kHazard},
                             {&context.migration, Sampled::kFlow}};
  for (size_t i = weighed.first; i < weighed.end; ++i)
    rates.push_back({&context.integrands[i], Sampled::kWeight});
  return rates;
}

}  // namespace

LineIntegrals::LineIntegrals(const Context& context, Interval step, Integrands weighed,
                             bool finds_kernel)
    : nodes_(context.nodes()),
      terms_(context.basis.size()),
      sampled_(context, step, rates_along_lines(context, weighed)),
      moments_(nodes_, context.basis.size(), weighed.size(), finds_kernel),
      propagator_(nodes_, weighed.size(), context.for_integrals(),
                  [this](const double* stretch, const Nodal& density, const Nodal& survival) {
                    moments_.add(stretch, density, survival);
                  }) {}

void LineIntegrals::follow(const LifeLines& lines, double* values) {
  const size_t count = lines.labels.size();
  const bool is_level = sampled_.is_level(0) && sampled_.is_level(1);
  for (size_t first = 0, end = 0; first < count; first = end) {
    end = sampled_.sample(lines, first);
    auto stretch = sampled_.stretches().begin();
    for (size_t line = first; line < end; ++line) {
      moments_.clear();
      propagator_.start(lines.densities[line]);
      double turnover = 0;
      for (; stretch != sampled_.stretches().end() && stretch->line == line - first; ++stretch) {
        const double* rows = sampled_.rows(*stretch);
        propagator_.cross(rows, is_level);
        turnover += std::abs(rows[kMigrationRow * nodes_.size() + nodes_.size() / 2]);
      }
      const Passage& passage = propagator_.passage();
      const std::array<double, kMoments> own{
          passage.density,  std::abs(lines.densities[line]) + turnover,
          turnover,         passage.deaths,
          passage.migrants, 0,
          passage.shortfall};
      for (size_t i = 0; i < kMoments; ++i) values[i * count + line] = own[i];
      for (size_t i = 0; i < moments_.values().size(); ++i)
        values[(kMoments + i) * count + line] = moments_.values()[i];
    }
  }
}

std::optional<double> emptying_age(const SampledSpans& lines, size_t band, size_t nodes) {
  constexpr size_t kFewestSurviving = 3;
  const double* ages = lines.positions(band);
  const double* ends = lines.values(band, LineIntegrals::kEnd);
  const double* shortfalls = lines.values(band, LineIntegrals::kShortfall);
  for (const bool from_youngest : {true, false}) {
    const auto node = [=](size_t i) { return from_youngest ? i : nodes - 1 - i; };
    size_t empty = 0;
    while (empty < nodes && shortfalls[node(empty)] > 0 && ends[node(empty)] == 0) ++empty;
    Nodal differences{};  // Newton's divided ones
    size_t count = 0;
    for (; empty + count < nodes && shortfalls[node(empty + count)] == 0; ++count)
      differences[count] = ends[node(empty + count)];
    if (empty == 0 || count < kFewestSurviving) continue;
    const auto age = [&](size_t i) { return ages[node(empty + i)]; };
    for (size_t order = 1; order < count; ++order) {
      for (size_t i = count - 1; i >= order; --i)
        differences[i] = (differences[i] - differences[i - 1]) / (age(i) - age(i - order));
    }
    const auto density = [&](double at) {
      double value = 0;
      for (size_t i = count; i-- > 0;) value = differences[i] + (at - age(i)) * value;
      return value;
    };
    const auto [lo, hi] = std::minmax(ages[node(empty - 1)], ages[node(empty)]);
    if (density(lo) * density(hi) < 0) return bracketed_root(density, lo, hi);
  }
  return std::nullopt;
}

}  // namespace lotka::age
