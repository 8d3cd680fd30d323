#include "engine/transport/course_band.hpp"

#include "engine/transport/bundle.hpp"
#include "engine/transport/bundling.hpp"
#include "engine/transport/growth_jumps.hpp"

namespace lotka::transport {
namespace {

constexpr double kLeastCourseWeight = 1e-3;  // even the least of patches must stay in order

}  // namespace

double Band::measure() const {
  return source->bundle ? largest_magnitude(density.data(), density.size())
                        : source->measure() * rows.width();
}

double Band::sum_of(const Basis& nodes, const Nodal& values) const {
  double sum = 0;
  for (size_t j = 0; j < nodes.size(); ++j) sum += nodes.weight(j) * number_at(j) * values[j];
  return sum;
}

void Band::set_masses(const Context& context, size_t line, Values masses) {
  lines[line].floors = context.mass_scales(masses, source->weight, source->measure());
  lines[line].first_masses = std::move(masses);
}

Band::Ends Band::ends(const Basis& nodes) const {
  Ends found;
  found.cell = lines[nodes.size() / 2].reach.last_cell;
  for (size_t j = 0; j < nodes.size(); ++j) {
    const Lifeline& line = lines[j];
    found.trait[j] = line.reach.last;
    found.zones.include(line.reach.zones);
    found.all_leave =
        found.all_leave &&
        (line.reach.exit < kInfinity ||
         (line.segments.empty() && j + 1 < nodes.size() && lines[j + 1].reach.exit < kInfinity));
  }
  return found;
}

Nodal Band::last_mass(size_t state) const {
  Nodal found{};
  for (size_t j = 0; j < lines.size(); ++j) {
    const Lifeline& line = lines[j];
    found[j] = line.last_masses.empty() ? mass[j] * line.survival : line.last_masses[state];
  }
  return found;
}

Values Band::partings(const Basis& nodes, double close) const {
  Values found;
  for (size_t j = 1; j < lines.size(); ++j) {
    if (lines[j - 1].reach.last_cell == lines[j].reach.last_cell) continue;
    const double at =
        Interval{nodes.node(j - 1), nodes.node(j)}.at(share_to_jump(nodes, lines[j - 1], lines[j]));
    if (std::min(at, 1 - at) > close) found.push_back(at);
  }
  return found;
}

bool Band::meets_break(const Context& context) const {
  Interval swept = kNowhere;
  for (const Lifeline* line : {&lines.front(), &lines.back()}) {
    for (const Segment& segment : line->segments) {
      for (size_t j = 0; j < lines.size(); ++j) swept.include(segment.trait[j]);
    }
  }
  return !(ends(context.lobatto).zones == source->zone) || !is_plain_between(context, swept);
}

void Band::add_crossings(const Context& context, double start, Breaks& found) const {
  const auto add = [&](const Lifeline& line) {
    for (const Segment& segment : line.segments) {
      if (&segment != &line.segments.back() && !((&segment + 1)->cell == segment.cell))
        found.push_back({start + segment.lapse.hi, 1});
      const Series course = context.lobatto.series(segment.trait.data());
      for (const Values* levels : {&context.weighed_traits.breaks, &context.zone_edges}) {
        for (const double level : *levels) {
          for (const double at : crossings(context.lobatto, course, level))
            found.push_back({start + segment.lapse.at(at), 1});
        }
      }
    }
  };
  if (rows.lo == 0) add(lines.front());
  if (rows.hi == 1) add(lines.back());
}

Band band_of(const Context& context, double until, const Patch& source, Interval rows) {
  const Basis& nodes = context.lobatto;
  const double weight =
      std::max({std::sqrt(source.weight), kLeastCourseWeight,
                source.weight * context.trait_scale(source.trait) / context.trait_unit(source)});
  Band band{&source, rows, std::vector<Lifeline>(nodes.size())};
  for (size_t j = 0; j < nodes.size(); ++j) {
    const double row = rows.at(nodes.node(j));
    Lifeline& line = band.lines[j];
    line.age = source.age.at(row);
    line.first = context.basis.at(row, source.trait.data());
    line.zone = source.zone;
    line.weight = weight;
    start_course(context, until, line);
    band.mass[j] = context.has_states() ? 1 : context.basis.at(row, source.mass.data());
    if (source.bundle) band.density[j] = context.basis.at(row, source.bundle->density.data());
    if (!context.has_states()) continue;
    Values masses(context.depth);
    row_at(context.basis, source.mass, row, masses.data());
    band.set_masses(context, j, std::move(masses));
  }
  return band;
}

void add_bands(const Context& context, double until, const Patch& patch, std::vector<Band>& bands) {
  if (patch.bundle) return bands.push_back(band_of(context, until, patch, {0, 1}));
  Values cuts;
  for (const double edge : cuts_within(context.trait_barriers, patch))
    append(cuts, crossings(context.basis, context.basis.series(patch.trait.data()), edge));
  for (const double shift : {0.0, until}) {
    const Values& ages = context.age_barriers;
    for (size_t i = count_up_to(ages, patch.age.lo + shift);
         i < ages.size() && ages[i] < patch.age.hi + shift; ++i)
      cuts.push_back(patch.age.fraction(ages[i] - shift));
  }
  sort_unique(cuts);
  for (const Interval rows : cut_up({0, 1}, cuts, kNarrowestBand))
    bands.push_back(band_of(context, until, patch, rows));
}

}  // namespace lotka::transport
