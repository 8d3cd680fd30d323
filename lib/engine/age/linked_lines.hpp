#pragma once

#include <deque>

#include "engine/age/line_stretches.hpp"
#include "engine/integrate/matrix_propagator.hpp"
#include "engine/integrate/moments.hpp"

namespace lotka::age {

// Follows the life lines of one sex through a step, in all its strata at once.
class LinkedLines {
 public:
  // The channels: these for each stratum, then each link's flow, and then, if it `weighs`, the
  // moments of each stratum's offspring and of each entry of the environment.
  enum : size_t {
    kEnd,
    kLeast,  // these two as in Falls, but the density at the end for want of a least one
    kClearance,
    kTurnover,
    kDeaths,  // with the emigrants by a rate
    kMigrants,
    kExits,
    kShortfall,
    kImmigrants,
    kEmigrants,
    kPerStratum
  };

  // The first of the `contexts` has the edges of all.
  LinkedLines(const std::vector<Context*>& contexts, Interval step, bool weighs);

  [[nodiscard]] size_t channels() const { return first_moment() + moments_.values().size(); }
  [[nodiscard]] size_t first_link() const { return kPerStratum * size_; }
  [[nodiscard]] size_t first_moment() const { return first_link() + links_.size(); }
  [[nodiscard]] bool has_migration() const { return has_migration_; }
  // Whether the environment acts on cohorts of these ages.
  [[nodiscard]] bool is_steered(Interval ages) const;

  // What the errors of a stratum are measured against, if it has less.
  struct Floors {
    Values shares;  // of the cohort
    Values old;     // a density, for cohorts past Context::level_from
  };
  void set_floors(const Floors& floors);
  // Fills values[channel * lines + line], but for the exits. `densities` run likewise by stratum.
  void follow(const LifeLines& lines, const Values& densities, double* values);
  // From now on, also adds each line's events times its weight to the request's classes.
  void count_by_class(std::vector<ClassEvents>* events, const Values* weights);

 private:
  struct Rows {
    size_t fertility = MatrixRows::kNone;
    size_t immigration = MatrixRows::kNone;
    size_t emigration = MatrixRows::kNone;
    size_t daughters = MatrixRows::kNone;  // their share of births, in a model of one sex
    std::vector<std::pair<size_t, size_t>> weights{};  // the entry, and its row
  };

  size_t row_of(const Rate& given, const AgeRate& rate, LineStretches::Sampled::Role role);
  size_t row_of(const Rate& given, const Context& context, LineStretches::Sampled::Role role);
  MatrixRows find_rows(const std::vector<Context*>& contexts);
  // The cell between the edges in which a line spends the whole step at rates that are level in
  // age.
  [[nodiscard]] std::optional<size_t> level_cell(const LifeLines& lines, size_t line) const;
  void follow_each(const LifeLines& lines, const Values& densities, double* values);
  // For lines that meet the same rates at the same times.
  void follow_alike(const LifeLines& lines, const std::vector<size_t>& chosen,
                    const Values& densities, double* values);
  [[nodiscard]] double migrants_found(const MatrixPropagator::Part& part, size_t stratum) const;
  void observe(const MatrixPropagator::Part& part);
  void add_moments(const MatrixPropagator::Part& part);
  void add_by_class(const MatrixPropagator::Part& part, size_t stratum, const double* events);
  // Of a rate times a density, or alone. Either may be missing.
  [[nodiscard]] double integral(const MatrixPropagator::Part& part, size_t row,
                                const double* density) const;

  const Context& lead_;
  const Basis& nodes_;
  const std::vector<Link>& links_;
  size_t size_;
  double length_;  // of the step
  std::deque<AgeRate> own_rates_;
  std::vector<LineStretches::Sampled> rates_;
  std::map<std::pair<const void*, int>, size_t> known_rows_;
  std::vector<Rows> rows_;  // of each stratum
  size_t everyone_ = 0;     // the row of the length
  MatrixRows matrix_rows_;
  LineStretches sampled_;
  size_t weighed_;
  Moments moments_;  // of one line
  Values weighed_rows_;
  MatrixPropagator propagator_;
  Values old_floors_;
  double level_from_ = 0;  // the age from which every rate is level between the edges
  bool has_migration_ = false;
  bool is_level_ = true;  // whether the matrix is constant on every stretch
  Values lived_;          // in each stratum and pool, over one part
  Values line_;           // its channels before the moments
  std::vector<ClassEvents>* by_class_ = nullptr;
  const Values* line_weights_ = nullptr;
  double weight_ = 0;  // of the line
  size_t above_ = 0;   // the classes' edges at or below the stretch
};

}  // namespace lotka::age
