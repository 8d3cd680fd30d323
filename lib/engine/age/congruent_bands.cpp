#include "engine/age/congruent_bands.hpp"

#include "engine/age/emptying.hpp"
#include "engine/age/line_integrals.hpp"

namespace lotka::age {
namespace {

constexpr size_t kFewestBands = 8;     // for fewer, the factors by time cost more than they save
constexpr double kShareOfWhole = 0.3;  // the errors of a few bands may add up
constexpr size_t kMostClasses = 256;   // edges that share no step give a class to each band
enum : size_t { kMortality, kMigration };  // among the rates

bool is_polynomial(const Context& context, const double* values, TruncationError truncation) {
  const Basis& nodes = context.nodes();
  const double allowed = context.for_integrals() * largest_magnitude(values, nodes.size());
  return nodes.tail(values) <= allowed || truncation.error(nodes, values) <= allowed;
}

}  // namespace

std::vector<CongruentBands> CongruentBands::take_from(Spans& bands, const Context& context,
                                                      const Panels& panels, Interval step,
                                                      Integrands weighed) {
  std::vector<CongruentBands> taken;
  if (bands.size() < kFewestBands || !context.is_separable) return taken;
  struct Class {
    double past_edge;
    double width;
    Spans bands;
  };
  std::vector<Class> classes;
  const double close = context.close(panels.oldest(step.hi - panels.origin()));
  const size_t count = bands.size();
  size_t above = 0;
  for (const Span& band : std::exchange(bands, {})) {
    const double youngest = band.lo - step.width();
    above = count_up_to(context.edges, (band.lo + band.hi) / 2, above);
    const double edge = context.edges[above - 1];
    const bool crosses = youngest < edge - close;
    const double width = band.hi - band.lo;
    if (band.target != kStayers || youngest < -close || width <= close ||
        (crosses &&
         (band.hi - step.width() > edge + close || youngest < context.edges[above - 2] - close))) {
      bands.push_back(band);
      continue;
    }
    const double past_edge = crosses ? band.lo - edge : kInfinity;
    auto own = std::find_if(classes.begin(), classes.end(), [&](const Class& known) {
      return std::abs(known.width - width) <= close &&
             (known.past_edge == past_edge || std::abs(known.past_edge - past_edge) <= close);
    });
    if (own == classes.end() && classes.size() == kMostClasses) {
      bands.push_back(band);
      continue;
    }
    if (own == classes.end()) own = classes.insert(own, {past_edge, width, {}});
    if (own->bands.size() == kFewestBands) own->bands.reserve(count);
    own->bands.push_back(band);
  }
  for (Class& own : classes) {
    if (own.bands.size() < kFewestBands) {
      bands.insert(bands.end(), own.bands.begin(), own.bands.end());
    } else {
      taken.push_back({context, panels, step, weighed, std::move(own.bands), own.past_edge});
    }
  }
  return taken;
}

CongruentBands::CongruentBands(const Context& context, const Panels& panels, Interval step,
                               Integrands weighed, Spans bands, double past_edge)
    : context_(&context),
      step_(step),
      bands_(std::move(bands)),
      past_edge_(past_edge),
      rates_{&context.mortality(), &context.migration} {
  for (size_t i = weighed.first; i < weighed.end; ++i) rates_.push_back(&context.integrands[i]);
  const Basis& basis = context.nodes();
  const size_t n = basis.size();
  constexpr size_t kLanes = BandArrays::kLanes;
  arrays_.stretches = past_edge < kInfinity ? 2 : 1;
  arrays_.row = (bands_.size() + kLanes - 1) / kLanes * kLanes;
  arrays_.widths.resize(arrays_.row);
  arrays_.starts.resize(n * arrays_.row);
  const double elapsed = step.hi - panels.origin();
  Nodal labels{};
  Nodal densities{};
  for (size_t i = 0; i < bands_.size(); ++i) {
    const Span& band = bands_[i];
    const Piece& panel = panels.pieces()[band.source];
    arrays_.widths[i] = band.hi - band.lo;
    for (size_t j = 0; j < n; ++j)
      labels[j] =
          std::clamp(band.lo - elapsed + arrays_.widths[i] * basis.node(j), panel.lo, panel.hi);
    panel.at(labels.data(), n, densities.data());
    for (size_t j = 0; j < n; ++j) arrays_.starts[j * arrays_.row + i] = densities[j];
    has_dip_.push_back(context.migration.acts_within({band.lo - step.width(), band.hi}) &&
                       dips_deeply(basis, densities.data()));
  }
  peak_ = largest_magnitude(arrays_.starts.data(), arrays_.starts.size());
  arrays_.rates.resize(rates_.size());
  misfits_.resize(rates_.size());
  const Nodes middles = nodes_by_age(1);
  Nodes all;
  for (size_t i = 0; i < rates_.size(); ++i) {
    const bool is_level = rates_[i]->is_level_between_edges();
    if (!is_level && all.size() == 0) all = nodes_by_age(n);
    read_by_age(i, is_level ? middles : all);
  }
  place_nodes();
}

// Those that any of its lines has.
Interval CongruentBands::ages_of(const Span& band, size_t stretch) const {
  const Interval all{band.lo - step_.width(), band.hi};
  const double edge = band.lo - past_edge_;
  return arrays_.stretches == 1 ? all
         : stretch == 0         ? Interval{all.lo, edge}
                                : Interval{edge, all.hi};
}

void CongruentBands::place_nodes() {
  const Basis& basis = context_->nodes();
  const Span& band = bands_[0];
  const bool interpolates = std::any_of(arrays_.rates.begin(), arrays_.rates.end(),
                                        [](const auto& rate) { return !rate.is_level; });
  lapses_.reserve(basis.size() * basis.size() * arrays_.stretches);
  if (interpolates) arrays_.to_points.reserve(lapses_.capacity() * basis.size());
  for (size_t line = 0; line < basis.size(); ++line) {
    const double older = (band.hi - band.lo) * basis.node(line);
    const double crossing =
        past_edge_ < kInfinity
            ? std::clamp(step_.width() - (past_edge_ + older), 0.0, step_.width())
            : step_.width();
    for (size_t stretch = 0; stretch < arrays_.stretches; ++stretch) {
      const Interval lapse =
          stretch == 0 ? Interval{0, crossing} : Interval{crossing, step_.width()};
      for (size_t j = 0; j < basis.size(); ++j) {
        lapses_.push_back(lapse.at(basis.node(j)));
        if (!interpolates) continue;
        const double age = band.lo - step_.width() + older + lapses_.back();
        const Nodal weights = basis.lagrange(ages_of(band, stretch).fraction(age));
        arrays_.to_points.insert(arrays_.to_points.end(), weights.data(),
                                 weights.data() + basis.size());
      }
    }
  }
}

// So many in each stretch of each band, stretch after stretch.
Nodes CongruentBands::nodes_by_age(size_t count) const {
  const Basis& basis = context_->nodes();
  Nodes nodes;
  nodes.per_span = count;
  nodes.spans.resize(arrays_.stretches * bands_.size());
  nodes.positions.resize(count * nodes.spans.size());
  const double rounding = 2 * context_->close(bands_.back().hi);
  double* position = nodes.positions.data();
  for (size_t stretch = 0; stretch < arrays_.stretches; ++stretch) {
    for (const Span& band : bands_) {
      const Interval ages = ages_of(band, stretch);
      if (count == 1) {
        *position++ = ages.middle();
        continue;
      }
      const double close = std::min(rounding, ages.width() / 2);
      const Interval inside{ages.lo + close, ages.hi - close};
      for (size_t k = 0; k < count; ++k)
        *position++ = inside.nearest(ages.lo + basis.node(k) * ages.width());
    }
  }
  if (count > 1) nodes.coordinates = nodes.positions;
  return nodes;
}

void CongruentBands::read_by_age(size_t rate, const Nodes& nodes) {
  BandArrays::Factors& factors = arrays_.rates[rate];
  const size_t n = nodes.per_span;
  factors.is_level = n == 1;
  const Values values = rates_[rate]->factor_by_age(nodes, step_.middle());
  factors.is_zero = largest_magnitude(values.data(), values.size()) == 0;
  std::vector<Misfit>& misfits = misfits_[rate];
  misfits.resize(n > 1 ? bands_.size() : 0);
  factors.by_age.resize(n * arrays_.stretches * arrays_.row);
  for (size_t stretch = 0, span = 0; stretch < arrays_.stretches; ++stretch) {
    for (size_t band = 0; band < bands_.size(); ++band, ++span) {
      for (size_t k = 0; k < n; ++k)
        factors.by_age[(stretch * n + k) * arrays_.row + band] = values[span * n + k];
      if (n == 1) continue;
      const double* own = &values[span * n];
      const double size = largest_magnitude(own, n);
      misfits[band].size = std::max(misfits[band].size, size);
      if (context_->nodes().tail(own) <= context_->for_integrals() * size) continue;
      const double error = context_->truncation.error(context_->nodes(), own);
      if (error > context_->for_integrals() * size)
        misfits[band].error = std::max(misfits[band].error, error);
    }
  }
}

// Returns false if a factor is no polynomial over the step.
bool CongruentBands::read_by_time() {
  const Basis& basis = context_->nodes();
  const size_t n = basis.size();
  const Interval window = askable(step_);
  Values times;
  times.reserve(lapses_.size() + n);
  for (const double lapse : lapses_) times.push_back(window.nearest(step_.lo + lapse));
  for (size_t j = 0; j < n; ++j) times.push_back(window.nearest(step_.at(basis.node(j))));
  for (size_t i = 0; i < rates_.size(); ++i) {
    Values& factor = arrays_.rates[i].by_time;
    if (!factor.empty() && !rates_[i]->follows_environment()) continue;
    factor = arrays_.rates[i].is_zero ? Values(times.size()) : rates_[i]->factor_by_time(times);
    // No interpolant is read: only integrals over parts of the step.
    if (!is_polynomial(*context_, &factor[lapses_.size()], TruncationError::for_integrals()))
      return false;
    factor.resize(lapses_.size());
    Values& so_far = arrays_.rates[i].so_far;
    so_far.resize(i == 0 ? factor.size() : 0);
    for (size_t first = 0; first < factor.size(); first += n) {
      for (size_t j = 0; j < n; ++j) factor[first + j] *= lapses_[first + n - 1] - lapses_[first];
      if (i == 0) std::copy_n(basis.running_integral(&factor[first]).begin(), n, &so_far[first]);
    }
  }
  return true;
}

// The tails of a bell of migrants or of a weight are no polynomials, but need only the digits that
// show beside a band's survivors, or in the whole sum. It reads what the kernel left.
std::vector<bool> CongruentBands::find_rough() const {
  const size_t n = context_->nodes().size();
  std::vector<bool> is_rough(bands_.size());
  for (size_t rate = kMigration; rate < rates_.size(); ++rate) {
    const std::vector<Misfit>& misfits = misfits_[rate];
    if (std::none_of(misfits.begin(), misfits.end(), [](Misfit own) { return own.error > 0; }))
      continue;
    std::vector<Interval> densities(bands_.size(), kNowhere);
    double whole = 0;
    for (size_t band = 0; band < bands_.size(); ++band) {
      if (arrays_.widths[band] == 0) continue;
      for (size_t i = band; i < n * arrays_.row; i += arrays_.row) {
        densities[band].include(std::abs(arrays_.starts[i]));
        densities[band].include(std::abs(arrays_.ends[i]));
      }
      whole += misfits[band].size * (rate == kMigration ? 1 : densities[band].lo);
    }
    const Values& by_time = arrays_.rates[rate].by_time;
    const double lapse = largest_magnitude(by_time.data(), by_time.size());
    for (size_t band = 0; band < bands_.size(); ++band) {
      const double error = misfits[band].error / context_->for_integrals();
      if (error == 0 || arrays_.widths[band] == 0) continue;
      const bool shows = rate == kMigration
                             ? error > kShareOfWhole * whole || error * lapse > densities[band].lo
                             : error * densities[band].hi > kShareOfWhole * whole;
      if (shows) is_rough[band] = true;
    }
  }
  return is_rough;
}

double CongruentBands::across_band(const Values& field, size_t band) const {
  const Basis& basis = context_->nodes();
  double sum = 0;
  for (size_t j = 0; j < basis.size(); ++j) sum += basis.weight(j) * field[j * arrays_.row + band];
  return arrays_.widths[band] * sum;
}

void CongruentBands::follow(Values& integrals, Spans& rest) {
  const Basis& basis = context_->nodes();
  const size_t n = basis.size();
  Values& widths = arrays_.widths;
  const auto leave_out = [&](const auto& condition) {
    bool any = false;
    for (size_t band = 0; band < bands_.size(); ++band) {
      if (widths[band] == 0 || !condition(band)) continue;
      rest.push_back(bands_[band]);
      widths[band] = 0;
      any = true;
    }
    return any;
  };
  const bool is_smooth = read_by_time();
  if (!is_smooth) leave_out([](size_t /*band*/) { return true; });
  if (largest_magnitude(widths.data(), widths.size()) == 0) return;
  const double steepest = steepest_hazard(n, context_->for_integrals());
  // Survival that is too steep spoils only a band's part in the sums, and its migrants' survival.
  const auto is_too_steep = [&](size_t band) {
    const double hazard = arrays_.hazards[band];
    if (hazard <= steepest) return false;
    const double people =
        across_band(arrays_.starts, band) + std::abs(across_band(arrays_.migrants, band));
    return !(hazard <= BandArrays::kMostHazard &&
             ages_of(bands_[band], 0).lo >= context_->barren_from() &&
             people * std::pow(hazard / steepest, real(n)) <= peak_ * widths[band]);
  };
  const std::vector<Misfit>& of_mortality = misfits_[kMortality];
  leave_out([&](size_t band) { return !of_mortality.empty() && of_mortality[band].error > 0; });
  // The kernel's margins hold only at the nodes.
  const BandArrays::Factors& migration = arrays_.rates[kMigration];
  const auto has_negative = [](const Values& factor) {
    return *std::min_element(factor.begin(), factor.end()) < 0;
  };
  leave_out([&](size_t band) {
    return has_dip_[band] && (has_negative(migration.by_age) || has_negative(migration.by_time));
  });
  for (bool again = true; again;) {
    context_->pass.work.spend(arrays_.starts.size());
    follow_bands(basis, arrays_);
    const std::vector<bool> is_rough = find_rough();
    again = leave_out([&](size_t band) {
      return is_rough[band] || is_too_steep(band) || !(arrays_.margins[band] >= 0);
    });
  }

  for (size_t band = 0; band < bands_.size(); ++band) {
    if (widths[band] == 0) continue;
    integrals[LineIntegrals::kAtRisk] += across_band(arrays_.starts, band);
    integrals[LineIntegrals::kDeaths] += across_band(arrays_.deaths, band);
    integrals[LineIntegrals::kMigrants] += across_band(arrays_.migrants, band);
  }
  const size_t weights = rates_.size() - 2;
  Moments moments(basis, context_->basis.size(), weights, false);
  Values rows((kWeightRows + weights) * n);
  for (size_t first = 0; first < lapses_.size() && weights > 0; first += n) {
    Nodal share{};
    share.fill(basis.weight(first / n / arrays_.stretches));
    for (size_t j = 0; j < n; ++j) {
      rows[kLapseRow * n + j] = lapses_[first + j] / step_.width();
      for (size_t i = 0; i < weights; ++i)
        rows[(kWeightRows + i) * n + j] = arrays_.weighed[(first + j) * weights + i];
    }
    moments.add(rows.data(), share, share);
  }
  for (size_t i = 0; i < moments.values().size(); ++i)
    integrals[LineIntegrals::kMoments + i] += moments.values()[i];
}

void CongruentBands::visit_ends(const EndVisitor& visit) const {
  const size_t n = context_->nodes().size();
  Nodal values{};
  for (size_t i = 0; i < bands_.size(); ++i) {
    if (arrays_.widths[i] == 0) continue;
    for (size_t j = 0; j < n; ++j) values[j] = arrays_.ends[j * arrays_.row + i];
    visit(bands_[i], values, 0);
  }
}

}  // namespace lotka::age
