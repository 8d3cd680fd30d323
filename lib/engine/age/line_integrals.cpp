#include "engine/age/line_integrals.hpp"

#include <utility>

#include "engine/integrate/falls.hpp"
#include "numerics/roots.hpp"

namespace lotka::age {
namespace {

using Cohort = CellBlocks::Cohort;

// With fewer of either, blocks cost more to make than they save.
constexpr size_t kFewestCellsOfLine = 12;
constexpr size_t kFewestLongBands = 16;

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
    : context_(context),
      step_(step),
      weighed_(weighed),
      finds_kernel_(finds_kernel),
      nodes_(context.nodes()),
      terms_(context.basis.size()),
      sampled_(context, step, rates_along_lines(context, weighed)),
      moments_(nodes_, context.basis.size(), weighed.size(), finds_kernel),
      propagator_(nodes_, weighed.size(), context.for_integrals(),
                  [this](const double* stretch, const Nodal& density, const Nodal& survival) {
                    moments_.add(stretch, density, survival);
                  }) {}

// Shows each line's cohort at its end, with its moments in `moments_`.
template <class Visitor>
void LineIntegrals::cross_stretches(const LifeLines& lines, const Visitor& visit) {
  const bool is_level = sampled_.is_level(0) && sampled_.is_level(1);
  for (size_t first = 0, end = 0; first < lines.labels.size(); first = end) {
    end = sampled_.sample(lines, first);
    auto stretch = sampled_.stretches().begin();
    for (size_t line = first; line < end; ++line) {
      moments_.clear();
      propagator_.start(lines.densities[line]);
      double turnover = 0;
      double present = std::abs(lines.densities[line]);
      Falls falls(context_.for_integrals());
      bool meets_emigration = false;
      for (; stretch != sampled_.stretches().end() && stretch->line == line - first; ++stretch) {
        const double* rows = sampled_.rows(*stretch);
        const Passage& now = propagator_.passage();
        const Passage before = now;
        propagator_.cross(rows, is_level);
        const double migrants = rows[kMigrationRow * nodes_.size() + nodes_.size() / 2];
        const double* migration = rows + kMigrationRow * nodes_.size();
        meets_emigration =
            meets_emigration || *std::min_element(migration, migration + nodes_.size()) < 0;
        turnover += std::abs(migrants);
        present += std::max(migrants, 0.0);
        if (const double lacking = now.shortfall - before.shortfall; migrants < 0 || lacking > 0)
          falls.add(before.density, now.density, before.migrants - now.migrants, lacking);
        if (migrants >= 0) falls.end();
      }
      // Emigrants who were not there leave no error in a thin cohort.
      Passage passage = propagator_.passage();
      if (passage.shortfall > 0) {
        turnover = std::min(turnover, 2 * (present + passage.density));
        passage.least = falls.least();
      }
      visit(line, {lines.labels[line], passage, propagator_.survival(), turnover, nullptr,
                   meets_emigration ? std::min(falls.clearance(), 1 - kEpsilon) : 1});
    }
  }
}

void LineIntegrals::follow(const LifeLines& lines, double* values) {
  if (are_long(lines)) return follow_by_blocks(lines, values);
  cross_stretches(lines, [&](size_t line, const Cohort& cohort) {
    write(cohort, moments_.values().data(), lines, line, values);
  });
}

void LineIntegrals::write(const Cohort& cohort, const double* moments, const LifeLines& lines,
                          size_t line, double* values) const {
  const size_t count = lines.labels.size();
  const Passage& passage = cohort.passage;
  const std::array<double, kMoments> own{
      passage.density,  passage.least < kInfinity ? passage.least : passage.density,
      cohort.clearance, std::abs(lines.densities[line]) + cohort.turnover,
      cohort.turnover,  passage.deaths,
      passage.migrants, 0,
      passage.shortfall};
  for (size_t i = 0; i < kMoments; ++i) values[i * count + line] = own[i];
  for (size_t i = kMoments; i < channels(); ++i) values[i * count + line] = moments[i - kMoments];
}

// By one line of each band.
bool LineIntegrals::are_long(const LifeLines& lines) const {
  const Values& edges = context_.edges;
  if (edges.size() < kFewestCellsOfLine || !context_.axis.scale().is_linear()) return false;
  size_t cells = 0;
  size_t bands = 0;
  for (size_t i = 0; i < lines.labels.size(); i += nodes_.size(), ++bands)
    cells +=
        count_up_to(edges, lines.to.positions[i]) - count_up_to(edges, lines.from.positions[i]);
  return cells > kFewestCellsOfLine * bands && (blocks_ || bands >= kFewestLongBands);
}

// In each round, a line goes by blocks as far as it can, and then by stretches to the next edge.
// Where blocks keep failing, it takes twice as many cells by stretches each time.
void LineIntegrals::follow_by_blocks(const LifeLines& lines, double* values) {
  struct Course {
    Cohort cohort;
    double age;
    size_t edge;  // the next, or the one at that age
    size_t last;  // of its edges
    double close;
    size_t cells = 1;
  };
  if (!blocks_)
    blocks_.emplace(context_, step_, rates_along_lines(context_, weighed_), finds_kernel_);
  const Values& edges = context_.edges;
  const size_t count = lines.labels.size();
  const size_t each = moments_.values().size();
  const size_t of_density = weighed_.size() * terms_;
  Values moments(count * each);
  std::vector<Course> courses;
  courses.reserve(count);
  std::vector<size_t> open(count);
  for (size_t line = 0, below = 0, within = 0; line < count; ++line) {
    const double from = lines.from.positions[line];
    const double to = lines.to.positions[line];
    const double close = context_.close(to);
    below = count_up_to(edges, from - close, below);
    within = count_up_to(edges, to + close, within);
    const Cohort cohort{
        lines.labels[line], {lines.densities[line]}, 1, 0, moments.data() + line * each};
    courses.push_back({cohort, from, below, within - 1, close});
    open[line] = line;
  }
  while (!open.empty()) {
    LifeLines parts;
    std::vector<size_t> owners;
    for (const size_t line : std::exchange(open, {})) {
      Course& own = courses[line];
      const double end = lines.to.positions[line];
      if (own.edge < own.last && edges[own.edge] <= own.age + own.close) {
        const size_t reached = blocks_->carry(own.cohort, own.edge, own.last);
        own.cells = reached == own.edge ? 2 * own.cells : 1;
        own.age = edges[reached];
        own.edge = reached + own.cells;
        if (end - own.age <= own.close) continue;
      }
      const double to = own.edge < own.last ? edges[own.edge] : end;
      const bool is_whole = own.age == lines.from.positions[line] && to == end;
      parts.labels.push_back(own.cohort.label);
      parts.from.positions.push_back(own.age);
      parts.to.positions.push_back(to);
      parts.durations.push_back(is_whole ? lines.durations[line] : to - own.age);
      parts.densities.push_back(own.cohort.passage.density);
      owners.push_back(line);
      own.age = to;
      if (own.edge < own.last) open.push_back(line);
    }
    cross_stretches(parts, [&](size_t part, const Cohort& next) {
      Cohort& cohort = courses[owners[part]].cohort;
      for (size_t i = 0; i < each; ++i)
        cohort.moments[i] += (i < of_density ? 1 : cohort.survival) * moments_.values()[i];
      const Passage& before = cohort.passage;
      const double least = next.passage.shortfall > 0 ? kInfinity : before.least;
      cohort.passage = {next.passage.density, before.deaths + next.passage.deaths,
                        before.migrants + next.passage.migrants,
                        before.shortfall + next.passage.shortfall,
                        std::min(least, next.passage.least)};
      cohort.survival *= next.survival;
      cohort.turnover += next.turnover;
      if (next.clearance < 1) cohort.clearance = 1 - kEpsilon;
    });
  }
  for (size_t line = 0; line < count; ++line)
    write(courses[line].cohort, courses[line].cohort.moments, lines, line, values);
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
