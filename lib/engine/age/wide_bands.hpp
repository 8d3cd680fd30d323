#pragma once

#include "engine/age/line_integrals.hpp"

namespace lotka::age {

// Seasons of births leave a band for each, though the rates are smooth across many. Unless a cohort
// empties, all that becomes of it is linear in its density p at the step's start:
//
//   channel(age) = p(age) unit(age) + migrants(age)
//
// So the two smooth parts are found on the lines of one wide band, and each integral over its
// members is a product integral. A sweep then costs nothing for each member.
class WideBands {
 public:
  WideBands() = default;
  // Takes each long run of bands with no edge of the rates between them out of the list.
  WideBands(Spans& bands, const Context& context, const Panels& panels, Interval step,
            const Values& cuts);

  // As those of CongruentBands. Errors are measured against no less than the `sizes` of the
  // channels.
  void follow(LineIntegrals& lines, const Values& sizes, Values& integrals, Spans& rest);
  void visit_ends(const EndVisitor& visit) const;
  [[nodiscard]] double peak() const;

 private:
  struct Run {
    size_t first = 0;  // among the members
    size_t end = 0;
    Interval ages{};     // at the step's end
    double largest = 0;  // of the members' densities
    Nodal numbers{};     // over that: the members that each node stands for
    Values unit{};       // [channel * nodes + node], for the largest density
    Values migrants{};   // likewise, or empty
  };

  [[nodiscard]] Run run_of(size_t first, size_t end) const;
  void follow_lines(LineIntegrals& lines, std::vector<Run>& runs) const;
  [[nodiscard]] double integral(const Run& run, size_t channel) const;
  [[nodiscard]] double error_of(const Values& field, size_t channel) const;
  [[nodiscard]] bool is_resolved(const Run& run, const Values& sizes) const;

  const Context* context_ = nullptr;
  Interval step_;
  Spans members_;
  Values ages_;       // of their nodes, at the step's end
  Values densities_;  // there, at its start
  std::vector<Run> runs_;
};

}  // namespace lotka::age
