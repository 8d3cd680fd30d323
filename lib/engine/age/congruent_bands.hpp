#pragma once

#include "engine/age/band_kernel.hpp"
#include "engine/age/life_lines.hpp"

namespace lotka::age {

// Bands of cohorts that cross one edge at the same times of a step, or none, as the cells of a
// table by single years do. If every rate is a factor by age times a factor by time, they share the
// latter, and are followed side by side in vector registers.
class CongruentBands {
 public:
  // Takes each large class of congruent bands out of the list.
  static std::vector<CongruentBands> take_from(Spans& bands, const Context& context,
                                               const Panels& panels, Interval step,
                                               Integrands weighed);

  // Follows them in the environment as it is now, and adds to the integral of each of
  // LineIntegrals' channels. Those that it cannot follow go to the `rest`, for good.
  void follow(Values& integrals, Spans& rest);

  // After that.
  void visit_ends(const EndVisitor& visit) const;
  [[nodiscard]] double peak() const { return peak_; }

 private:
  // Of a factor by age over one band. The error is 0 if it is within the tolerance of that size.
  struct Misfit {
    double size = 0;
    double error = 0;
  };

  CongruentBands(const Context& context, const Panels& panels, Interval step, Integrands weighed,
                 Spans bands, double past_edge);

  void place_nodes();
  [[nodiscard]] Nodes nodes_by_age(size_t count) const;
  void read_by_age(size_t rate, const Nodes& nodes);
  [[nodiscard]] bool read_by_time();
  [[nodiscard]] std::vector<bool> find_rough() const;
  [[nodiscard]] Interval ages_of(const Span& band, size_t stretch) const;
  [[nodiscard]] double across_band(const Values& field, size_t band) const;

  const Context* context_;
  Interval step_;
  Spans bands_;
  // How far a band's youngest are past the edge at the step's end, or infinity if none crosses.
  double past_edge_;
  std::vector<const AgeRate*> rates_;  // mortality, migration and the weights
  Values lapses_;                      // [(line * stretches + stretch) * nodes + node]
  BandArrays arrays_;
  std::vector<std::vector<Misfit>> misfits_;  // of each rate that is not level, in each band
  std::vector<bool> has_dip_;                 // between the nodes of each band that meets migration
  double peak_ = 0;
};

}  // namespace lotka::age
