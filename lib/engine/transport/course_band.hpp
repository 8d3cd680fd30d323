#pragma once

#include "engine/transport/course_integrals.hpp"

namespace lotka::transport {

constexpr double kNarrowestBand = 1e-12;  // of its source

// The cohorts of part of a patch, on courses through its Lobatto nodes.
struct Band {
  struct Ends {
    Nodal trait{};
    Interval zones = kNowhere;  // that any of them reached
    Interval cell;              // in which they end, but for too few to be cut off
    bool all_leave = true;
  };

  [[nodiscard]] double measure() const;
  [[nodiscard]] double number_at(size_t line) const {
    return source->bundle ? density[line] : measure();
  }
  // Of something that each unit of its mass has.
  [[nodiscard]] double sum_of(const Basis& nodes, const Nodal& values) const;
  // In a model with states.
  void set_masses(const Context& context, size_t line, Values masses);

  // These are of a band that has been followed.
  [[nodiscard]] Ends ends(const Basis& nodes) const;
  [[nodiscard]] Nodal last_mass(size_t state) const;
  // The fractions at which they part to end in different cells, but for any within `close` of an
  // end.
  [[nodiscard]] Values partings(const Basis& nodes, double close) const;
  [[nodiscard]] bool meets_break(const Context& context) const;
  // The density may be discontinuous at the edge of any patch. Adds the times at which such an edge
  // meets a break of some rate, in a step from `start`.
  void add_crossings(const Context& context, double start, Breaks& found) const;

  const Patch* source = nullptr;
  Interval rows;  // as fractions of the source's
  std::vector<Lifeline> lines{};
  Nodal mass{};              // 1 in a model with states, whose lines have their masses
  bool is_followed = false;  // in the environment as it is now
  Nodal density{};           // of a carrier's members, by which its mass is multiplied in a sum
};

// To be followed `until` a lapse. The source must outlive it.
Band band_of(const Context& context, double until, const Patch& source, Interval rows);
// The cohorts of each start between the same edges of the rates, and pass the same in age.
void add_bands(const Context& context, double until, const Patch& patch, std::vector<Band>& bands);

}  // namespace lotka::transport
