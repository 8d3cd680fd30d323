#pragma once

#include <memory>

#include "engine/age/line_stretches.hpp"
#include "engine/integrate/moments.hpp"
#include "engine/integrate/propagator.hpp"

namespace lotka::age {

// A long table has many cells between its edges, and each is crossed by the lines of many bands.
// Unless a cohort empties, all that becomes of it between two fixed ages is linear in its density p
// at the first, and smooth in the time t at which it gets there:
//
//   outcome(t) = p unit(t) + migrants(t)
//
// These are fitted once for each block of 1, 2, 4, ... cells, from the block's two halves. A line
// then crosses N cells at a cost of log N.
class CellBlocks {
 public:
  // A cohort on its way through the step.
  struct Cohort {
    double label = 0;  // as in LifeLines
    Passage passage{};
    double survival = 1;  // of its first members
    double turnover = 0;
    double* moments = nullptr;  // as in Moments
    double clearance = 1;       // only whether it is below 1
  };

  // The rates are the rows of a Propagator's stretch.
  CellBlocks(const Context& context, Interval step, std::vector<LineStretches::Sampled> rates,
             bool finds_kernel);

  // From one of the context's edges toward another. Returns the edge at which it stopped, before a
  // cell in which the cohort may empty, or whose outcome is no polynomial.
  size_t carry(Cohort& cohort, size_t edge, size_t last);

 private:
  // An outcome goes on with the moments of the unit, and then those of the migrants.
  enum : size_t { kDying, kArrived, kMigrantsDead, kMoments };

  // Bounds on the numbers that migration adds and takes.
  struct Flows {
    double in = 0;
    double out = 0;
  };
  // A block's outcome over a range of the times of entry.
  struct Fit {
    enum State { kUnknown, kResolved, kHalved, kUnfit } state = kUnknown;
    size_t width = 0;  // of the outcome, without the zeros at its end
    Values terms;      // Chebyshev's: [degree * width + channel]
    Flows flows;
    std::unique_ptr<std::array<Fit, 2>> halves;
  };
  struct Block {
    size_t level = 0;
    size_t first = 0;  // of its edges

    [[nodiscard]] size_t last() const { return first + (size_t{1} << level); }
  };

  [[nodiscard]] Interval ages_of(Block block) const {
    return {context_.edges[block.first], context_.edges[block.last()]};
  }
  const Fit* read(Block block, double label, Values& outcome);
  bool cross(Block block, Cohort& cohort);
  void make(Block block, Interval labels, Fit& fit);
  bool sample_cell(Block block, const Values& labels, Values& outcomes, std::vector<Flows>& flows);
  bool sample_halves(Block block, const Values& labels, Values& outcomes,
                     std::vector<Flows>& flows);
  bool cross_stretch(const double* stretch, Values& outcome, Flows& flows);
  void go_on(double* outcome, const double* next, size_t width) const;
  void find_terms(const Values& outcomes, double blur, Fit& fit) const;
  void bound_memory();

  const Context& context_;
  Interval step_;
  size_t moments_;  // of all the weights
  size_t width_ = kMoments + 2 * moments_;
  bool finds_kernel_;
  double steepest_;
  LineStretches sampled_;
  Moments of_stretch_;
  std::vector<std::vector<Fit>> levels_;
  size_t stored_ = 0;  // terms, since the small blocks were last forgotten
  Values outcome_;
};

}  // namespace lotka::age
