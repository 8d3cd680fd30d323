#pragma once

#include "engine/rates/break_finder.hpp"
#include "model/model.hpp"
#include "numerics/basis.hpp"
#include "numerics/interval.hpp"
#include "numerics/work.hpp"

namespace lotka {

// Below this share of the population, cohorts are dropped. It is far smaller than any tolerance
// because a few survivors, like the adults among a fish's eggs, may do all the breeding.
constexpr double kNegligible = 1e-25;
// And below this share of it in a life, births are no more than the errors of such cohorts, which
// a narrow band of fertile ages magnifies.
constexpr double kNegligibleBirths = 1e-23;

// Of its kin: below this a quantity has no digits of its own, and the error norm asks for none.
constexpr double kVanishing = 1e-6;

// The least local error that a pass can aim for, above rounding.
constexpr double kFinestPass = 1e-13;

// How close to the ends of a step or an arc it is checked, since Gauss's nodes cannot see a break
// there.
constexpr double kNearEnd = 1e-5;
// Patches and slabs are not halved below this share of their position, where rounding takes over.
constexpr double kNarrowestShare = 1e-13;
// In snap distances: puts an age at a jump on its older side.
constexpr double kSnapsAtJump = 4;

// How finely one pass works. The degree and every mesh follow from the local error that it aims
// for, so that two passes are independent evidence.
struct Resolution {
  // The degrees were tuned for speed on tests/bench. With fewer nodes, the last terms tell nothing.
  static constexpr double kNodesPerDigit = 0.75;
  static constexpr double kSpareNodes = 3;
  static constexpr double kNodesPerDigitIfShort = 0.6;
  static constexpr double kSpareNodesIfShort = 1;
  static constexpr Interval kNodes{5, 14};
  static constexpr double kIntegralsInTolerance = 10;  // their errors would look like roughness
  static constexpr double kSlackOfMesh = 5;  // their last terms overstate their errors by more

  double relative = 0;
  bool short_spans = false;  // as between the edges of fine tables, where a low degree is enough
  bool is_final = false;     // as a stepper's is: no finer pass can mend it

  [[nodiscard]] double digits() const { return -std::log10(relative); }

  // A cell that is too rough by less than this factor is halved for the next step, not for this
  // one.
  [[nodiscard]] double slack_of_mesh() const { return is_final ? 1 : kSlackOfMesh; }

  // Of every polynomial in time.
  [[nodiscard]] const Basis& gauss() const {
    return Basis::gauss(static_cast<size_t>(
        kNodes.nearest(short_spans ? kNodesPerDigitIfShort * digits() + kSpareNodesIfShort
                                   : kNodesPerDigit * digits() + kSpareNodes)));
  }
};

// A factor near 1 that differs from each pass to the next. With cuts in the same places, two passes
// could both overlook a break that lies just beside one.
inline double stagger(const Basis& gauss) {
  constexpr double kShift = 0.04;   // more than the gap from an end to the first node
  constexpr size_t kPositions = 3;  // passes in a row differ by one node or two
  return 1 - kShift * real(gauss.size() % kPositions);
}
inline std::array<Interval, 2> halves_for(const Basis& gauss) {
  return {{{0, stagger(gauss) / 2}, {stagger(gauss) / 2, 1}}};
}

// Thrown by a pass that has told the finder something which changes how it must be made.
struct StartAgain : std::exception {};

// What all parts of one pass share.
struct Pass {
  const Model& model;
  const Request& request;
  double start = 0;
  double horizon = 0;
  Resolution resolution;
  BreakFinder& finder;
  Work& work;
  EnvironmentHistory& history;  // which the pass writes as it goes
  bool is_fresh = false;        // whether no step was taken before it
};

// The times at which a step may ask for a rate: twice inside, since a table's period begins a few
// roundings early.
inline Interval askable(Interval step) { return step.inside().inside(); }

// A step far shorter than usual is judged by the area of its error beside the usual births. Where
// it holds all the births there are, as in a pulse, only one a thousand times shorter again is.
inline double weight_in_pulse(double error_weight) {
  constexpr double kNarrowWeight = 1e-3;
  return std::min(error_weight / kNarrowWeight, 1.0);
}

// Where times are of this size.
inline double shortest_step(double size) {
  constexpr double kSnaps = 4;  // so that its two ends are never taken for one time
  return kSnaps * snap_distance(size);
}

}  // namespace lotka
