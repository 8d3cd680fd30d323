#pragma once

#include <optional>

#include "model/cohorts.hpp"
#include "model/rate.hpp"
#include "model/request.hpp"
#include "model/strata.hpp"
#include "numerics/interval.hpp"

namespace lotka {

// A part of the population with rates of its own: one sex in one stratum. Its density obeys
//   p_t + p_a = -mortality p + migration + transfers in - transfers out,   p >= 0,
//   p(0, t) = exp(-birth_hazard) (sum over its parents' strata of share birth_share F) + inflow,
// where F is the integral of fertility p over a stratum, and birth_share is this sex's there.
struct Group {
  Rate initial = Rate::constant("initial", 0);
  Rate mortality = Rate::constant("mortality", 0);
  Rate fertility = Rate::constant("fertility", 0);
  Rate migration = Rate::constant("migration", 0);
  Rate inflow = Rate::constant("inflow", 0);
  Rate birth_share = Rate::constant("birth share", 1);
  // The hazard of the first days of life, all at the instant of birth. It does not depend on age,
  // and a group that has one has no inflow.
  Rate birth_hazard = Rate::constant("mortality", 0);
  // For life tables: what each death adds to the time lived, so that a table has its given a(x).
  Rate ax_excess = Rate::constant("ax", 0);
  // Gross flows: a density of arrivals, and a rate per head. Solvers take them as part of
  // `migration` and `mortality`, once join_flows() has added them in and set `unjoined`.
  Rate immigration = Rate::constant("immigration", 0);
  Rate emigration = Rate::constant("emigration", 0);
  std::shared_ptr<const Group> unjoined{};
  // In a model with strata:
  std::vector<Rate> transfers{};  // of the links that belong to its stratum
  std::vector<Parentage> parents{};
  std::optional<Rate> growth{};  // these three where they are not the model's own
  std::optional<Rate> offspring{};
  std::optional<Rate> diffusion{};
  // If it starts as a steady population does. `initial` is then their density.
  std::shared_ptr<const Cohorts> cohorts{};

  [[nodiscard]] std::vector<const Rate*> rates() const;
  [[nodiscard]] bool has_gross_flows() const {
    return !immigration.is_zero() || !emigration.is_zero();
  }
};

// A named part of the environment: the integral of `rate` times the density or, for a resource, an
// amount that changes at that rate. A kernel is a sum that differs with who feels it,
//   k(x) = the integral of K(x, other) times the density at `other`,
// where K is its weight. There the variable of an earlier kernel is that one's value at `other`.
// Kernels come after all other quantities.
struct Quantity {
  Rate rate;
  bool is_resource = false;
  double initial = 0;            // of a resource
  std::vector<Rate> by_group{};  // the weights, if they differ; `rate` is then the first
  bool is_state_total = false;   // or that of a species
  bool is_kernel = false;        // whose `rate` only stands in for K: see model/kernels.hpp
  size_t axis = kAge;            // of a kernel
  bool is_of_others = false;     // in the model of one species: a sum that counts none of it

  [[nodiscard]] const Rate& weight(size_t group) const {
    return by_group.empty() ? rate : by_group[group];
  }
  [[nodiscard]] bool by_environment() const {
    return rate.by_environment() ||
           std::any_of(by_group.begin(), by_group.end(), std::mem_fn(&Rate::by_environment));
  }
};

// What individuals differ in besides age. Every family but the first has one sex, and no
// migration.
enum class Family { kAge, kSize, kTrait, kSpatial };

// A size or trait x, with x' = growth. Those who pass an end of its range leave.
struct Trait {
  Interval range;
  Rate growth = Rate::constant("growth", 0);
  Rate offspring = Rate::constant("offspring", 1);  // its shape alone matters
  // A size model's density then obeys u_t + g u_x = -mortality u, and births give u, not g u.
  bool advective = false;
};

enum class Boundary { kAbsorbing, kReflecting, kPeriodic };

// An interval or a rectangle in which individuals diffuse.
struct Space {
  std::vector<Interval> domain;
  Boundary boundary = Boundary::kAbsorbing;
  Rate diffusion = Rate::constant("diffusion", 0);
  double least_cells = 0;  // along each side; the default solver adds more where it needs them

  [[nodiscard]] double area() const {
    double product = 1;
    for (const Interval side : domain) product *= side.width();
    return product;
  }
};

// What a species has of its own, besides the rates of its groups.
struct Species {
  double max_age = kInfinity;
  Interval range{};  // of its size or trait
};

struct PopulationState;

// A stepper's population, for a run to start from.
struct Resumption {
  std::shared_ptr<const PopulationState> state;
  std::string route;
  double error = 0;
};

// The one description that every solver takes, whatever form the user gave.
struct Model {
  std::vector<Group> groups;  // by sex within stratum
  double max_age = kInfinity;
  AxisLists breaks{};  // jumps and kinks that the user knows of, sorted
  std::vector<Quantity> environment{};
  Family family = Family::kAge;
  Trait trait{};
  Space space{};
  Strata strata{};
  // For each sex, a table of counts. Where each of its periods starts, the strata are scaled in
  // proportion within each of its classes of age, so that they add up to it.
  std::vector<Rate> national{};
  // If there are any, they are the regions of `strata`, and `max_age` and the range take in all.
  std::vector<Species> species{};
  std::optional<Resumption> resumption{};

  [[nodiscard]] size_t sexes() const { return groups.size() / strata.size(); }
  [[nodiscard]] size_t group(size_t sex, size_t stratum) const { return sex + sexes() * stratum; }
  [[nodiscard]] const Rate& transfer(const Link& link, size_t sex) const {
    return groups[group(sex, strata.owner(link))].transfers[link.slot];
  }
  // That of an entry of the environment, which begins with the total. Null unless it is a sum.
  [[nodiscard]] const Rate* weight(size_t entry, size_t group) const {
    if (entry == 0) return nullptr;
    const Quantity& own = environment[entry - 1];
    return own.is_resource || own.is_kernel || own.is_of_others ? nullptr : &own.weight(group);
  }
  [[nodiscard]] size_t kernels() const {
    return static_cast<size_t>(
        std::count_if(environment.begin(), environment.end(), std::mem_fn(&Quantity::is_kernel)));
  }
  // Those that act during a run, of every group.
  [[nodiscard]] std::vector<const Rate*> rates() const;
  // Whether any rate that acts on individuals depends on the environment.
  [[nodiscard]] bool is_nonlinear() const;
  [[nodiscard]] bool has_environment() const { return !environment.empty() || is_nonlinear(); }
  [[nodiscard]] bool has_axis(size_t axis) const;
  [[nodiscard]] std::string axis_name(size_t axis) const;
  [[nodiscard]] Interval range(size_t axis) const;
};

// Refuses a model whose parts do not fit each other, or a run from `start`.
void validate(const Model& model, double start);

// Refuses outputs along an axis that the model does not have.
void require_axes(const Model& model, const Request& request);

// Refuses a table that leaves some of the range without a rate.
void require_cover(const Rate& rate, Interval range, const std::string& axis);

// Refuses a table whose first period begins after `start`.
void require_started(const Rate& rate, double start);

}  // namespace lotka
