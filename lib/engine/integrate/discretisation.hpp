#pragma once

#include "engine/integrate/group_context.hpp"
#include "engine/integrate/integrator.hpp"
#include "model/intervention.hpp"

namespace lotka {

// What the boundary layers behind jumps to a vast mortality mean for a group's death rate.
struct LayerEffects {
  bool kills_newborn = false;  // at once, so that their deaths are not among those of the census
  double error = 0;            // which no finer pass would mend
  double error_per_birth = 0;
};

// Integrals over a group, at each of some times. A field is one number, or one for each node of the
// grid in a spatial model.
struct Sums {
  Values entries;         // [time * entries + entry], of the environment; zero for a resource
  Values offspring;       // a field for each time: the births that the group's members bear
  Values local_totals{};  // likewise, in a spatial model
  double deaths = 0;      // per unit time, in a census
  LayerEffects layers{};

  void add(const Sums& more);
};

// A group after one sweep over a step, with its sums at the step's nodes.
struct Sweep {
  Sums sums;
  double change = 0;  // the largest relative change in the discretisation's own unknowns
  // If known, kernel[k + nodes * j] is the offspring at node k of a unit of births at node j.
  Values kernel{};
  bool is_cut_short = false;  // by its first event, so that it has not solved the step
};

// What goes on in a class of age at one time, per unit time.
struct ClassFlows {
  enum : size_t {
    kPeople,
    kOffspring,
    kLeaving,  // by death or emigration
    kEmigrating,
    kMigrating,  // as the rate calls for, with the immigrants
    kImmigrating,
    kAgeing,        // the density at the lower edge, less that at the upper
    kKillsNewborn,  // 1 in the first class, as in LayerEffects
    kSize
  };
};

enum class Wanted { kNumbers, kBirths, kDeaths };  // each with those before it

// A group as a pass left it: a value, which says what its own degrees and meshes are.
struct GroupState {
  virtual ~GroupState() = default;
  virtual void write(ArchiveWriter& archive) const = 0;
};

// Holds the cohorts of one group, and is all that a family of models supplies. CoupledStep calls
// the functions in the order in which they stand here.
class Discretisation {
 public:
  // What it is made from.
  struct Origin {
    const Pass& pass;
    const Environment& environment;
    size_t group = 0;
    const GroupState* state = nullptr;  // or else it starts from the initial density
    // That of the first group or, in a model with strata, the first of this sex. Null for that one.
    Discretisation* first = nullptr;
    // Whether its numbers are asked for before survey(), to tell the environment.
    bool is_weighed_first = false;
  };

  Discretisation() = default;
  Discretisation(const Discretisation&) = delete;
  Discretisation& operator=(const Discretisation&) = delete;
  virtual ~Discretisation() = default;

  [[nodiscard]] virtual const GroupContext& context() const = 0;
  // The integral of a field over the domain.
  [[nodiscard]] virtual double total(const double* field) const { return *field; }

  // Finds the rates' breaks in the environment of the start, fits the cohorts to them, and makes
  // any intervention. If that moves individuals into this group, `origin` is the one they leave.
  virtual void survey(const Intervention* intervention, const GroupState* origin) = 0;
  virtual void start(double /*usual_length*/) {}

  // The population's order of magnitude, at the step's start.
  [[nodiscard]] virtual double rough_size() const = 0;

  // For each step. The second returns whether it surveyed the rates further.
  [[nodiscard]] virtual double longest_step() const { return context().longest_step(); }
  virtual bool look_ahead(Interval /*step*/) { return false; }

  // For each attempt at it. The group's `births` and everyone's `local_totals`, at the step's
  // nodes, follow the iteration until the next call. A spatial model makes their first guess.
  virtual void open(const Attempt& attempt, Values& births, Values& local_totals) = 0;
  // Carries the cohorts through the step. Empty if it is too long for that.
  virtual std::optional<Sweep> sweep(double last_change) = 0;
  // That sweep with the births as they are now, if its kernel was exact and this is cheap.
  virtual std::optional<Sweep> reweigh() { return std::nullopt; }
  // The fraction of the step at which it must end instead, or 1.
  [[nodiscard]] virtual double first_event() const { return 1; }
  // The sums at the fractions kNearEnd and 1 - kNearEnd, where Gauss's nodes see nothing. Empty if
  // the sweep has taken in the whole step.
  virtual std::optional<Sums> weigh_near_ends() = 0;
  // The relative local error, which is at least that of the `coupling`. Empty if the discretisation
  // has refined itself, so that the same step must be tried again.
  virtual std::optional<double> local_error(double coupling) = 0;
  // Of a step that has failed: adds the times at which the sums may not be smooth, if its context
  // could not foretell them.
  virtual void find_breaking_points(Breaks& /*found*/) const {}

  // These move the cohorts that are read to a time within the step, or for good to its end. They
  // return the events since its start, but for births.
  virtual Events move_to(double time) = 0;
  virtual Events accept(double usual_length) = 0;
  // In a model with strata, those events have the gross flows apart. After all groups have moved,
  // this adds the rest: the transfers, and any events by class, of the group or of its whole sex.
  virtual void add_strata_events(StrataEvents& /*events*/) const {}

  // For each output. refine_census() returns whether the last sums must be taken again.
  virtual Sums weigh(double time, Wanted wanted, const Values& local_totals) = 0;
  virtual bool refine_census() { return false; }
  virtual void tabulate(double* counts, double* densities) = 0;
  // Likewise, in an age model: ClassFlows for each class between the edges, one after another.
  virtual Values flows_by_class(double /*time*/, const Values& /*edges*/) { return {}; }

  // For kernels, of the cohorts that are read. The first gives, for each cell between the edges,
  // the density's integrals with so many Chebyshev polynomials.
  virtual Values moments(size_t /*axis*/, const Values& /*edges*/, size_t /*count*/) { return {}; }
  // Where the density breaks, sharply enough to matter over such a time, in the same order
  // throughout a step. Along age, they are those of the step's start.
  [[nodiscard]] virtual Values fronts(size_t /*axis*/, double /*lapse*/) const { return {}; }
  [[nodiscard]] virtual double oldest() const { return 0; }

  // Raises the parts of the result's error that a second pass could not reveal.
  virtual void bound_error(size_t steps, Projection& result) const = 0;
  [[nodiscard]] virtual std::shared_ptr<const GroupState> state() = 0;
};

using Discretise = std::unique_ptr<Discretisation> (*)(const Discretisation::Origin&);

}  // namespace lotka
