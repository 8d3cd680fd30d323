#pragma once

#include <deque>

#include "engine/integrate/matrix_propagator.hpp"
#include "engine/steady/cohort.hpp"

namespace lotka::steady {

// A cohort's life in several strata: one Life for each, on the same stretches.
using Lives = std::vector<Life>;

// The life course of one sex in a model with strata, at fixed rates. Its states must share their
// growth, so that size is a function of age.
class MultistateCourse {
 public:
  // Rates are taken at `time` or, `of_cohort`, at that plus the age. The model must outlive it.
  MultistateCourse(const Model& model, size_t sex, double time, const Values& environment,
                   Request request, Work& work, bool of_cohort = false);
  MultistateCourse(const MultistateCourse&) = delete;
  MultistateCourse& operator=(const MultistateCourse&) = delete;

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Group& rates(size_t stratum) const {
    return model_.groups[model_.group(sex_, stratum)];
  }
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }
  // Later lives are led in this environment, and followed to this accuracy.
  void set(const Values& environment, double relative);
  // Of the environment and time alone.
  [[nodiscard]] double value_of(const Rate& rate) const {
    return sizes_.value_of(rate, environment_);
  }

  struct Options {
    double discount = 0;  // added to mortality
    Interval ages{0, kInfinity};
    bool with_migrants = false;
    bool per_survivor = false;  // as in a Walk
  };
  // Follows these numbers in each stratum. Throws Cause::kOverflow if they never die out.
  Lives follow(const Values& start, const Options& options);
  // Fisher's reproductive value, as the `numbers` of each Life: the offspring still to come, each
  // discounted and worth the `worth` of its parent's stratum. It goes back from the age `oldest`.
  Lives values(const Values& worth, double discount, double oldest);

 private:
  // The rates on some ages, as the rows of a MatrixPropagator's stretch.
  struct Sampled {
    Interval ages;
    Interval cell;
    Values rows;
  };
  enum Row : size_t { kAges, kLength, kSizes, kGrowth, kFirstRate };

  [[nodiscard]] size_t mortality_row(size_t stratum) const { return kFirstRate + stratum; }
  [[nodiscard]] size_t fertility_row(size_t stratum) const { return kFirstRate + size_ + stratum; }
  [[nodiscard]] size_t source_row(size_t stratum) const { return kFirstRate + 2 * size_ + stratum; }
  [[nodiscard]] MatrixRows matrix_rows(bool with_sources) const;
  // Null past the end of life.
  const Sampled* stretch(size_t index);
  [[nodiscard]] Sampled sample(const Stretch& base, Interval part) const;
  [[nodiscard]] bool is_resolved(const Sampled& trial) const;
  void add_stretches(const Stretch& base);
  [[nodiscard]] Values discounted(const Sampled& rates, double discount) const;
  void record(const MatrixPropagator::Part& part, const Sampled& rates, Lives& lives) const;

  const Model& model_;
  size_t sex_;
  size_t size_;  // the strata
  double time_;
  bool of_cohort_;
  Work& work_;
  Model immortal_;  // with a first group that only grows
  LifeCourse sizes_;
  std::vector<const Rate*> sampled_rates_;      // by row, from kFirstRate on
  std::vector<std::array<size_t, 3>> weights_;  // the stratum, the entry and the row of each
  Values environment_;
  double relative_ = 0;
  std::deque<Sampled> stretches_;
  Values integrals_;  // of each rate's magnitude over those
  double last_size_ = 0;
  bool has_ended_ = false;
  Statistics statistics_{"steady"};
};

// A Life's field at an age: zero past its end.
double value_at(const Life& life, double age, Nodal Stretch::*field = &Stretch::numbers);

// The sum of the strata's numbers and offspring, which says where a profile should lie.
Life all_together(const Lives& lives);

// Writes one group's counts and densities into the first time of a result. Returns its density at
// these ages.
Values describe_group(const Model& model, const Life& life, size_t group, const Request& request,
                      const Values& ages, Projection& result);

// Writes one sex's totals, counts and densities into the first time of a result, and its profile
// into `densities`, by age within group.
void describe_sex(const MultistateCourse& course, size_t sex, const Lives& lives,
                  const Values& births, const Request& request, const Values& ages,
                  Projection& result, Values& densities);

}  // namespace lotka::steady
