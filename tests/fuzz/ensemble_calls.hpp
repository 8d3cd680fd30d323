#pragma once

#include "faults/specimens.hpp"
#include "fuzz/choices.hpp"

namespace lotka::test {

// The calls of a sequence that concern its ensemble.
class EnsembleCalls {
 public:
  explicit EnsembleCalls(Choices& in) : in_(in) {}

  // Returns whether it solved the ensemble.
  bool make_one(const SolverHandle& solver, const ModelHandle& model);

 private:
  void check(lotka_status status) const;
  void add(const ModelHandle& model);
  void draw_factors(const SolverHandle& solver);
  void set_any_factors();
  void summarise();
  ResultHandle project(const SolverHandle& solver, int64_t threads);
  bool project_on_any_threads(const SolverHandle& solver);

  Choices& in_;
  EnsembleHandle ensemble_ = new_ensemble();
  bool has_model_ = false;
};

}  // namespace lotka::test
