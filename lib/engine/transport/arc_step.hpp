#pragma once

#include "engine/transport/characteristics.hpp"
#include "engine/transport/quick_tally.hpp"
#include "engine/transport/transport_step.hpp"

namespace lotka::transport {

class ArcStep final : public TransportStep {
 public:
  explicit ArcStep(const StepStart& start);

  std::optional<Sweep> sweep(double last_change) override;
  std::optional<Sums> weigh_near_ends() override;
  void find_breaking_points(Breaks& found) const override {
    characteristics_.find_breaking_points(found);
  }
  [[nodiscard]] std::map<size_t, Direction> unfit_carriers() const override;
  bool meets_hidden_jump(double error) override;
  double error() override { return characteristics_.error(); }
  [[nodiscard]] StageError stage_error() const override { return characteristics_.stage_error(); }
  Outcome carry_to(double lapse) override;

 private:
  // The population at some fractions of the step.
  struct StepSnapshots {
    std::vector<const Arc*> whole;  // read as they stand
    Snapshots elders;
    Snapshots newborn;
  };

  // Multiplies a patch of this step's newborn by the births. `lapse` is the time of its ages.
  void multiply_by_births(Patch& patch, double lapse) const;
  [[nodiscard]] StepSnapshots snapshots_at(const Values& fractions,
                                           bool newborn_only = false) const;
  [[nodiscard]] Snapshots with_births(Snapshots newborn, const Values& fractions) const;
  [[nodiscard]] Values weigh(const StepSnapshots& seen_now, const Values& fractions);
  // Each state's channels, by the quick rule or the careful one.
  [[nodiscard]] Values weigh_states(const StepSnapshots& seen_now, const Values& fractions,
                                    bool quick) const;

  const Context& context_;
  Interval step_;
  const Patches& before_;
  size_t channels_;
  Characteristics characteristics_;
  QuickTally quick_;
  const Values& births_;
  Values fractions_;  // the basis's nodes
  StepSnapshots seen_now_;
  Values known_;  // the part of each channel that no sweep changes
  Values near_ends_;
};

}  // namespace lotka::transport
