#pragma once

#include "engine/age/panel_blocks.hpp"
#include "numerics/adaptive_fit.hpp"
#include "numerics/adaptive_integral.hpp"

namespace lotka::age {

// A group's cohorts. Each is labelled by its age at the time `origin`, which is negative if it was
// born later. A panel is a polynomial in that label: the density at the origin, or at birth.
// Nothing is differenced in age, so nothing smears.
class Panels {
 public:
  Panels(const Context& context, Piecewise pieces, double origin)
      : context_(&context),
        pieces_(std::move(pieces)),
        origin_(origin),
        blocks_(std::make_shared<PanelBlocks>()) {}

  [[nodiscard]] const Piecewise& pieces() const { return pieces_; }
  [[nodiscard]] double origin() const { return origin_; }
  // Here and below, `elapsed` is the time since the origin.
  [[nodiscard]] double oldest(double elapsed) const;

  // With those born in a step, from the births at its nodes.
  [[nodiscard]] Panels with_newborn(Interval step, const Values& births) const;
  // Forgets those who have passed the top or, if there is none, have all but died out. Returns
  // the order of magnitude of the rest.
  double drop_the_gone(double elapsed);

  // Cuts `ages` into spans that each lie in one panel, their source, and hold no cut.
  // With `by_blocks`, a source may be a block of panels. Only integrate() can take such spans.
  void cut(double elapsed, Span ages, const Values& cuts, Spans& spans,
           bool by_blocks = false) const;
  // Of a sampler that is linear in densities().
  [[nodiscard]] Values integrate(Spans spans, const Sampler& sampler, IntegralGoal goal) const;
  // The densities of the cohorts of such spans, at an age and a time for each of their nodes.
  void densities(const Nodes& nodes, const Points& ages, const Values& elapsed,
                 double* values) const;
  // Whether the density is the panels' own polynomials in age. If so, the number in each span.
  [[nodiscard]] bool are_densities() const {
    return !context_->is_autonomous() && context_->axis.scale().is_linear();
  }
  [[nodiscard]] Values numbers_in(const Spans& spans, double elapsed) const;
  // At a jump, the density on its older side; at the maximum age, on its younger side.
  [[nodiscard]] Values densities_at(const Values& ages, double elapsed) const;

 private:
  [[nodiscard]] Values rough_sizes(double elapsed) const;
  // A span's source is its youngest panel, plus the number of panels times its block's level.
  [[nodiscard]] PanelBlocks::Place place_of(size_t source) const {
    return {source / pieces_.size(), dropped_ + pieces_.size() - 1 - source % pieces_.size()};
  }
  [[nodiscard]] Interval labels_of(size_t source) const;
  [[nodiscard]] size_t largest_block(size_t panel, double most_label) const;
  void add_parts(const Span& block, Spans& parts) const;

  const Context* context_;
  Piecewise pieces_;
  double origin_;
  size_t dropped_ = 0;
  std::shared_ptr<PanelBlocks> blocks_;  // shared with the panels before and after these
};

// The error allowed in a panel's density. It is relative, since a thin cohort may matter later;
// only a very narrow panel, as at the kink of an emptied cohort, is judged by its area.
Allowance density_allowance(double relative, double oldest);

}  // namespace lotka::age
