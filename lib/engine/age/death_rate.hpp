#pragma once

#include "engine/age/panels.hpp"

namespace lotka::age {

// Deaths by age at one moment: mortality times density, unless mortality is so vast that the
// density has no digits. There the balance p' = migration - mortality p says that those who arrive,
// as migrants or by ageing into a jump of mortality, die at once.
class DeathRate {
 public:
  // The ages just past such a jump, and the number who reach them per unit of time. At age 0 those
  // are the births, which are not known here.
  struct Layer {
    Interval ages;
    double arrivals = 0;
  };

  // Mortality times age. Below it, the least of a panel's errors cannot show in deaths. Above it,
  // deaths equal arrivals to rounding.
  static constexpr double kVastHazard = 1e13;

  // The panels must outlive it.
  DeathRate(const Context& context, const Panels& panels, double elapsed, double time);

  // Their arrivals are left out of evaluate().
  [[nodiscard]] const std::vector<Layer>& layers() const { return layers_; }
  [[nodiscard]] LayerEffects effects() const { return effects_; }
  // Sorts them too. No span may hold an end of a layer.
  void add_cuts(Values& cuts) const;
  void evaluate(const Nodes& nodes, const double* densities, double* deaths) const;

 private:
  struct Flow {
    double arrivals = 0;
    double change = 0;  // relative, per unit of time
  };

  void find_layers(double elapsed);
  [[nodiscard]] double mortality_at(double age) const;
  [[nodiscard]] Flow reaching(double age, double elapsed) const;

  const Context& context_;
  const Panels& panels_;
  double time_;
  bool has_run_;  // at the very start, nobody has arrived
  std::vector<Layer> layers_;
  LayerEffects effects_;
};

}  // namespace lotka::age
