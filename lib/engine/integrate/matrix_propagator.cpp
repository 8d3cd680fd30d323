#include "engine/integrate/matrix_propagator.hpp"

#include <utility>

#include "numerics/linear_system.hpp"
#include "numerics/roots.hpp"
#include "numerics/truncation_error.hpp"
#include "numerics/turning_points.hpp"

namespace lotka {
namespace {

constexpr double kSameLoss = 64 * kEpsilon;
constexpr double kMostLossOfSeries = 1;  // with more it would cancel
constexpr size_t kMostSeriesTerms = 26;  // which then reach rounding
constexpr size_t kMostRelaxations = 30;
constexpr size_t kRelaxationsToJudge = 3;
constexpr double kSlowRelaxation = 0.4;  // of the last change: a direct solution is then cheaper
constexpr double kRelaxedInTolerance = 30;
constexpr size_t kMostDirectUnknowns = 400;  // beyond which shorter parts are cheaper
constexpr double kShortestPart = 1e-12;      // of a stretch: rounding takes over
constexpr double kPartGrowth = 2;      // after a transient, whose errors fall faster than this
constexpr double kFastPartGrowth = 6;  // once they are far below what is allowed
constexpr double kSlightExcess = 1e-3;
constexpr double kSpentShare =
    1e-18;  // of a cohort that meets a fatal hazard: its last deaths are rounding
constexpr size_t kSwitchesPerStratum = 8;  // in one stretch; any more come from rounding

// Where a polynomial first falls through zero, if it goes on to more than a `relative` error below.
std::optional<double> first_root(const Basis& basis, const double* values, double relative) {
  // Lebesgue's constant is under 3, so the polynomial stays within one range of its nodal values.
  const auto [least, most] = std::minmax_element(values, values + basis.size());
  if (2 * *least >= *most) return std::nullopt;
  const double slack = relative * largest_magnitude(values, basis.size());
  const auto at = [&](double x) { return basis.at(x, values); };
  Values ends = turning_points(basis.series(values));
  ends.push_back(1);
  std::optional<double> above;
  if (values[0] > 0) above = 0;
  for (const double end : ends) {
    const double value = at(end);
    if (value < -slack) return above ? bracketed_root(at, *above, end) : 0;
    if (value > 0) above = end;
  }
  return std::nullopt;
}

}  // namespace

MatrixPropagator::MatrixPropagator(const Basis& basis, const Strata& strata, MatrixRows rows,
                                   double relative, Observer observer, bool adjoint)
    : basis_(basis),
      n_(basis.size()),
      pairs_((n_ + 1) / 2),
      size_(strata.size()),
      links_(strata.links),
      rows_(std::move(rows)),
      relative_(relative),
      steepest_(steepest_hazard(n_, relative)),
      observer_(std::move(observer)),
      adjoint_(adjoint),
      sources_(size_ + strata.pools),
      stiffness_(n_ * pairs_),
      least_shares_(size_),
      part_(rows_.count * n_),
      losses_(size_ * n_),
      pool_factors_(strata.pools * n_),
      inverses_(size_ * n_ * pairs_),
      inverted_(size_ * n_, kInfinity),
      course_(sources_.size() * n_),
      shortfall_(size_ * n_) {
  for (size_t i = 0; i < links_.size(); ++i) {
    const Link& link = links_[i];
    if (rows_.links[i] == MatrixRows::kNone) continue;
    sources_[adjoint ? link.from : link.to].push_back(
        {adjoint ? link.to : link.from, rows_.links[i]});
  }
  for (size_t j = 0; j < n_; ++j) {
    Nodal unit{};
    unit[j] = 1;
    const Nodal slopes = basis.derivative(unit.data());
    for (size_t k = 0; k < n_; ++k) stiffness_[j * pairs_ + k / 2][k % 2] = slopes[k];
  }
  stiffness_[0][0] += 1 / basis.weight(0);
  find_order();
}

// Each node comes after its sources, as far as cycles allow: a depth-first search.
void MatrixPropagator::find_order() {
  enum Mark : char { kNew, kOpen, kDone };
  std::vector<Mark> marks(sources_.size(), kNew);
  for (size_t root = 0; root < marks.size(); ++root) {
    std::vector<std::pair<size_t, size_t>> path;
    if (marks[root] == kNew) path.emplace_back(root, 0);
    while (!path.empty()) {
      const auto [node, next] = path.back();
      marks[node] = kOpen;
      if (next == sources_[node].size()) {
        marks[node] = kDone;
        order_.push_back(node);
        path.pop_back();
        continue;
      }
      ++path.back().second;
      const size_t source = sources_[node][next].node;
      if (marks[source] == kOpen) is_acyclic_ = false;
      if (marks[source] == kNew) path.emplace_back(source, 0);
    }
  }
}

void MatrixPropagator::start(const Values& densities, const Values& floors) {
  now_ = densities;
  floors_ = floors;
  is_held_.assign(size_, false);
  falls_.assign(size_, Falls(relative_));
}

const double* MatrixPropagator::part_of(const double* stretch, double from, double to) {
  if (from == 0 && to == 1) return stretch;
  std::array<Nodal, kMostNodes> weights;
  for (size_t j = 0; j < n_; ++j) weights[j] = basis_.lagrange(from + (to - from) * basis_.node(j));
  if (!varying_) {
    std::copy_n(stretch, part_.size(), part_.begin());
    varying_.emplace();
    for (size_t row = 0; row < rows_.count; ++row) {
      const double* values = stretch + row * n_;
      if (!std::equal(values + 1, values + n_, values)) varying_->push_back(row);
    }
  }
  for (const size_t row : *varying_) {
    const double* values = stretch + row * n_;
    for (size_t j = 0; j < n_; ++j) {
      double value = values[0];
      for (size_t k = 1; k < n_; ++k) value += weights[j][k] * (values[k] - values[0]);
      part_[row * n_ + j] = value;
    }
  }
  return part_.data();
}

void MatrixPropagator::find_losses(const double* rows, double length) {
  std::fill(losses_.begin(), losses_.end(), 0);
  std::fill(pool_factors_.begin(), pool_factors_.end(), 0);
  const auto add = [&](size_t row, double factor, double* to) {
    for (size_t j = 0; row != MatrixRows::kNone && j < n_; ++j)
      to[j] += factor * rows[row * n_ + j];
  };
  for (size_t i = 0; i < size_; ++i) add(rows_.mortality[i], length, &losses_[i * n_]);
  for (size_t i = 0; i < links_.size(); ++i) {
    const size_t from = links_[i].from;
    if (from < size_) {
      add(rows_.links[i], length, &losses_[from * n_]);
    } else {
      add(rows_.links[i], 1, &pool_factors_[(from - size_) * n_]);
    }
  }
  for (double& sum : pool_factors_) sum = sum > 0 ? 1 / sum : 0;
}

void MatrixPropagator::take_levels(const double* stretch) {
  const auto level = [&](size_t row) { return row == MatrixRows::kNone ? 0 : stretch[row * n_]; };
  level_losses_.assign(sources_.size(), 0);
  level_sources_.resize(size_);
  for (size_t i = 0; i < size_; ++i) {
    level_losses_[i] = level(rows_.mortality[i]);
    level_sources_[i] = level(rows_.migration[i]);
  }
  for (size_t node = 0; node < sources_.size(); ++node) {
    for (Source& source : sources_[node])
      level_losses_[adjoint_ ? node : source.node] += source.level = level(source.row);
  }
  for (size_t pool = size_; pool < sources_.size(); ++pool) {
    level_losses_[pool] = level_losses_[pool] > 0 ? 1 / level_losses_[pool] : 0;
    std::fill_n(&pool_factors_[(pool - size_) * n_], n_, level_losses_[pool]);
  }
}

// Taylor's series, for constant rates and slight losses. Each term is one product with M.
void MatrixPropagator::sum_series(double length) {
  auto& [last, next] = terms_;
  last = now_;
  last.resize(sources_.size());
  next.resize(sources_.size());
  std::fill(course_.begin(), course_.end(), 0);
  const auto gains = [&](size_t node) {
    double sum = 0;
    for (const Source& source : sources_[node]) sum += source.level * terms_[0][source.node];
    return sum;
  };
  Nodal powers;
  powers.fill(1);
  for (size_t term = 1;; ++term) {
    for (size_t pool = size_; pool < sources_.size(); ++pool)
      last[pool] = level_losses_[pool] * gains(pool);
    bool is_done = term > 2;
    for (size_t node = 0; node < sources_.size(); ++node) {
      double* course = &course_[node * n_];
      for (size_t j = 0; j < n_; ++j) course[j] += last[node] * powers[j];
      const double size = std::max(std::abs(course[0]), std::abs(course[n_ - 1]));
      is_done = is_done && std::abs(last[node]) <= relative_ * size + kTiny;
    }
    if (is_done || term == kMostSeriesTerms) return;
    for (size_t i = 0; i < size_; ++i) {
      const double change =
          gains(i) - level_losses_[i] * last[i] + (term == 1 ? level_sources_[i] : 0);
      next[i] = is_held_[i] ? 0 : change * length / real(term);
    }
    last.swap(next);
    for (size_t j = 0; j < n_; ++j) powers[j] *= basis_.node(j);
  }
}

// What a node gains from the others and from migration, over the whole stretch.
void MatrixPropagator::gather(size_t node, const double* rows, double* gains) const {
  const size_t migration = node < size_ ? rows_.migration[node] : MatrixRows::kNone;
  for (size_t j = 0; j < n_; ++j)
    gains[j] = migration == MatrixRows::kNone ? 0 : rows[migration * n_ + j];
  for (const Source& source : sources_[node]) {
    const double* rate = rows + source.row * n_;
    const double* density = &course_[source.node * n_];
    for (size_t j = 0; j < n_; ++j) gains[j] += rate[j] * density[j];
  }
  for (size_t j = 0; node >= size_ && j < n_; ++j)
    gains[j] *= pool_factors_[(node - size_) * n_ + j];
}

// Gauss and Jordan's method leaves the inverse, whose product is quicker than substitution. The
// matrix times the weights has a positive semidefinite symmetric part, so it needs no pivoting.
// Lines side by side mostly have the same losses but for rounding, and then share it.
void MatrixPropagator::invert(size_t stratum) {
  const double* losses = &losses_[stratum * n_];
  double* known = &inverted_[stratum * n_];
  const auto is_same = [](double a, double b) {
    return std::abs(a - b) <= kSameLoss * std::abs(a);
  };
  if (std::equal(losses, losses + n_, known, is_same)) return;
  std::copy_n(losses, n_, known);
  Pair* columns = &inverses_[stratum * n_ * pairs_];
  std::copy(stiffness_.begin(), stiffness_.end(), columns);
  for (size_t k = 0; k < n_; ++k) columns[k * pairs_ + k / 2][k % 2] += losses[k];
  for (size_t k = 0; k < n_; ++k) {
    Pair* pivot = columns + k * pairs_;
    const double inverse = 1 / pivot[k / 2][k % 2];
    pivot[k / 2][k % 2] = 1;
    for (size_t p = 0; p < pairs_; ++p) pivot[p] *= inverse;
    for (size_t j = 0; j < n_; ++j) {
      if (j == k) continue;
      Pair* column = columns + j * pairs_;
      const double factor = column[k / 2][k % 2];
      column[k / 2] *= k % 2 == 0 ? Pair{0, 1} : Pair{1, 0};
      for (size_t p = 0; p < pairs_; ++p) column[p] -= factor * pivot[p];
    }
  }
}

// Solves for the change since the part's start, which keeps the digits of a slight one.
double MatrixPropagator::update(size_t stratum, const double* rows, double length) {
  Nodal gains;
  gather(stratum, rows, gains.data());
  std::array<Pair, (kMostNodes + 1) / 2> change{};
  const Pair* column = &inverses_[stratum * n_ * pairs_];
  for (size_t j = 0; j < n_; ++j, column += pairs_) {
    const double side = length * gains[j] - losses_[stratum * n_ + j] * now_[stratum];
    for (size_t p = 0; p < pairs_; ++p) change[p] += side * column[p];
  }
  double* course = &course_[stratum * n_];
  double moved = 0;
  for (size_t k = 0; k < n_; ++k) {
    const double value = now_[stratum] + change[k / 2][k % 2];
    moved = std::max(moved, std::abs(value - std::exchange(course[k], value)));
  }
  return is_acyclic_ ? 0 : moved / scale(stratum);
}

double MatrixPropagator::scale(size_t stratum) const {
  return std::max({largest_magnitude(&course_[stratum * n_], n_), std::abs(now_[stratum]),
                   floors_[stratum], least_shares_[stratum] * cohort_, kTiny});
}

// Gauss and Seidel's method over the strata.
bool MatrixPropagator::iterate(const double* rows, double length) {
  for (size_t i = 0; i < size_; ++i) {
    std::fill_n(&course_[i * n_], n_, now_[i]);
    if (!is_held_[i]) invert(i);
  }
  const auto fill_pool = [&](size_t pool) { gather(pool, rows, &course_[pool * n_]); };
  for (size_t pool = size_; pool < sources_.size(); ++pool) fill_pool(pool);
  const double enough = std::max(relative_ / kRelaxedInTolerance, 16 * kEpsilon);
  double last = kInfinity;
  for (size_t round = 0; round < kMostRelaxations; ++round) {
    double change = 0;
    for (const size_t node : order_) {
      if (node >= size_) fill_pool(node);
      if (node < size_ && !is_held_[node]) change = std::max(change, update(node, rows, length));
    }
    if (change <= enough) return true;
    if (round >= kRelaxationsToJudge && !(change < kSlowRelaxation * last)) break;
    last = change;
  }
  return false;
}

// For a cycle of links that are all fast.
bool MatrixPropagator::solve_at_once(const double* rows, double length) {
  const size_t order = course_.size();
  if (order > kMostDirectUnknowns) return false;
  Values matrix(order * order);
  Values sides(order);
  for (size_t node = 0; node < sources_.size(); ++node) {
    for (size_t k = 0, i = node * n_; k < n_; ++k, ++i) {
      const bool is_free = node < size_ && !is_held_[node];
      matrix[i + order * i] = is_free ? losses_[i] : 1;
      if (node < size_ && !is_free) continue;
      const double factor = is_free ? length : pool_factors_[i - size_ * n_];
      for (const Source& source : sources_[node])
        matrix[i + order * (source.node * n_ + k)] -= factor * rows[source.row * n_ + k];
      if (!is_free) continue;
      for (size_t j = 0; j < n_; ++j)
        matrix[i + order * (node * n_ + j)] += stiffness_[j * pairs_ + k / 2][k % 2];
      if (k == 0) sides[i] = now_[node] / basis_.weight(0);
      if (const size_t row = rows_.migration[node]; row != MatrixRows::kNone)
        sides[i] += length * rows[row * n_ + k];
    }
  }
  if (!solve_linear(order, matrix, sides)) return false;
  course_.swap(sides);
  return true;
}

double MatrixPropagator::attempt(const double* rows, double length, bool is_level) {
  if (is_level && length * largest_magnitude(level_losses_.data(), size_) <= kMostLossOfSeries) {
    std::fill(losses_.begin(), losses_.end(), 0);
    sum_series(length);
  } else {
    find_losses(rows, length);
    if (!iterate(rows, length) && !solve_at_once(rows, length)) return kInfinity;
  }
  double worst = 0;
  for (size_t i = 0; i < size_; ++i) {
    const double* course = &course_[i * n_];
    const double size = scale(i);
    const double tail = basis_.tail(course);
    if (!(tail < kInfinity)) return kInfinity;
    const double stiff = std::max(1.0, largest_magnitude(&losses_[i * n_], n_));
    if (tail > 64 * kEpsilon * stiff * size)
      worst = std::max(worst, TruncationError::for_values().error(basis_, course) / size);
  }
  return worst / relative_;
}

void MatrixPropagator::hold_the_empty(const double* rows) {
  bool knows_gains = false;
  for (size_t i = 0; !adjoint_ && i < size_; ++i) {
    const size_t row = rows_.migration[i];
    is_held_[i] = false;
    if (row == MatrixRows::kNone || now_[i] > 0) continue;
    // Where emigration sets in from zero, its fit may start just above that.
    const double* migration = rows + row * n_;
    const double slack = -relative_ * std::min(*std::min_element(migration, migration + n_), 0.0);
    if (!(migration[0] < slack)) continue;
    if (!knows_gains) {
      find_losses(rows, 1);
      for (size_t other = 0; other < size_; ++other)
        std::fill_n(&course_[other * n_], n_, now_[other]);
      for (size_t pool = size_; pool < sources_.size(); ++pool)
        gather(pool, rows, &course_[pool * n_]);
      knows_gains = true;
    }
    Nodal gains;
    gather(i, rows, gains.data());
    is_held_[i] = gains[0] < slack;
    now_[i] = 0;
  }
}

bool MatrixPropagator::has_emigrants(size_t stratum, const double* rows) const {
  const size_t row = rows_.migration[stratum];
  return row != MatrixRows::kNone && *std::min_element(rows + row * n_, rows + (row + 1) * n_) < 0;
}

// Where a stratum first empties, or starts to fill again.
std::optional<MatrixPropagator::Switch> MatrixPropagator::first_switch(const double* rows) const {
  std::optional<Switch> first;
  for (size_t i = 0; !adjoint_ && i < size_; ++i) {
    if (!is_held_[i] && !has_emigrants(i, rows)) continue;
    Nodal margin{};  // which is positive until then
    if (is_held_[i]) gather(i, rows, margin.data());
    for (size_t j = 0; j < n_; ++j) margin[j] = is_held_[i] ? -margin[j] : course_[i * n_ + j];
    const std::optional<double> fraction = first_root(basis_, margin.data(), relative_);
    if (fraction && (!first || *fraction < first->fraction)) first = {*fraction, i};
  }
  return first;
}

void MatrixPropagator::accept(const double* rows, double length) {
  const bool is_short = std::find(is_held_.begin(), is_held_.end(), true) != is_held_.end();
  for (size_t i = 0; is_short && i < size_; ++i) {
    double* missing = &shortfall_[i * n_];
    gather(i, rows, missing);
    for (size_t j = 0; j < n_; ++j) missing[j] = is_held_[i] ? -missing[j] : 0;
  }
  observer_({rows, length, course_.data(), is_short ? shortfall_.data() : nullptr});
  for (size_t i = 0; i < size_; ++i) {
    now_[i] = course_[i * n_ + n_ - 1];
    if (is_held_[i]) {
      falls_[i].add(0, 0, 0, length * basis_.integral(&shortfall_[i * n_]));
    } else if (has_emigrants(i, rows)) {
      note_falls(i, -length * basis_.integral(rows + rows_.migration[i] * n_));
    } else {
      falls_[i].end();
    }
  }
}

void MatrixPropagator::note_falls(size_t stratum, double emigrants) {
  const Series course = basis_.series(&course_[stratum * n_]);
  Values ends = turning_points(course);
  ends.push_back(1);
  const double error = relative_ * course.bound();
  double before = course_[stratum * n_];
  for (const double end : ends) {
    const double density = course.at(2 * end - 1);
    if (density < before - error) falls_[stratum].add(before, density, emigrants, 0);
    if (density > before + error) falls_[stratum].end();
    before = density;
  }
}

// Whether nobody, in whatever stratum, can be alive at its end.
bool MatrixPropagator::is_deadly(const double* stretch) const {
  for (size_t i = 0; i < size_; ++i) {
    const size_t deaths = rows_.mortality[i];
    const size_t migrants = rows_.migration[i];
    if (adjoint_ || deaths == MatrixRows::kNone ||
        *std::min_element(stretch + deaths * n_, stretch + (deaths + 1) * n_) < kFatalHazard ||
        (migrants != MatrixRows::kNone && largest_magnitude(stretch + migrants * n_, n_) > 0))
      return false;
  }
  return true;
}

void MatrixPropagator::cross(const double* stretch, bool is_level) {
  varying_.reset();
  if (is_level) take_levels(stretch);
  hold_the_empty(stretch);
  size_t switches = kSwitchesPerStratum * size_;
  std::optional<size_t> switching;  // the stratum that does at the end of this part
  const bool kills_all = is_deadly(stretch);
  double spent = -1;  // a cohort so small is gone
  for (double from = 0, length = 1; from < 1;) {
    const double to = from + length > 1 - kShortestPart ? 1 : from + length;
    cohort_ = 0;
    for (const double density : now_) cohort_ += std::abs(density);
    if (from == 0 && kills_all) spent = kSpentShare * cohort_;
    if (cohort_ <= spent) break;
    const double* rows = part_of(stretch, from, to);
    const double excess = attempt(rows, to - from, is_level);
    // A cohort that has outgrown the largest number is left for the caller to report.
    if (!(excess <= 1) && to - from > kShortestPart && cohort_ < kInfinity) {
      const double stiffest = largest_magnitude(losses_.data(), losses_.size());
      length = (to - from) * std::min(0.5, steepest_ / (stiffest + kTiny));
      switching.reset();
      continue;
    }
    const std::optional<Switch> next =
        switches > 0 && !switching ? first_switch(rows) : std::nullopt;
    if (next) {
      --switches;
      switching = next->stratum;
      length = next->fraction * (to - from);
      if (length > kShortestPart) continue;
    } else {
      accept(rows, to - from);
      length = (to - from) * (excess < kSlightExcess ? kFastPartGrowth : kPartGrowth);
      from = to;
    }
    if (!switching) continue;
    now_[*switching] = 0;
    is_held_[*switching].flip();
    switching.reset();
    length = 1;
  }
  // One long part leaves the rounding of the first density, which no band could resolve.
  if (kills_all) std::fill(now_.begin(), now_.end(), 0);
}

}  // namespace lotka
