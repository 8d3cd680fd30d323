#pragma once

#include "engine/integrate/discretisation.hpp"
#include "engine/integrate/linked_states.hpp"
#include "engine/rates/life_span.hpp"
#include "engine/transport/patch.hpp"
#include "numerics/truncation_error.hpp"

namespace lotka::transport {

// Of a trait: the slope of growth only speeds an iteration, and may be rough.
constexpr double kSlopeNudge = 1e-5;
constexpr double kRoundingsInSlope = 1000;  // what differentiation makes of one, at a patch's end
// Of the trait, in a step: the rounding of a growth that is zero.
constexpr double kStillGrowth = 1e-12;

inline size_t edges_within(const Values& edges, Interval range) {
  return count_up_to(edges, range.hi) - count_up_to(edges, range.lo);
}
// Whether a rate neither breaks within the range, nor could hide a hump between the nodes there.
inline bool is_plain(const RateBreaks& found, Interval range) {
  return edges_within(found.breaks, range) == 0 && edges_within(found.edges, range) < 2;
}

// Whether it takes one axis at most, so that its survey has seen all that the cohorts will.
inline bool is_curve(const Rate& rate) {
  return !rate.by_time() && !rate.by_environment() && !(rate.by_age() && rate.by(kTrait));
}

// Points at which rates are wanted.
struct Batch {
  Values ages;
  Values traits;
  Values times;

  [[nodiscard]] size_t size() const { return ages.size(); }
  void resize(size_t count) {
    for (Values* column : {&ages, &traits, &times}) column->resize(count);
  }
  void reserve(size_t count) {
    for (Values* column : {&ages, &traits, &times}) column->reserve(count);
  }
  void add(double age, double trait, double time) {
    ages.push_back(age);
    traits.push_back(trait);
    times.push_back(time);
  }
};

// How a population is made up of its states. Each list is by state.
struct Composition {
  std::vector<Values> floors;  // as in Context
  Values numbers;
  Values richest;  // the largest share of any patch
  StateSizes sizes;
};

// What one pass knows of the rates that its cohorts flow through.
struct Context : GroupContext {
  explicit Context(const Discretisation::Origin& origin);

  // Finds the rates' breaks, in the environment as it is now. Zones are made to end exactly at
  // any edge of a class that they all but end at.
  void survey(double oldest);

  // Adds those that are open at a time of the step.
  void find_open_ends(double time);

  void evaluate(const Rate& rate, const Batch& points, double* values) const;
  // The ways to leave a state are each one's mortality, and then the links.
  [[nodiscard]] size_t losses() const { return depth + model.strata.links.size(); }
  [[nodiscard]] const Rate& loss(size_t i) const;
  // For mortality, both are its state.
  [[nodiscard]] Link ends_of(size_t loss) const {
    return loss < depth ? Link{loss, loss} : model.strata.links[loss - depth];
  }
  // Less what LifeSpan takes out of mortality.
  void evaluate_loss(size_t i, Batch& points, double* values) const;
  void evaluate_mortality(Batch& points, double* values) const {
    evaluate_loss(has_states() ? group : 0, points, values);
  }
  [[nodiscard]] bool has_states() const { return !model.strata.empty(); }
  [[nodiscard]] bool allows_bundles() const { return has_one_flow && !weights_jump; }
  // Multiplies out the channels of a census, from the densities in channel 0.
  void weigh(Batch& points, size_t channels, double* values) const;

  // The channels are the `entries`, then births, then deaths.
  [[nodiscard]] size_t births_channel() const { return entries.size(); }
  [[nodiscard]] size_t deaths_channel() const { return entries.size() + 1; }
  // From values[time * channels + channel].
  [[nodiscard]] Sums to_sums(const Values& values, size_t channels) const;

  // The fraction of a step at which growth at birth first changes sign, or 1.
  [[nodiscard]] double reversal_at_birth(Interval step) const;

  [[nodiscard]] Interval zone_at(double trait) const;
  // What an error in these traits is measured against.
  [[nodiscard]] double trait_scale(double largest) const;
  [[nodiscard]] double trait_scale(const Values& traits) const {
    return trait_scale(largest_magnitude(traits.data(), traits.size()));
  }
  // The same for the shape of a patch of this weight, none of whom is truly below the `least`.
  [[nodiscard]] double trait_unit(double weight, double least, const double* traits,
                                  size_t count) const;
  [[nodiscard]] double trait_unit(const Patch& patch) const {
    return trait_unit(patch.weight, patch.zone.lo, patch.trait.data(), patch.trait.size());
  }
  [[nodiscard]] double error_of(const Values& field, size_t width, Direction direction) const;
  // The relative error of a patch's fields.
  [[nodiscard]] double roughness(const Patch& patch, Direction direction) const;
  // What each state's error is measured against, in cohorts of this mass, weight and measure.
  [[nodiscard]] Values mass_scales(const Values& mass, double weight, double measure) const;
  // A patch's states, each with the weight of its own relative error.
  [[nodiscard]] Patches weighted_states(const Patch& patch) const;
  // The number at each node, per unit of the square, over LifeSpan::survival().
  [[nodiscard]] Values numbers(const Patch& patch) const;
  void add_numbers(const Patch& patch, Values& to) const;
  [[nodiscard]] Mesher mesher() const;

  const Basis& course;   // an arc's times: its start, the basis's nodes, and its end
  const Basis& lobatto;  // along a course, and across a band of them
  size_t columns;
  size_t depth;  // of a patch's mass
  // In a model with states, the first one's context serves the cohorts of all. It has these two.
  std::vector<const Context*> states;
  Composition composition;
  // Those of the environment that some state adds to, from the total on. Among many species they
  // are few.
  std::vector<size_t> entries{0};
  LifeSpan life;
  // Growth and mortality are smooth between these. Each list includes both ends of its axis.
  Values age_edges;
  Values zone_edges;
  // Where growth, and growth or mortality, breaks or is steep.
  Values growth_traits;
  Values life_traits;
  Values growth_jumps;  // among the first
  // If it follows courses: where any rate breaks, or could hide a feature from a span's nodes.
  Values trait_barriers;
  Values trait_edges;  // and all between which the survey found each to be a polynomial
  Values age_barriers;
  RateBreaks weighed_traits;         // of fertility and the weights
  double widest_in_age = kInfinity;  // the patches that no moving pulse can slip through
  double widest_in_trait = kInfinity;
  TruncationError across = TruncationError::for_values();  // of a patch's columns
  double mass_slack = 1;  // of a join, if masses are seen only in integrals
  // The ends of a size model's range, lower first, through which growth has been seen to point.
  std::array<bool, 2> open_ends{};
  double last_jump = -kInfinity;   // the largest size at which a rate has one
  double last_point = -kInfinity;  // the largest at which joins must keep the density
  double classes_as_jumps = 1;     // how many, if their edges count as such
  bool surveyed = false;
  bool weighs_curves = false;    // fertility and every weight
  bool has_one_flow = false;     // all of one size have one future
  bool follows_courses = false;  // by course_step(), and not by arc_step()
  bool breaks_move = false;      // in growth or mortality
  bool weights_jump = false;     // where no survey found it, so that only Lobatto's nodes are safe
  // For evaluate_on_arcs(), which is called too often to make its own.
  mutable struct {
    Batch points;
    Values values;
  } scratch;
  Values floors;  // each channel's magnitude in the whole population, when last known

 private:
  void choose_error_measures();
  void note_open_ends(const Values& point);
  void follow_courses(const RateBreaks& of_life);
  void survey_states(const Scanner& lines, RateBreaks& traits);
};

}  // namespace lotka::transport
