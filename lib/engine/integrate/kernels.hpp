#pragma once

#include <deque>

#include "engine/integrate/discretisation.hpp"
#include "engine/integrate/kernel_field.hpp"

namespace lotka {

// A model's kernels, in a field for each axis, and their view of the population. A kernel is named
// by its entry in the environment. The functions are as those of KernelField.
class Kernels final : private KernelSources {
 public:
  // The arguments must outlive it.
  Kernels(const Pass& pass, const Environment& environment,
          const std::vector<Discretisation*>& groups)
      : pass_(pass), environment_(environment), groups_(groups) {}

  [[nodiscard]] Values at(size_t entry, const Columns& columns, size_t count) const;
  [[nodiscard]] Values values_met(size_t entry) const;
  [[nodiscard]] double typical(size_t entry) const;

  // In each `round` of settling the sums. Returns false, and leaves every kernel at 1, if it needs
  // the sums of a first round.
  bool hold(double time, int round);
  // Their values at the request's points, while they are held.
  void write(size_t output, Projection& result) const;
  void release();

  void open(Interval step, bool is_from_last);
  [[nodiscard]] std::vector<Values> weigh();
  double update(const std::vector<Values>& scaled);
  [[nodiscard]] std::optional<double> error(double weight, double tolerance);
  void find_breaking_points(Breaks& found) const;
  void close();
  [[nodiscard]] double unresolved() const;

 private:
  void move_to(double time) override;
  Values moments(size_t group, size_t axis, const Values& edges, size_t count) override {
    return groups_[group]->moments(axis, edges, count);
  }
  [[nodiscard]] Values fronts(size_t axis, double lapse) const override;
  [[nodiscard]] double oldest() const override;
  [[nodiscard]] double entry(size_t i, double time) const override {
    return environment_.at(i, &time, 1)[0];
  }
  // Its field, and its place there.
  [[nodiscard]] std::pair<const KernelField&, size_t> find(size_t entry) const;

  const Pass& pass_;
  const Environment& environment_;
  const std::vector<Discretisation*>& groups_;
  std::deque<KernelField> fields_;  // none until they are first held
};

}  // namespace lotka
