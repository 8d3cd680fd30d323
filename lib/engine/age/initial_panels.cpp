#include "engine/age/initial_panels.hpp"

#include "engine/age/age_discretisation.hpp"
#include "engine/age/end_law.hpp"
#include "engine/rates/scan_plan.hpp"

namespace lotka {
namespace age {
namespace {

constexpr double kProbeOffset = 0.4142;  // off round numbers, and off the scans' own samples
constexpr double kFinestRefit = 16 * kEpsilon;
// Between two panels that meet, in tolerances: they may part by their errors.
constexpr double kLeastJumpBetween = 100;

// A piece is fitted to a share of its largest value, which could hide a feature among the few at
// its other end. These cuts keep the range of each piece small where those few will matter: the
// young who will replace their elders, and those who have yet to breed.
Values steepness_cuts(const Curve& density, Interval ages, const AgeRate& fertility) {
  constexpr size_t kProbes = 32;
  constexpr double kMostRatio = 20;
  Values at(kProbes);
  for (size_t i = 0; i < kProbes; ++i) at[i] = ages.at((real(i) + kProbeOffset) / real(kProbes));
  Values values(kProbes);
  density(at.data(), kProbes, values.data());
  const double visible = kInvisible * largest_magnitude(values.data(), kProbes);
  Values cuts;
  double level = 0;  // at the last cut
  for (size_t i = 0; i < kProbes; ++i) {
    const bool rose = values[i] > kMostRatio * level;
    const bool fell = kMostRatio * values[i] < level && fertility.acts_within({at[i], kInfinity});
    if (values[i] <= visible || !(rose || fell)) continue;
    if (level > 0) cuts.push_back(at[i]);
    level = values[i];
  }
  return cuts;
}

Piecewise refit(const Context& context, const Spans& spans, const Sampler& density) {
  if (spans.empty()) return {};
  const Mesher mesher = context.mesher();
  const Allowance allowed =
      density_allowance(std::max(context.for_integrals(), kFinestRefit), spans.back().hi);
  return join(mesher, fit(mesher, spans, density, allowed), context.life_ages.breaks, allowed);
}

double density_at(const State& state, double age) {
  const bool is_held = !state.pieces.empty() && age <= state.pieces.back().hi;
  return is_held ? state.pieces[find_piece(state.pieces, age)].at(state.scale.coordinate(age)) : 0;
}

// On the context's axis, and after the intervention, which moves some from any `origin`.
Piecewise refit(const Context& context, const State& state, const Intervention& change,
                const State* origin) {
  Values cuts = change.edges;
  append(cuts, context.axis.scale().grading(0));
  for (const Piece& piece : state.pieces) cuts.push_back(piece.hi);
  for (const Piece& piece : (origin != nullptr ? *origin : state).pieces) cuts.push_back(piece.hi);
  sort_unique(cuts);
  Spans spans;
  cut_into_spans({0, context.reach}, cuts, spans);
  return refit(context, spans, [&](const Nodes& nodes, double* values) {
    for (size_t i = 0; i < nodes.size(); ++i) {
      const double age = nodes.positions[i];
      const double own = density_at(state, age);
      values[i] = origin == nullptr ? change.apply(age, own)
                                    : own + change.taken(age, density_at(*origin, age));
    }
  });
}

// Tables by cells leave a kink at nearly every edge, so those are not worth the test.
Breaks breaks_between(const Context& context, const Piecewise& pieces) {
  Breaks found;
  for (size_t i = 1; i < pieces.size(); ++i) {
    const Series& left = pieces[i - 1].series;
    const Series& right = pieces[i].series;
    const double error =
        kLeastJumpBetween * context.relative * std::max(left.bound(), right.bound());
    if (std::abs(left.at(1) - right.at(-1)) > std::max(error, kLeastJump * right.bound())) {
      found.push_back({pieces[i].lo, 0});
    } else if (context.has_cells() ||
               !is_smooth_across(context.nodes(), pieces[i - 1], pieces[i], error)) {
      found.push_back({pieces[i].lo, 1});
    }
  }
  return found;
}

// With no maximum age, an empty panel waits for the migrants who are older than anyone.
Panels starting_from(Context& context, Piecewise pieces) {
  const double oldest = pieces.empty() ? 0 : pieces.back().hi;
  if (context.axis.top() == kInfinity) context.initial_breaks.push_back({oldest, 0});
  if (oldest < context.reach)
    pieces.push_back(Piece::between(oldest, context.reach, context.axis.scale(), {}));
  return {context, std::move(pieces), context.pass.start};
}

}  // namespace

Panels initial_panels(Context& context) {
  const Pass& pass = context.pass;
  const Scale& scale = context.axis.scale();
  const Rate& given = context.rates.initial;
  const Rate initial =
      scale.is_linear() ? given : without_end_noise(given, scale.end(), {pass.start});
  const Curve curve = [&](const double* ages, size_t count, double* values) {
    initial.evaluate(ages, Values(count, pass.start).data(), count, values);
  };
  const double top = context.axis.top();
  const double oldest = top < kInfinity ? top : pass.finder.reach(given, pass.work);
  const RateBreaks known = context.scanner(oldest).scan(given, kAge);
  Values cuts = context.life_ages.breaks;
  append(cuts, scale.grading(0));
  Piecewise pieces;
  context.initial_breaks.clear();
  for (double from = 0; from < oldest;) {
    const Interval ages{from, scan_block_end(from, oldest)};
    append(cuts, steepness_cuts(curve, ages, context.integrands[Context::kFertility]));
    const Outline found = fit_surveyed(curve, ages, known, cuts, scale, pass);
    pieces.insert(pieces.end(), found.shape.begin(), found.shape.end());
    context.initial_breaks.insert(context.initial_breaks.end(), found.breaks.begin(),
                                  found.breaks.end());
    context.take_in_noise(found.noise);
    from = ages.hi;
  }
  return starting_from(context, std::move(pieces));
}

Panels resumed_panels(Context& context, const State& state, const Intervention* intervention,
                      const State* origin) {
  const Scale& scale = context.axis.scale();
  const double top = context.axis.top();
  const bool fits = state.scale.end() == scale.end() && intervention == nullptr &&
                    (top == kInfinity || (!state.pieces.empty() && state.pieces.back().hi == top));
  Piecewise pieces = fits ? state.pieces
                          : refit(context, state,
                                  intervention != nullptr ? *intervention : Intervention{}, origin);
  context.initial_breaks = breaks_between(context, pieces);
  return starting_from(context, std::move(pieces));
}

State state_of(const Context& context, const Panels& panels, double time) {
  const double elapsed = time - panels.origin();
  if (elapsed == 0) return {context.axis.scale(), panels.pieces()};
  Spans spans;
  panels.cut(elapsed, {0, panels.oldest(elapsed)}, context.life_ages.breaks, spans);
  return {context.axis.scale(), refit(context, spans, [&](const Nodes& nodes, double* values) {
            panels.densities(nodes, nodes, Values(nodes.size(), elapsed), values);
          })};
}

// A panel holds no more than is saved of it.
State::State(Scale own, Piecewise density) : scale(own), pieces(std::move(density)) {
  for (Piece& piece : pieces) piece = Piece::between(piece.lo, piece.hi, scale, piece.series);
}

void State::write(ArchiveWriter& archive) const {
  archive.number(scale.end());
  archive.integer(pieces.size());
  for (const Piece& piece : pieces) {
    archive.number(piece.lo);
    archive.number(piece.hi);
    archive.numbers(piece.series.coefficients.data(), piece.series.terms);
  }
}

}  // namespace age

std::shared_ptr<const GroupState> read_age_state(ArchiveReader& archive) {
  const Scale scale(archive.number());
  Piecewise pieces;
  for (size_t left = archive.length(); left > 0; --left) {
    const double lo = archive.number();
    const double hi = archive.number();
    const Values terms = archive.numbers();
    ArchiveReader::expect(lo >= 0 && lo < hi && hi < scale.end() && !terms.empty() &&
                          terms.size() <= kMostNodes && (pieces.empty() || lo > pieces.back().lo));
    Series series;
    series.terms = terms.size();
    std::copy(terms.begin(), terms.end(), series.coefficients.begin());
    pieces.push_back({lo, hi, 0, 0, series});
  }
  return std::make_shared<age::State>(scale, std::move(pieces));
}

}  // namespace lotka
