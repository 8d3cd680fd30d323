#pragma once

#include "engine/integrate/pass.hpp"
#include "model/projection.hpp"
#include "numerics/archive.hpp"
#include "numerics/truncation_error.hpp"

namespace lotka {

class Kernels;

// The total, the sums and the resources, in that order, as polynomials in time over one step. A
// kernel's entry holds only a typical value, for the break finder.
// A solver iterates: it moves the population in this environment, weighs it, and calls update().
class Environment {
 public:
  // It starts from the `saved` entries, if there are any.
  Environment(const Pass& pass, const Values& saved);

  [[nodiscard]] size_t size() const { return now_.size(); }
  // They must outlive it.
  void take(Kernels* kernels) { kernels_ = kernels; }
  // At the start of the step, or at the time held.
  [[nodiscard]] const Values& now() const { return now_; }
  // Holds it at one time of the step, with the sums that `weigh` gives. Weights may depend on other
  // sums.
  void settle(double time, const std::function<Values()>& weigh);
  // Starts a step, or starts it anew, with the last trends as its first guess, or else with a share
  // of the last attempt.
  void open(Interval step, std::optional<double> of_last);
  // Takes sums[node * size() + i], and solves the resources' equations by collocation. Returns the
  // largest relative change.
  double update(const Values& sums, double relative);
  // The part of that change which the cohorts will feel: in the resources, and in sums that their
  // own rates take.
  [[nodiscard]] double felt_change() const { return felt_change_; }
  // The largest relative error of the polynomials, in view of any sums just inside the step's ends.
  [[nodiscard]] double error(const TruncationError& truncation, const Values& near_ends) const;
  // Whether a solved step must be taken again, and to which fraction of it: to where an entry meets
  // a break of some rate, before one passes right through a narrow feature or pulse, or before a
  // disturbance of the resources outgrows the polynomials. It is 1 if the rates have just changed
  // cell. The solver's `own` fraction counts too. No step is to be `shortest` or less.
  [[nodiscard]] std::optional<double> retry_fraction(double shortest, double own = 1);
  // The longest step worth trying: a long one through a narrow feature is costly, and in vain.
  [[nodiscard]] double longest_step() const { return longest_; }
  // Of entry i, from the step's start.
  [[nodiscard]] double integral(size_t i, double time) const;
  // Whether it has been below zero.
  [[nodiscard]] bool is_signed(size_t i) const;
  // Moves now() to the end of the step.
  void close();

  // A first guess is put off by this factor. Near a steady state a perfect one would end the
  // iteration at once, however long the step, and a small disturbance would never grow.
  [[nodiscard]] double guess_factor() const;
  void note_local_totals(const Values& values) const;

  // Whether a second iteration could give anything new.
  [[nodiscard]] bool feeds_back() const { return feeds_back_; }
  // Whether any rate depends on entry i.
  [[nodiscard]] bool is_taken(size_t i) const { return is_taken_[i]; }
  [[nodiscard]] bool is_kernel(size_t i) const {
    return i > 0 && pass_->model.environment[i - 1].is_kernel;
  }
  // An entry that is no kernel.
  [[nodiscard]] Values at(size_t i, const double* times, size_t count) const;
  // Fills in the columns from kTotal on, by the times in column kTime.
  void evaluate(const Rate& rate, Columns columns, size_t count, double* values) const;

 private:
  [[nodiscard]] bool is_resource(size_t i) const;
  [[nodiscard]] bool is_state_total(size_t i) const;
  // A state's total that no rate takes is read from the cohorts, and needs no accuracy here.
  [[nodiscard]] bool is_idle(size_t i) const {
    return is_kernel(i) || (is_state_total(i) && !is_taken_[i]);
  }
  [[nodiscard]] double scale(size_t i) const;
  void hold_to_cell(size_t i, Values& values) const;
  [[nodiscard]] double least_amount(size_t i) const;
  [[nodiscard]] double first_pulse() const;
  void change_cell(size_t i, bool upward);
  // The largest relative difference from other values at the nodes.
  [[nodiscard]] double distance_from(const Nodal& values, size_t i) const;
  void hold();
  void refit();
  double correct_resources();
  void guess_resources();
  void record() const;

  const Pass* pass_;
  const Basis* basis_;
  Kernels* kernels_ = nullptr;
  bool feeds_back_;
  std::vector<size_t> resources_;
  std::vector<bool> is_taken_;
  std::vector<bool> is_felt_;
  double felt_change_ = 0;
  Interval step_;
  Values now_;
  Values end_;
  Values peaks_;
  Values trends_;  // growth rates at the end of the last step
  std::vector<Nodal> nodes_;
  std::vector<Series> series_;
  // Between the rates' breaks along each entry. Empty until the first step.
  std::vector<Interval> cells_;
  std::vector<int> changes_of_cell_;  // at this step's start: 1 up, -1 down or 0
  double longest_ = kInfinity;
  Values jacobian_;  // of the resources' changes, in the middle of the step
};

}  // namespace lotka
