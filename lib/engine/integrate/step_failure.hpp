#pragma once

#include <optional>

#include "numerics/failure.hpp"
#include "numerics/interval.hpp"

namespace lotka {

// Why steps fail, for the message if they shrink to nothing.
class StepFailure {
 public:
  explicit StepFailure(bool has_environment) : has_environment_(has_environment) {}

  // To be called while an attempt's failure is being handled; throws unless a shorter step may
  // avoid it. An iterate of a step that is too long can be an environment in which a rate makes no
  // sense, and that is not the user's error.
  void absorb(const Failure& failure, double time);
  void note_success(double length, double population);
  [[noreturn]] void give_up(double time) const;

 private:
  // By this factor, since steps were last of their usual length.
  [[nodiscard]] bool has_grown(double factor) const {
    return population_ > factor * calm_population_ && calm_population_ > 0;
  }

  bool has_environment_;
  std::optional<Failure> refusal_;
  double longest_ = 0;
  double calm_population_ = 0;
  double population_ = 0;
};

}  // namespace lotka
