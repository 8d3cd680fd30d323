#include "engine/age/age_rate.hpp"

#include "engine/rates/scan_plan.hpp"

namespace lotka::age {
namespace {

constexpr double kFitsInTolerance = 100;      // a fit serves many steps, and must not show in any
constexpr double kFinestFit = 4e-15;          // rounding
constexpr size_t kCheckedPoints = 32;         // few, since the survey has found every feature
constexpr double kRoughestFitInTime = 1e-12;  // what the rounding of the times may excuse
constexpr size_t kFewestForFitInTime = 4 * kMostNodes;  // fewer points cost less than a fit

constexpr double kSteepestPiece = 1e3;  // from end to end: costs about one more pass's digits
constexpr size_t kMostSteepCuts = 200;  // enough for a rise to the largest double

Rate in_environment(const Rate& rate, const Environment& environment) {
  if (!rate.by_environment()) return rate;
  Function bound;
  if (rate.by_age()) bound.depend_on({kAge, "age"});
  bound.depend_on({kTime, "time"});
  bound.polynomial_edges = rate.edges();
  bound.call = [&environment, rate](const double* const* columns, size_t count, double* values) {
    environment.evaluate(rate, Columns(columns, columns + kTime + 1), count, values);
    return 0;
  };
  return {rate.name(), std::move(bound), Sign::kAny};
}

void read_table(const Table& table, const Nodes& nodes, double time, double* values) {
  const double* row = table.row(table.period_at(time));
  const size_t n = nodes.per_span;
  const Values& edges = table.edges();
  size_t above = 0;
  for (size_t i = 0; i < nodes.spans.size(); ++i) {
    const double age = nodes.positions[i * n + n / 2];
    // Spans mostly come in order of age, a few at a time.
    above = count_up_to(edges, age, above > 0 && edges[above - 1] > age ? above - 1 : above);
    std::fill_n(values + i * n, n, above == 0 || above == edges.size() ? 0 : row[above - 1]);
  }
}

// Returns false if one polynomial does not hold it to rounding over these times.
bool read_fit_in_time(const Rate& rate, const Values& times, double* values) {
  const auto [first, last] = std::minmax_element(times.begin(), times.end());
  const Interval span{*first, *last};
  const Basis& basis = Basis::with_nodes(kMostNodes);
  Nodal at{};
  for (size_t j = 0; j < kMostNodes; ++j) at[j] = span.nearest(span.at(basis.node(j)));
  Nodal found{};
  rate.evaluate(nullptr, at.data(), kMostNodes, found.data());
  const auto [least, most] = std::minmax_element(found.begin(), found.end());
  const double rounding = kFinestFit * std::max(-*least, *most) +
                          kEpsilon * (*most - *least) * std::abs(span.hi) / (span.width() + kTiny);
  if (!(basis.tail(found.data()) <=
        std::min(rounding, kRoughestFitInTime * std::max(-*least, *most))))
    return false;
  Series series = basis.series(found.data());
  while (series.terms > 1 &&
         std::abs(series.coefficients[series.terms - 1]) < basis.tail(found.data()))
    --series.terms;
  series.at(times.data(), times.size(), span.middle(), 2 / (span.width() + kTiny), values);
  return true;
}

// A piece's error is a share of its largest value. Where that is a hazard that nobody survives, it
// would swamp the rate of the living at the other end. Returns whether it added any cut.
bool halve_the_steep(const Piecewise& shape, Values& cuts) {
  const size_t before = cuts.size();
  for (const Piece& piece : shape) {
    const double largest = piece.series.bound();
    const double least = std::min(std::abs(piece.series.at(-1)), std::abs(piece.series.at(1)));
    const double last_term = std::abs(piece.series.coefficients[piece.series.terms - 1]);
    const bool is_exact = piece.series.terms < kMostNodes || last_term <= kFinestFit * largest;
    if (!is_exact && largest * (piece.hi - piece.lo) > kFitsInTolerance &&
        largest > kSteepestPiece * least)
      cuts.push_back((piece.lo + piece.hi) / 2);
  }
  return cuts.size() > before;
}

}  // namespace

Outline fit_surveyed(const Curve& curve, Interval ages, const RateBreaks& known, Values cuts,
                     const Scale& scale, const Pass& pass, double invisible) {
  OutlineGoal goal{std::max(pass.resolution.relative / kFitsInTolerance, kFinestFit),
                   kCheckedPoints,
                   false,
                   false,
                   {},
                   invisible};
  // A greater noise may be another rate's, or that of other ages.
  if (!known.edges.empty() && known.noise < kFinestFit) goal.noise = known.noise;
  for (size_t i = 1; i < known.edges.size(); ++i)
    goal.probes.push_back((known.edges[i - 1] + known.edges[i]) / 2);
  append(cuts, known.breaks);
  sort_unique(cuts);
  return outline(curve, ages.lo, ages.hi, cuts, scale, goal, pass.work);
}

AgeRate::AgeRate(const Rate& rate, const Environment& environment)
    : whole_{in_environment(rate, environment)}, follows_environment_(rate.by_environment()) {
  if (rate.is_zero()) support_ = {};
  for (std::vector<Rate> left{rate}; !left.empty();) {
    const Rate next = left.back();
    left.pop_back();
    if (!next.edges().empty())
      support_ = {support_.nearest(next.edges().front()), support_.nearest(next.edges().back())};
    if (next.function() != nullptr && next.function()->is_product && whole_.rate.by_time()) {
      left.insert(left.end(), next.function()->terms.begin(), next.function()->terms.end());
    } else if (next.function() != rate.function()) {
      terms_.push_back({in_environment(next, environment)});
    }
  }
}

void AgeRate::make_singular(Rate without_noise, const Scale& scale) {
  whole_.rate = std::move(without_noise);
  terms_.clear();
  per_coordinate_ = scale;
}

void AgeRate::extend_fit(Interval ages, const RateBreaks& known, const Scale& scale,
                         const Pass& pass) {
  const auto extend = [&](Term& term) {
    if (term.rate.table() != nullptr || term.rate.by_time()) return;
    const Curve curve = [&](const double* at, size_t count, double* values) {
      term.rate.evaluate(at, nullptr, count, values);
      for (size_t i = 0; i < count; ++i) {
        term.met.include(values[i]);
        values[i] *= per_coordinate_.slope(at[i]);
      }
    };
    double from = ages.lo;
    while (from < ages.hi) {
      Outline block;
      Values cuts;
      do {
        block = fit_surveyed(curve, {from, scan_block_end(from, ages.hi)}, known, cuts, scale, pass,
                             term.invisible);
      } while (cuts.size() < kMostSteepCuts && halve_the_steep(block.shape, cuts));
      term.invisible = std::max(term.invisible, block.invisible);
      // A piece whose shape was not followed holds only the fit's error.
      for (const Piece& piece : block.shape) {
        term.fit.push_back(piece);
        if (piece.series.bound() <= term.invisible) term.fit.back().series = {};
      }
      from = term.fit.back().hi;
    }
  };
  for (Term& term : terms_) extend(term);
  extend(whole_);
  if (fit().empty()) return;
  const auto is_present = [](const Piece& piece) { return piece.series.bound() > 0; };
  const auto first = std::find_if(fit().begin(), fit().end(), is_present);
  const auto last = std::find_if(fit().rbegin(), fit().rend(), is_present);
  support_ = first == fit().end() ? Interval{} : Interval{first->lo, last->hi};
}

void AgeRate::evaluate(const Nodes& nodes, const Values& times, double* values) const {
  evaluate(terms_.empty() ? whole_ : terms_[0], nodes, times, values);
  Values factors(terms_.empty() ? 0 : nodes.size());
  for (size_t i = 1; i < terms_.size(); ++i) {
    evaluate(terms_[i], nodes, times, factors.data());
    for (size_t j = 0; j < factors.size(); ++j) values[j] *= factors[j];
  }
}

std::pair<const AgeRate::Term*, const AgeRate::Term*> AgeRate::factors() const {
  return terms_.empty() ? std::pair(&whole_, &whole_ + 1)
                        : std::pair(terms_.data(), terms_.data() + terms_.size());
}

bool AgeRate::is_separable() const {
  const auto [first, end] = factors();
  return std::all_of(first, end, [](const Term& term) {
    return term.rate.table() != nullptr || !term.rate.by_age() || !term.rate.by_time();
  });
}

bool AgeRate::is_level_between_edges() const {
  const auto [first, end] = factors();
  return std::all_of(first, end, [](const Term& term) { return term.fit.empty(); });
}

Values AgeRate::factor_by_age(const Nodes& nodes, double time) const {
  Values product;
  for (auto [term, end] = factors(); term != end; ++term) {
    if (term->rate.table() == nullptr && term->fit.empty()) continue;
    Values values(nodes.size());
    evaluate(*term, nodes, {time}, values.data());
    for (size_t i = 0; i < product.size(); ++i) values[i] *= product[i];
    product.swap(values);
  }
  product.resize(nodes.size(), 1);
  return product;
}

Values AgeRate::factor_by_time(const Values& times) const {
  Values product(times.size(), 1);
  Values values(times.size());
  for (auto [term, end] = factors(); term != end; ++term) {
    if (term->rate.table() != nullptr || !term->fit.empty()) continue;
    term->rate.evaluate(nullptr, times.data(), times.size(), values.data());
    for (size_t i = 0; i < values.size(); ++i) product[i] *= values[i];
  }
  return product;
}

void AgeRate::evaluate(const Term& term, const Nodes& nodes, const Values& times,
                       double* values) const {
  if (const Table* table = term.rate.table()) {
    read_table(*table, nodes, table->periods() > 1 ? (times.front() + times.back()) / 2 : 0,
               values);
  } else if (!term.fit.empty()) {
    lotka::evaluate(term.fit, nodes, values);
    // A fit's errors must not bring anyone into an empty population, nor pass for emigration.
    const Interval signs{term.met.lo < 0 ? -kInfinity : 0, term.met.hi > 0 ? kInfinity : 0};
    for (size_t i = 0; i < nodes.size(); ++i) values[i] = signs.nearest(values[i]);
    for (size_t i = 0; !per_coordinate_.is_linear() && i < nodes.size(); ++i)
      values[i] /= per_coordinate_.slope(nodes.positions[i]);
  } else if (term.rate.by_age() || times.size() < kFewestForFitInTime ||
             !read_fit_in_time(term.rate, times, values)) {
    term.rate.evaluate(nodes.positions.data(), times.data(), nodes.size(), values);
  }
}

}  // namespace lotka::age
