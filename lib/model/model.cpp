#include "model/model.hpp"

#include "model/growth.hpp"
#include "model/limits.hpp"
#include "model/species.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// A density that does not end would hold infinitely many people.
void require_end(const Rate& density) {
  const Table* table = density.table();
  if (table != nullptr ? table->is_open() && table->reach() == kInfinity : !density.by_age()) {
    refuse(density.name() + " has no finite total: with no max_age, it must fall to zero with age");
  }
}

void require_interval(Interval range, const std::string& name) {
  if (!(range.width() > 0 && range.width() < kInfinity)) {
    refuse(name + " must run from a lower number to a higher one, both finite, but runs from " +
           show(range.lo) + " to " + show(range.hi));
  }
}

// Diffusion divides by the squares of a mesh's widths, which must neither vanish nor overflow.
void require_side(Interval side, const std::string& name) {
  require_interval(side, name);
  const double farthest = std::max(std::abs(side.lo), std::abs(side.hi));
  const double least = std::max(1 / kWidestDomain, kLeastRelativeWidth * farthest);
  if (side.width() >= least && side.width() <= kWidestDomain) return;
  refuse(name + " is " + show(side.width()) + " wide, and the limits are " + show(least) + " and " +
         show(kWidestDomain) + "; change the unit or the origin of length");
}

void validate_ages(const Group& group, double max_age) {
  require_cover(group.mortality, {0, max_age}, "age");
  if (max_age == kInfinity) {
    require_end(group.initial);
    require_end(group.migration);
    return;
  }
  const Table* table = group.initial.table();
  for (size_t i = 0; table != nullptr && i < table->groups(); ++i) {
    if (table->edges()[i] >= max_age && table->row(0)[i] > 0) {
      refuse(group.initial.name() + " has a group at age " + show(table->edges()[i]) +
             ", but nobody is as old as the max_age of " + show(max_age));
    }
  }
}

// Those that act on individuals.
std::vector<const Rate*> acting_rates(const Model& model) {
  std::vector<const Rate*> all{&model.trait.growth, &model.space.diffusion};
  for (const Group& group : model.groups) {
    for (const Rate* rate : group.rates()) all.push_back(rate);
  }
  return all;
}

}  // namespace

std::vector<const Rate*> Group::rates() const {
  std::vector<const Rate*> all{&mortality, &fertility,   &migration,
                               &inflow,    &birth_share, &birth_hazard};
  for (const Rate& rate : transfers) all.push_back(&rate);
  for (const Parentage& parent : parents) all.push_back(&parent.share);
  for (const std::optional<Rate>* own : {&growth, &diffusion}) {
    if (*own) all.push_back(&**own);
  }
  return all;
}

std::vector<const Rate*> Model::rates() const {
  std::vector<const Rate*> all = acting_rates(*this);
  for (const Quantity& quantity : environment) {
    all.push_back(&quantity.rate);
    for (const Rate& weight : quantity.by_group) {
      if (!quantity.is_state_total && !quantity.is_kernel) all.push_back(&weight);
    }
  }
  return all;
}

bool Model::is_nonlinear() const {
  const std::vector<const Rate*> acting = acting_rates(*this);
  return std::any_of(acting.begin(), acting.end(), std::mem_fn(&Rate::by_environment));
}

bool Model::has_axis(size_t axis) const {
  if (axis == kAge) return family != Family::kSize;
  if (axis == kTrait) return family == Family::kSize || family == Family::kTrait;
  return axis - kX < space.domain.size();
}

std::string Model::axis_name(size_t axis) const {
  if (axis == kTrait) return family == Family::kTrait ? "trait" : "size";
  return axis == kAge ? "age" : axis == kX ? "x" : "y";
}

Interval Model::range(size_t axis) const {
  if (axis == kAge) return {0, max_age};
  if (axis == kTrait) return trait.range;
  return axis - kX < space.domain.size() ? space.domain[axis - kX] : Interval{};
}

void require_axes(const Model& model, const Request& request) {
  if (request.events_by_group && model.family != Family::kAge)
    refuse("only an age or demographic model has events by group");
  if (request.events_by_group && request.edges[kAge].empty())
    refuse("events by group need classes of age; set the groups too");
  for (size_t axis = kAge; axis < kTime; ++axis) {
    if (model.has_axis(axis) || (request.edges[axis].empty() && request.points[axis].empty())) {
      continue;
    }
    refuse("this model has no counts or densities by " +
           (axis == kTrait ? "size or trait" : model.axis_name(axis)));
  }
}

void require_cover(const Rate& rate, Interval range, const std::string& axis) {
  if (rate.table() == nullptr || !rate.table()->has_groups()) return;
  const Values& edges = rate.edges();
  if (edges.front() > range.lo) {
    refuse(rate.name() + " must start at " + axis + " " + show(range.lo) + ", but starts at " +
           axis + " " + show(edges.front()));
  }
  if (edges.back() < range.hi) {
    refuse(rate.name() + " must cover every " + axis + " up to " + show(range.hi) +
           ", but ends at " + axis + " " + show(edges.back()) + "; let its last group end at Inf");
  }
}

void require_started(const Rate& rate, double start) {
  if (rate.table() == nullptr || rate.table()->period_starts().empty()) return;
  const double first = rate.table()->period_starts().front();
  if (first > start + 4 * kEpsilon * std::abs(start)) {
    refuse(rate.name() + " begins at time " + show(first) + ", after the start at time " +
           show(start));
  }
}

// NOLINTNEXTLINE(misc-no-recursion): a species has no species
void validate(const Model& model, double start) {
  if (!model.species.empty()) {
    for (size_t i = 0; i < model.species.size(); ++i) {
      try {
        validate(of_species(model, i), start);
      } catch (const Failure& failure) {
        refuse("in " + model.strata.regions[i] + ": " + failure.what());
      }
    }
    validate_shared_grid(model);
    return;
  }
  if (!model.strata.empty() && model.family != Family::kAge) {
    constexpr double kMostStates = 50;  // they are solved for together, at the cube of this cost
    require_at_most(real(model.groups.size()), kMostStates,
                    "states in a size, trait or spatial model");
  }
  for (const Rate* rate : model.rates()) require_started(*rate, start);
  for (size_t axis = kAge; axis <= kTime; ++axis) {
    require_at_most(real(model.breaks[axis].size()), axis == kTime ? kMostTimes : kMostAlongAxis,
                    "breaks along one axis");
  }
  if (model.has_axis(kTrait)) {
    require_interval(model.trait.range, "the range of " + model.axis_name(kTrait));
    validate_growth(model);
  }
  if (model.family == Family::kSize) {
    for (const Group& group : model.groups) {
      require_cover(group.mortality, model.trait.range, "size");
      require_cover(group.growth.value_or(model.trait.growth), model.trait.range, "size");
    }
    return;
  }
  if (model.family != Family::kAge && model.max_age == kInfinity) {
    refuse("max_age must be finite in a trait or spatial model");
  }
  for (size_t i = 0; i < model.space.domain.size(); ++i) {
    require_side(model.space.domain[i], "the domain in " + model.axis_name(kX + i));
  }
  if (const double most = model.has_axis(kY) ? 400 : 3000; model.space.least_cells > most) {
    refuse("cells may be " + show(most) +
           " at most in this domain, to stay within the memory limit of 4 GB, but is " +
           show(model.space.least_cells));
  }
  std::vector<const Rate*> all = model.rates();
  for (const Group& group : model.groups) all.push_back(&group.initial);
  for (const Rate* rate : all) {
    if (rate->by(kY) && !model.has_axis(kY))
      refuse(rate->name() + " depends on y, but the domain has only x");
  }
  for (const Group& group : model.groups) {
    require_cover(group.growth.value_or(model.trait.growth), {0, model.max_age}, "age");
    require_cover(group.diffusion.value_or(model.space.diffusion), {0, model.max_age}, "age");
    validate_ages(group, model.max_age);
  }
}

}  // namespace lotka
