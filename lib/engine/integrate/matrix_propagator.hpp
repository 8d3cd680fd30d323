#pragma once

#include <functional>
#include <optional>

#include "engine/integrate/falls.hpp"
#include "engine/integrate/propagator.hpp"
#include "model/strata.hpp"

namespace lotka {

// Where a stretch of a life line has each rate. A stretch is rows of values at Lobatto's nodes, and
// each rate is times the stretch's length. Rates may share a row.
struct MatrixRows {
  static constexpr size_t kNone = std::numeric_limits<size_t>::max();  // for a rate that is zero

  size_t count = 0;
  std::vector<size_t> mortality{};  // of each stratum
  std::vector<size_t> migration{};
  std::vector<size_t> links{};
};

// Carries one cohort of several strata along the multistate equation (Rogers 1975)
//   p' = -M p + migration,   p >= 0,
// where M has each stratum's mortality and its rates of leaving on the diagonal, and less the rates
// of the links off it. The method is the discontinuous Galerkin one on Lobatto's nodes, or Lobatto
// IIIC. It is L-stable, so a fast transition shortens its steps only during a transient, and it
// loses nobody between the strata. A stratum that reaches zero stays there, and its emigrants go
// unfound, until more arrive than are called for.
class MatrixPropagator {
 public:
  // A part of a stretch that has been solved.
  struct Part {
    const double* rows;
    double length;  // as a share of the stretch
    // Rows for each stratum, and then for each pool: a link's rate times the row of its origin is
    // its flow.
    const double* densities;
    const double* shortfall;  // a row for each stratum, or null if there is none
  };
  using Observer = std::function<void(const Part&)>;

  // The `adjoint` equation has the transpose of M, and no bound on p.
  MatrixPropagator(const Basis& basis, const Strata& strata, MatrixRows rows, double relative,
                   Observer observer, bool adjoint = false);

  // A stratum's error is measured against no less than its `floor`, and its share of the cohort.
  void set_least_shares(Values shares) { least_shares_ = std::move(shares); }
  void start(const Values& densities, const Values& floors);
  // `is_level` says that mortality, migration and the links are constant.
  void cross(const double* stretch, bool is_level = false);
  [[nodiscard]] const Values& densities() const { return now_; }
  [[nodiscard]] const Falls& falls(size_t stratum) const { return falls_[stratum]; }

 private:
  struct Source {
    size_t node;
    size_t row;
    double level = 0;  // its rate, on a stretch where that is constant
  };
  struct Switch {
    double fraction;
    size_t stratum;
  };

  void find_order();
  const double* part_of(const double* stretch, double from, double to);
  void find_losses(const double* rows, double length);
  void take_levels(const double* stretch);
  void sum_series(double length);
  void gather(size_t node, const double* rows, double* gains) const;
  void invert(size_t stratum);
  double update(size_t stratum, const double* rows, double length);
  [[nodiscard]] bool iterate(const double* rows, double length);
  [[nodiscard]] bool solve_at_once(const double* rows, double length);
  // Returns the error over that allowed.
  double attempt(const double* rows, double length, bool is_level);
  [[nodiscard]] double scale(size_t stratum) const;
  [[nodiscard]] bool is_deadly(const double* stretch) const;
  void hold_the_empty(const double* rows);
  [[nodiscard]] bool has_emigrants(size_t stratum, const double* rows) const;
  [[nodiscard]] std::optional<Switch> first_switch(const double* rows) const;
  void accept(const double* rows, double length);
  void note_falls(size_t stratum, double emigrants);

  const Basis& basis_;
  size_t n_;
  size_t pairs_;  // in a column of n_ values
  size_t size_;   // the strata
  const std::vector<Link>& links_;
  MatrixRows rows_;
  double relative_;
  double steepest_;
  Observer observer_;
  bool adjoint_;
  std::vector<std::vector<Source>> sources_;  // of each stratum and pool
  std::vector<size_t> order_;                 // in which those are solved
  bool is_acyclic_ = true;
  std::vector<Pair> stiffness_;
  Values least_shares_;
  Values floors_;
  Values now_;
  double cohort_ = 0;  // the sum of those
  std::vector<bool> is_held_;
  std::vector<Falls> falls_;
  Values part_;
  std::optional<std::vector<size_t>> varying_;  // its rows that are not constant, once it is filled
  // On a level stretch: each stratum's loss and migration, and each pool's factor.
  Values level_losses_;
  Values level_sources_;
  std::array<Values, 2> terms_;
  Values losses_;
  Values pool_factors_;         // which make the shares add up to 1
  std::vector<Pair> inverses_;  // of each stratum's matrix, by columns
  Values inverted_;             // the losses that those are of
  Values course_;
  Values shortfall_;
};

}  // namespace lotka
