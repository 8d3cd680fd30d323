#include "engine/lattice/depleted_cohorts.hpp"

#include <utility>

#include "engine/lattice/stay.hpp"
#include "numerics/roots.hpp"
#include "numerics/turning_points.hpp"

namespace lotka {
namespace {

// The time to empty is a logarithm of the density, and needs a higher degree than that does.
constexpr size_t kMoreNodes = 2;
// In cells: a kink this near a piece's end is that end's own, seen through rounding.
constexpr double kNearestKink = 1e-9;
// Of its highest density: a smooth cohort with a lowest one above this goes back to the arrays.
constexpr double kRecovered = 0.5;

}  // namespace

// The life lines of one cohort over part of a step. That which starts at the fraction x of its cell
// stays there until the time 1 - x, and then goes on in the next.
class DepletedCohorts::LifeLines {
 public:
  LifeLines(CellArrays& arrays, const Basis& basis, const RateFactors& factors, size_t end_cell,
            double fraction)
      : step_nodes_(arrays.basis()),
        basis_(basis),
        step_(arrays.step()),
        fraction_(fraction),
        end_cell_(end_cell) {
    for (size_t side = first_side(); side < 2; ++side) {
      const size_t cell = end_cell + side - 1;
      squares_[side] = {factors.mortality * arrays.mortality()[cell],
                        factors.migration * arrays.migration()[cell], arrays.fertility()[cell]};
    }
  }

  // The linear solution at the end of the stay on one side of the cells' edge.
  [[nodiscard]] double unbounded(size_t side, double x, double density) const {
    const double crossing = stay(0, duration(0, x)).after(density);
    return side == 0 ? crossing : stay(1, duration(1, x)).after(std::max(crossing, 0.0));
  }

  // The parts of a piece on which every outcome is smooth.
  [[nodiscard]] std::vector<Piece> split(const Piece& piece) const {
    const auto start = [&](double x) {
      return std::max(basis_.at(piece.within.fraction(x), piece.values.data()), 0.0);
    };
    Values cuts{piece.within.lo, piece.within.hi};
    if (fraction_ < 1 && piece.within.holds(1 - fraction_)) cuts.push_back(1 - fraction_);
    const bool stays_empty = piece.values == Nodal{} && squares_[0].migration <= 0;
    for (size_t side = 0; side < 2 && !stays_empty; ++side) {
      if (squares_[side].migration >= 0) continue;
      sort_unique(cuts);
      const auto end = [&](double x) { return unbounded(side, x, start(x)); };
      for (size_t i = cuts.size() - 1; i-- > 0;) add_roots(end, {cuts[i], cuts[i + 1]}, cuts);
    }
    if (cuts.size() == 2) return {piece};
    sort_unique(cuts);
    std::vector<Piece> parts;
    for (size_t i = 0; i + 1 < cuts.size(); ++i) {
      Piece& part = parts.emplace_back(Piece{{cuts[i], cuts[i + 1]}});
      for (size_t j = 0; j < basis_.size(); ++j)
        part.values[j] = start(part.within.at(basis_.node(j)));
    }
    return parts;
  }

  // Adds what becomes of a smooth piece, and returns its end. What the kernels find for it, where
  // nothing stops at zero, is taken off instead if it `is_linear`.
  Piece add(Piece piece, bool is_linear, Corrections& sums) const {
    const size_t last_side = piece.within.at(0.5) > 1 - fraction_ ? 1 : 0;
    for (size_t j = 0; j < basis_.size(); ++j) {
      const double x = piece.within.at(basis_.node(j));
      const double weight = (is_linear ? -step_ : step_) * piece.within.width() * basis_.weight(j);
      double& density = piece.values[j];
      for (size_t side = first_side(); side <= last_side; ++side) {
        const Square& square = squares_[side];
        const size_t cell = end_cell_ + side - 1;
        double time = duration(side, x);
        Stay whole = stay(side, time);
        double end = whole.after(density);
        if (end < 0 && !is_linear && square.migration < 0) {
          const double present = std::min(time_to_empty(square, density), time);
          sums.shortfall[cell] -= weight * square.migration * (time - present);
          if (square.fertility > 0 && present > 0) sums.has_kinked_births = true;
          whole = stay(side, time = present);
          end = 0;
        }
        sums.lived[cell] += weight * whole.lived(density);
        if (square.fertility > 0 && piece.within.width() < 1 && fraction_ == 1)
          sums.has_kinked_births = true;
        if (square.fertility > 0 && fraction_ == 1 && time > 0)
          add_offspring(side, side == 0 ? 0 : 1 - x, time, density, weight, sums.offspring);
        density = end;
      }
      if (last_side >= first_side()) sums.people[end_cell_ + last_side - 1] += weight * density;
    }
    return piece;
  }

 private:
  struct Square {
    double mortality = 0;
    double migration = 0;
    double fertility = 0;
  };

  [[nodiscard]] size_t first_side() const { return end_cell_ == 0 ? 1 : 0; }
  [[nodiscard]] double duration(size_t side, double x) const {
    const double first = std::min(fraction_, 1 - x);
    return step_ * (side == 0 ? first : fraction_ - first);
  }
  [[nodiscard]] Stay stay(size_t side, double time) const {
    return {squares_[side].mortality, squares_[side].migration, time};
  }
  static double time_to_empty(const Square& square, double density) {
    const double undying = std::max(density, 0.0) / -square.migration;
    return square.mortality > 0 ? std::log1p(square.mortality * undying) / square.mortality
                                : undying;
  }

  template <class Function>
  void add_roots(const Function& f, Interval part, Values& roots) const {
    if (part.width() < 4 * kNearestKink) return;
    const Interval inner{part.lo + kNearestKink, part.hi - kNearestKink};
    Nodal values{};
    for (size_t j = 0; j < basis_.size(); ++j) values[j] = f(inner.at(basis_.node(j)));
    size_t node = 1;
    double last = inner.lo;
    double before = values[0];
    const auto go_to = [&](double x, double value) {
      if ((value < 0) != (before < 0)) roots.push_back(bracketed_root(f, last, x, before, value));
      last = x;
      before = value;
    };
    const auto pass_nodes = [&](double until) {
      for (; node < basis_.size() && basis_.node(node) <= until; ++node)
        go_to(inner.at(basis_.node(node)), values[node]);
    };
    // Two roots may lie between the same nodes, with a turning point between them.
    for (const double turn : turning_points(basis_.series(values.data()))) {
      pass_nodes(turn);
      go_to(inner.at(turn), f(inner.at(turn)));
    }
    pass_nodes(kInfinity);
  }

  // These births have kinks in time, so their values at the nodes would integrate badly. Each node
  // gets its moment against its Lagrange polynomial instead, as in Galerkin's method.
  void add_offspring(size_t side, double entry, double time, double density, double weight,
                     Nodal& offspring) const {
    const Basis& rule = Basis::gauss(step_nodes_.size());
    for (size_t q = 0; q < rule.size(); ++q) {
      const double since = time * rule.node(q);
      const double born = weight * rule.weight(q) * time / step_ * squares_[side].fertility *
                          stay(side, since).after(density);
      const Nodal shares = step_nodes_.lagrange(entry + since / step_);
      for (size_t k = 0; k < step_nodes_.size(); ++k)
        offspring[k] += born * shares[k] / step_nodes_.weight(k);
    }
  }

  const Basis& step_nodes_;
  const Basis& basis_;
  double step_;
  double fraction_;
  size_t end_cell_;
  std::array<Square, 2> squares_{};
};

DepletedCohorts::DepletedCohorts(CellArrays& arrays, const Lattice& lattice)
    : arrays_(arrays),
      lattice_(lattice),
      basis_(Basis::with_nodes(std::min(arrays.basis().size() + kMoreNodes, kMostNodes))) {}

DepletedCohorts::Piece DepletedCohorts::from_cell(const Nodal& values) const {
  Piece piece{{0, 1}};
  for (size_t j = 0; j < basis_.size(); ++j)
    piece.values[j] = arrays_.basis().at(basis_.node(j), values.data());
  return piece;
}

bool DepletedCohorts::adopt(size_t end_cell) {
  const auto is_it = [=](const Cohort& cohort) { return cohort.end_cell == end_cell; };
  if (std::any_of(cohorts_.begin(), cohorts_.end(), is_it)) return false;
  cohorts_.push_back({end_cell, {from_cell(arrays_.densities_of(end_cell - 1))}});
  for (size_t j = 0; j < arrays_.basis().size(); ++j) arrays_.density(j)[end_cell - 1] = 0;
  return true;
}

void DepletedCohorts::release_newborn() {
  const auto is_newborn = [](const Cohort& cohort) { return cohort.end_cell == 0; };
  cohorts_.erase(std::remove_if(cohorts_.begin(), cohorts_.end(), is_newborn), cohorts_.end());
}

void DepletedCohorts::adopt_newborn(const Nodal& births, const RateFactors& factors,
                                    Corrections& sums) {
  Nodal by_age{};
  std::reverse_copy(births.begin(), births.begin() + arrays_.basis().size(), by_age.begin());
  cohorts_.push_back({0, {from_cell(by_age)}});
  carry(cohorts_.back(), factors, 1, sums);
}

DepletedCohorts::Corrections DepletedCohorts::carry(const RateFactors& factors, double fraction) {
  Corrections sums;
  for (Cohort& cohort : cohorts_) carry(cohort, factors, fraction, sums);
  return sums;
}

void DepletedCohorts::carry(Cohort& cohort, const RateFactors& factors, double fraction,
                            Corrections& sums) {
  for (Values* list : {&sums.people, &sums.lived, &sums.shortfall})
    list->resize(lattice_.cells + 1);
  const LifeLines lines(arrays_, basis_, factors, cohort.end_cell, fraction);
  // Without migrants there are no roots, so these cut only where the cohorts cross the edge.
  const LifeLines closed(arrays_, basis_, {factors.mortality, 0, 0}, cohort.end_cell, fraction);
  for (const Piece& part : closed.split(cohort.end_cell == 0 ? cohort.pieces[0] : Piece{{0, 1}}))
    lines.add(part, true, sums);
  std::vector<Piece> ends;
  for (const Piece& piece : cohort.pieces) {
    for (const Piece& part : lines.split(piece)) {
      Piece end = lines.add(part, false, sums);
      // The nodes at a piece's ends lie on kinks, and may keep some rounding.
      const bool is_empty = largest_magnitude(&end.values[1], basis_.size() - 2) == 0;
      if (is_empty) end.values = {};
      if (is_empty && !ends.empty() && ends.back().values == Nodal{}) {
        ends.back().within.hi = end.within.hi;
      } else {
        ends.push_back(end);
      }
    }
  }
  if (fraction == 1) cohort.next = std::move(ends);
}

double DepletedCohorts::accept() {
  const Basis& cell_nodes = arrays_.basis();
  double added = 0;
  std::vector<Cohort> kept;
  for (Cohort& cohort : cohorts_) {
    double people = 0;
    for (const Piece& piece : cohort.next)
      people += arrays_.step() * piece.within.width() * basis_.integral(piece.values.data());
    people = std::max(people, 0.0);
    added += people - std::exchange(arrays_.people()[cohort.end_cell], people);
    const double* first = cohort.next[0].values.data();
    const auto [lowest, highest] = std::minmax_element(first, first + basis_.size());
    const bool recovered = cohort.next.size() == 1 && *lowest > kRecovered * *highest;
    for (size_t j = 0; j < cell_nodes.size(); ++j)
      arrays_.next_density(j)[cohort.end_cell] =
          recovered ? basis_.at(cell_nodes.node(j), first) : 0;
    if (!recovered && cohort.end_cell < lattice_.cells)
      kept.push_back({cohort.end_cell + 1, std::move(cohort.next)});
  }
  cohorts_ = std::move(kept);
  return added;
}

std::optional<DepletedCohorts::Density> DepletedCohorts::density(const RateFactors& factors,
                                                                 Lattice::Place place,
                                                                 double fraction) const {
  const bool stayed = place.within >= fraction - kNearestKink;
  const double x = std::clamp(place.within - fraction + (stayed ? 0 : 1), 0.0, 1.0);
  for (const Cohort& cohort : cohorts_) {
    if (cohort.end_cell != place.cell + (stayed ? 1 : 0)) continue;
    const auto piece = std::find_if(cohort.pieces.begin(), cohort.pieces.end() - 1,
                                    [=](const Piece& part) { return x < part.within.hi; });
    const Series series = basis_.series(piece->values.data());
    const double start = std::max(series.at(2 * piece->within.fraction(x) - 1), 0.0);
    const LifeLines lines(arrays_, basis_, factors, cohort.end_cell, fraction);
    return Density{std::max(lines.unbounded(1, x, start), 0.0),
                   std::abs(series.coefficients[basis_.size() - 1])};
  }
  return std::nullopt;
}

}  // namespace lotka
